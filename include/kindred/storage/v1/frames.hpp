// Version 1's axis and base density, and the posterior of a group's location and scale on a moving lattice.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/storage/v1/fields.hpp>

namespace kindred::detail::v1 {

inline constexpr double farthest = 1e140;  // Variances of values up to this do not overflow.

inline double square(double x) { return x * x; }
inline double degree(const Axis& axis) { return axis.kind == Axis::Kind::square_root ? 2 : 4; }

inline double position(const Axis& axis, double x) {
  const double z = (x - axis.origin) / axis.unit;
  if (axis.kind == Axis::Kind::linear) return z;
  if (axis.kind == Axis::Kind::asinh) return std::asinh(z);
  if (axis.kind == Axis::Kind::log) return z > 0 ? std::log(z) : -infinity;
  if (axis.kind == Axis::Kind::logit) return z <= 0 ? -infinity : z >= 1 ? infinity : std::log(z / (1 - z));
  return std::sinh(std::asinh(z) / degree(axis));
}

/// The inverse of `position`.
inline double value(const Axis& axis, double t) {
  const double z = axis.kind == Axis::Kind::linear  ? t
                   : axis.kind == Axis::Kind::logit ? 1 / (1 + std::exp(-t))
                   : axis.kind == Axis::Kind::log
                       ? std::exp(t)
                       : std::sinh(axis.kind == Axis::Kind::asinh ? t : degree(axis) * std::asinh(t));
  return std::clamp(axis.origin + axis.unit * z, -farthest, farthest);
}

/// dt / dx
inline double slope(const Axis& axis, double x) {
  const double z = (x - axis.origin) / axis.unit;
  if (axis.kind == Axis::Kind::linear) return 1 / axis.unit;
  if (axis.kind == Axis::Kind::asinh) return 1 / (std::hypot(1, z) * axis.unit);
  if (axis.kind == Axis::Kind::log) return 1 / (z * axis.unit);
  if (axis.kind == Axis::Kind::logit) return 1 / (z * (1 - z) * axis.unit);
  return std::cosh(std::asinh(z) / degree(axis)) / (degree(axis) * std::hypot(1, z) * axis.unit);
}

inline double inside(const Frame& frame, double t) {
  return (t - frame.location) * std::exp(-frame.log_spread);
}
inline double outside(const Frame& frame, double u) {
  return frame.location + u * std::exp(frame.log_spread);
}

inline double log_pdf(const Belief& belief, double x) {
  return std::log(0.375 / belief.scale) - 2.5 * std::log1p(square((x - belief.centre) / belief.scale) / 4);
}

/// Up to a constant.
inline double height(const Outline& outline, double u) {
  double total = 0;
  for (const Peak& peak : outline.peaks) {
    for (const double centre :
         {peak.centre, 2 * outline.bounds.lower - peak.centre, 2 * outline.bounds.upper - peak.centre}) {
      if (!std::isfinite(centre)) continue;
      const double log =
          -(outline.freedom + 1) / 2 * std::log(1 + square((u - centre) / peak.width) / outline.freedom);
      total += peak.weight / peak.width * std::exp((std::max)(-600.0, log));
    }
  }
  return total;
}

/// The outline, tabulated evenly in u / (4 + |u|).
class OutlineTable {
 public:
  explicit OutlineTable(const Outline& outline) : curve_(tabulated(outline)) {
    for (const double h : curve_.heights()) logs_.push_back(std::log(h));
  }

  [[nodiscard]] double log_pdf(double u) const {
    // In this order, an infinite u gives an end of the table, though its ratio is NaN.
    const double place =
        (std::min)(size - 1.001, (std::max)(0.0, (u / (4 + std::abs(u)) + 1) * (size / 2.0) - 0.5));
    const auto cell = static_cast<Index>(place);
    return interpolate(logs_, {cell, place - real(cell)});
  }

