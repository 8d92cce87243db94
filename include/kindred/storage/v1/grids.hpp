// The grid that version 1 gave a group which the shared one did not resolve.
#pragma once

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/storage/v1/frames.hpp>

namespace kindred::detail::v1 {

inline std::vector<double> distinct(std::vector<double> points) {
  require_intact(std::ranges::all_of(points, [](double x) { return std::isfinite(x); }),
                 "a grid is out of range");
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  require_intact(points.size() > 1, "a grid is out of range");
  return points;
}

/// Points that are even in the sum over peaks of weight^(1/4) asinh(distance / (2 width)).
inline std::vector<double> points_about(std::vector<Peak> peaks, Interval range, Index size, double blur) {
  for (Peak& peak : peaks)
    peak = {std::pow(peak.weight, 0.25), peak.centre, 2 * std::hypot(peak.width, blur)};
  const auto warp = [&](double u, double target) {
    std::pair miss_and_slope{-target, 0.0};
    for (const Peak& peak : peaks) {
      miss_and_slope.first += peak.weight * std::asinh((u - peak.centre) / peak.width);
      miss_and_slope.second += peak.weight / std::hypot(u - peak.centre, peak.width);
    }
    return miss_and_slope;
  };
  const double first = warp(range.lower, 0).first;
  const double step = warp(range.upper, first).first / real(size - 1);
  std::vector<double> points(size, range.lower);
  for (Index j = 1; j + 1 < size; ++j) {
    const double from = points[j] = points[j - 1];
    const double guess = (std::min)(step / warp(from, 0).second, (range.upper - from) / 2);
    std::uintmax_t steps = 200;
    if (!(guess > 0)) continue;
    points[j] += boost::math::tools::newton_raphson_iterate(
        [&](double d) { return warp(from + d, first + real(j) * step); }, guess, 0.0, range.upper - from, 24,
        steps);
  }
  points.back() = range.upper;
  return points;
}

/// The outline's points, carried out of a frame, and spread as far as the frame is uncertain.
inline std::vector<double> own_points(const Body& body, const FrameMoments& frame, Index size) {
  const Axis& axis = body.frames->axis;
  const Frame wide{frame.mean.location, frame.mean.log_spread + 1.5 * frame.sd.log_spread};
  const double doubt = 2.5 * frame.sd.location;
  const auto end = [&](double u, double side) {
    const double t = side * u > 0 ? wide.location + side * std::hypot(outside(wide, u) - wide.location,
                                                                      doubt * (1 + frame.sd.log_spread))
                                  : outside(wide, u) + side * doubt;
    return std::clamp(value(axis, t), body.support.lower, body.support.upper);
  };
  const Interval range{end(body.shape_grid.front(), -1), end(body.shape_grid.back(), 1)};
  const Interval within{inside(frame.mean, position(axis, range.lower)),
                        inside(frame.mean, position(axis, range.upper))};
  require_intact(within.lower < within.upper && std::isfinite(within.upper - within.lower),
                 "a grid is out of range");
  std::vector<double> points = points_about(body.frames->outline.peaks, within, size,
                                            frame.sd.location * std::exp(-frame.mean.log_spread));
  for (double& x : points) x = std::clamp(value(axis, outside(frame.mean, x)), range.lower, range.upper);
  points.front() = range.lower;
  points.back() = range.upper;
  return distinct(std::move(points));
}

/// Adds points out to each finite end of `target`, in steps that grow ever faster.
inline std::vector<double> extended(std::vector<double> points, Interval target) {
  const std::size_t last = points.size() - 1;
  for (const auto& [from, inner, to] :
       {std::tuple{points[0], points[1], target.lower}, {points[last], points[last - 1], target.upper}}) {
    double step = from - inner;
    if (!std::isfinite(to) || (to - from) * step <= 0) continue;
    double growth = 1.3;
    for (double x = from; x != to; growth *= 1.12) {
      step *= growth;
      points.push_back(x = std::abs(to - x) < 1.5 * std::abs(step) ? to : x + step);
    }
  }
  return distinct(std::move(points));
}

inline Grid own_grid(const Body& body, const FrameMoments& frame, const std::vector<Bump>& bumps) {
  const Interval target{body.positive && body.support.lower == 0 ? -infinity : body.support.lower,
                        body.support.upper};
  const Index size = std::ssize(body.shape_grid);
  std::vector<double> points = body.frames ? own_points(body, frame, size) : body.shape_grid;
  if (body.frames && body.facts.settings.grid_points && bumps.empty()) {
    const Index spare = std::ssize(extended(points, target)) - size;
    if (spare > 0 && spare < size / 2) {
      const Grid whole(extended(own_points(body, frame, size - spare), target));
      points.assign(1, whole.back());
      for (Index j = 0; j + 1 < size; ++j)
        points.push_back(whole.at(along_indices(real(j) / real(size - 1), whole.size())));
      return distinct(std::move(points));
    }
  }
  std::vector<double> about_bumps;
  for (const Bump& bump : bumps) {
    for (int k = -12; k <= 12; ++k) {
      const double x = std::clamp(bump.mean + k * 0.4 * std::sqrt(bump.variance), target.lower, target.upper);
      if (x > 0 || !body.positive) about_bumps.push_back(x);
    }
  }
  if (!about_bumps.empty()) {
    const auto [lowest, highest] = std::ranges::minmax(about_bumps);
    points = extended(std::move(points), {lowest, highest});
    points.insert(points.end(), about_bumps.begin(), about_bumps.end());
  }
  return extended(distinct(std::move(points)), target);
}

}  // namespace kindred::detail::v1
