// The choice of axis for `Scale::automatic`. One length scale serves the whole axis, so the best axis is the
// one along which one bandwidth fits the pooled data best.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/model/axis.hpp>
#include <kindred/summary/kde.hpp>

namespace kindred::detail {

/// The median gap between distinct values. No axis magnifies finer detail than that, so ties cannot attract
/// it.
inline double typical_gap(const std::vector<double>& sorted) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] > sorted[i - 1]) gaps.push_back(sorted[i] - sorted[i - 1]);
  }
  std::sort(gaps.begin(), gaps.end());
  return gaps.empty() ? 0 : gaps[(gaps.size() - 1) / 2];
}

/// The leave-one-out log likelihood of `values` under a kernel estimate along `axis`, mixed with a normal. An
/// axis that leaves the data in a corner of the grid is penalised.
inline double axis_score(const Axis& axis, const std::vector<double>& sorted,
                         const std::vector<double>& values, Support bounds) {
  constexpr Index bins = 64;
  Sample sample = positions_of(axis, values);
  const auto [lower, upper] = range_around(axis, sorted, sample, bounds);
  const double first = axis.position(lower);
  const double length = axis.position(upper) - first;
  for (double& y : sample.values) y = (y - first) / length;
  const double n = sample.size();
  const double mean = mean_of(sample.values);
  const double sd = sample.sd();
  const double bandwidth = (std::max)(0.7 * reference_bandwidth(sample), 1.0 / bins);
  std::vector<double> counts(bins);
  add_to_bins(sample, Grid{0.0, 1.0}, counts.data(), bins);
  std::vector<double> kernel(2 * bins);
  for (Index lag = 0; lag < 2 * bins; ++lag)
    kernel[lag] = std::exp(-std::pow(real(lag) / (bins - 1) / bandwidth, 2) / 2) / bandwidth;
  std::vector<double> others(bins);
  for (Index j = 0; j < bins; ++j) {
    // Mass beyond an end is folded back.
    const auto reach = [&](Index b) {
      return kernel[std::abs(j - b)] + kernel[j + b] + kernel[2 * bins - 2 - j - b];
    };
    for (Index b = 0; b < bins; ++b) others[j] += counts[b] * reach(b);
    others[j] -= reach(j);
  }
  const double waste = (std::max)(0.0, -std::log(14 * sd));
  double score = -(40 + n) * waste * waste;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double t = sample.values[i];
    const double smooth = (std::max)(0.0, interpolate(others, along_indices(t, bins))) / (n - 1);
    const double normal = std::exp(-std::pow((t - mean) / sd, 2) / 2) / sd;
    score += std::log(normal_peak * (smooth + normal) / 2 * axis.slope(values[i]) / length);
  }
  return score;
}

inline std::vector<Axis> candidate_axes(const std::vector<double>& values, double width, double gap,
                                        Support bounds) {
  // From the whole width down to twice the typical gap.
  const auto spreads = [&](int most) {
    const double ratio =
        (std::max)(most > 8 ? 1.7 : 3.0, std::pow((std::min)(1e12, width / gap), 1.0 / most));
    std::vector<double> result{width};
    while (std::ssize(result) <= most && result.back() / ratio > 2 * gap)
      result.push_back(result.back() / ratio);
    return result;
  };
  std::vector<double> centres{values.front() - 0.1 * width, values.back() + 0.1 * width};
  for (const double p : {0.0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1.0}) {
    centres.push_back(values[static_cast<std::size_t>(p * real(values.size() - 1) + 1e-9)]);
  }
  std::vector<Axis> axes;
  for (const double spread : spreads(14)) {
    for (const double centre : centres) axes.push_back({Axis::Shape::asinh, centre, spread});
  }
  if (!std::isfinite(bounds.upper - bounds.lower)) return axes;
  for (const double nearby : spreads(6)) {
    for (const double distant : spreads(6))
      axes.push_back({Axis::Shape::two_ended, bounds.lower, nearby, bounds.upper, distant});
  }
  return axes;
}

/// `sorted` has two distinct values or more.
inline Axis stretched_axis(const std::vector<double>& sorted, Support bounds) {
  const std::vector<double> values = thinned(sorted);
  const double width = sorted.back() - sorted.front();
  Axis best{Axis::Shape::linear, sorted.front(), width};
  const double gap = typical_gap(values);
  if (!(gap > 0)) return best;
  // A stretch has two parameters to pay for. Near ties go to the gentler axis, whatever the rounding.
  double highest = axis_score(best, sorted, values, bounds) + 4;
  for (const Axis& axis : candidate_axes(values, width, gap, bounds)) {
    if (const double score = axis_score(axis, sorted, values, bounds); score > highest + 0.3) {
      highest = score;
      best = axis;
    }
  }
  return best;
}

}  // namespace kindred::detail