  [[nodiscard]] double log_mass(double lower, double upper) const {
    const double mass =
        upper < 0 ? curve_.below(upper) - curve_.below(lower) : curve_.above(lower) - curve_.above(upper);
    if (mass > 0) return std::log(mass);
    return log_pdf(stand_in({lower, upper})) + std::log(std::clamp(upper - lower, 1e-300, 1.0));
  }

 private:
  static constexpr Index size = 2048;

  static Curve tabulated(const Outline& outline) {
    std::vector<double> points;
    VectorXd heights(size);
    for (Index j = 0; j < size; ++j) {
      const double w = (real(j) + 0.5) / (size / 2.0) - 1;
      heights[j] = height(outline, points.emplace_back(4 * w / (1 - std::abs(w))));
    }
    return {points, heights};
  }

  Curve curve_;
  std::vector<double> logs_;
};

class FramePosterior {
 public:
  FramePosterior(const Group& group, const OutlineTable& shape, Belief location, Belief log_spread)
      : lattice_(group.frame) {
    if (group.spots.empty())
      lattice_ = {{location.centre, log_spread.centre}, {1.4 * location.scale, 1.4 * log_spread.scale}};
    const auto fits = [&](double Frame::* part) {
      const double width = lattice_.sd.*part;
      return std::abs(moments_.mean.*part - lattice_.mean.*part) < 0.6 * width &&
             moments_.sd.*part > 0.75 * width && moments_.sd.*part < 1.2 * width;
    };
    for (int pass = 0; pass < 16; ++pass) {
      if (pass > 0) lattice_ = next_lattice();
      evaluate(group.spots, shape, location, log_spread);
      if (fits(&Frame::location) && fits(&Frame::log_spread)) break;
    }
  }

  [[nodiscard]] const FrameMoments& moments() const { return moments_; }

  /// The frames at pairs of uniform numbers, with their departures from the mean scaled by `kept`.
  [[nodiscard]] std::vector<Frame> frames(const std::vector<double>& for_location,
                                          const std::vector<double>& for_spread, Frame kept) const {
    const Grid locations = Grid::regular(0, rows - 1, rows);
    std::vector<Curve> given_spread;
    VectorXd totals(columns);
    for (Index b = 0; b < columns; ++b) {
      given_spread.emplace_back(locations, masses_.col(b));
      totals[b] = masses_.col(b).sum();
    }
    const Curve spreads(Grid::regular(0, columns - 1, columns), totals);
    const auto sharpened = [](double sd, double gap) { return sd / std::sqrt(sd * sd + gap * gap / 6); };
    kept = {kept.location * sharpened(moments_.sd.location, step().location),
            kept.log_spread * sharpened(moments_.sd.log_spread, step().log_spread)};
    std::vector<Frame> result;
    for (std::size_t i = 0; i < for_location.size(); ++i) {
      const double b = spreads.place(for_spread[i], 1 - for_spread[i]);
      const Frame frame = at(given_spread[std::lround(b)].place(for_location[i], 1 - for_location[i]), b);
      const Frame& mean = moments_.mean;
      result.push_back({mean.location + kept.location * (frame.location - mean.location),
                        mean.log_spread + kept.log_spread * (frame.log_spread - mean.log_spread)});
    }
    return result;
  }

 private:
  static constexpr Index rows = 17;     // Locations.
  static constexpr Index columns = 11;  // Log spreads.

  // The lattice reaches 4.5 sds to either side.
  [[nodiscard]] Frame step() const {
    return {9 * lattice_.sd.location / (rows - 1), 9 * lattice_.sd.log_spread / (columns - 1)};
  }

  [[nodiscard]] Frame at(double a, double b) const {
    return {lattice_.mean.location + (a - (rows - 1) / 2.0) * step().location,
            lattice_.mean.log_spread + (b - (columns - 1) / 2.0) * step().log_spread};
  }

  [[nodiscard]] FrameMoments next_lattice() const {
    const Frame moved{std::abs(moments_.mean.location - lattice_.mean.location),
                      std::abs(moments_.mean.log_spread - lattice_.mean.log_spread)};
    if (moved.location <= 3 * lattice_.sd.location && moved.log_spread <= 3 * lattice_.sd.log_spread)
      return moments_;
    return {moments_.mean,
            {(std::max)(lattice_.sd.location, moved.location / 2),
             (std::max)(lattice_.sd.log_spread, moved.log_spread / 2)}};
  }

  void evaluate(const std::vector<Spot>& spots, const OutlineTable& shape, Belief location,
                Belief log_spread) {
    double weight = 1;
    for (const Spot& spot : spots) weight += spot.weight;
    const double share = (std::min)(1.0, 1e6 / weight);
    const auto frame_at = [&](Index cell) { return at(real(cell % rows), real(cell / rows)); };
    masses_.resize(rows, columns);
    for (Index cell = 0; cell < masses_.size(); ++cell) {
      const Frame frame = frame_at(cell);
      const double scale = std::exp(-std::clamp(frame.log_spread, -300.0, 300.0));
      double& log = masses_(cell) = log_pdf(location, frame.location) + log_pdf(log_spread, frame.log_spread);
      for (const Spot& spot : spots) {
        const double lower = (spot.lower - frame.location) * scale;
        log += share * spot.weight *
               (spot.lower == spot.upper ? shape.log_pdf(lower) - frame.log_spread
                                         : shape.log_mass(lower, (spot.upper - frame.location) * scale));
      }
    }
    const double top = masses_.maxCoeff();
    double total = 0;
    for (Index cell = 0; cell < masses_.size(); ++cell)
      total += masses_(cell) = std::exp((std::max)(masses_(cell) - top, -60.0));
    require_intact(std::isfinite(total), "a group's location or scale is out of range");
    for (double Frame::* part : {&Frame::location, &Frame::log_spread}) {
      double mean = 0;
      double variance = 0;
      for (Index cell = 0; cell < masses_.size(); ++cell)
        mean += masses_(cell) / total * frame_at(cell).*part;
      for (Index cell = 0; cell < masses_.size(); ++cell)
        variance += masses_(cell) / total * square(frame_at(cell).*part - mean);
      moments_.mean.*part = mean;
      moments_.sd.*part = (std::max)(0.4 * step().*part, std::sqrt(variance));
    }
  }

  FrameMoments lattice_;
  FrameMoments moments_;
  MatrixXd masses_;
};

/// How a change of shape looks like a change of frame.
struct FrameInfluences {
  Frame information{};
  MatrixXd shifts{};  // Grid points by 2. A density's mean of these is the frame that would be fitted to it.
};

inline FrameInfluences frame_influences(const Outline& outline, const Grid& grid) {
  constexpr double nudge = 1e-5;
  double total = 0;
  for (Index j = 0; j < grid.size(); ++j) total += height(outline, grid[j]) * grid.weights()[j];
  std::vector<Frame> scores;
  Frame information{1e-9, 1e-9};
  double cross = 0;
  for (Index j = 0; j < grid.size(); ++j) {
    const double here = height(outline, grid[j]);
    const double fall = (here - height(outline, grid[j] + nudge)) / here / nudge;
    const auto [a, b] = scores.emplace_back(Frame{fall, fall * grid[j] - 1});
    const double mass = here * grid.weights()[j] / total;
    information = {information.location + mass * a * a, information.log_spread + mass * b * b};
    cross += mass * a * b;
  }
  const double determinant = information.location * information.log_spread - cross * cross;
  MatrixXd shifts(grid.size(), 2);
  for (Index j = 0; j < grid.size(); ++j) {
    shifts(j, 0) = (scores[j].location * information.log_spread - scores[j].log_spread * cross) / determinant;
    shifts(j, 1) = (scores[j].log_spread * information.location - scores[j].location * cross) / determinant;
  }
  return {information, shifts};
}

}  // namespace kindred::detail::v1
