// The kernel estimate that a fit is shown beside: one group's values alone, with their counts and weights.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/io/digest/reading.hpp>
#include <kindred/io/digest/warp.hpp>
#include <kindred/summary/kde.hpp>

namespace kindred::detail {

inline std::vector<double> to_list(const Vector<double>& values) { return {values.begin(), values.end()}; }

/// The normal-reference rule, kept above the grid's step at the median. A few far values inflate the sd, so
/// it counts for at most twice what the interquartile range suggests.
inline double plain_bandwidth(const Sample& sample, const Grid& axis) {
  constexpr double normal_interquartile_range = 1.349;
  std::vector<std::pair<double, double>> sorted(sample.values.size());
  for (std::size_t i = 0; i < sorted.size(); ++i) sorted[i] = {sample.values[i], sample.count(i)};
  std::sort(sorted.begin(), sorted.end());
  const auto quantile = [&](double p) {
    double left = p * sample.size();
    return std::find_if(sorted.begin(), sorted.end() - 1,
                        [&](auto item) { return (left -= item.second) <= 0; })
        ->first;
  };
  const double most_sd = 2 * (quantile(0.75) - quantile(0.25)) / normal_interquartile_range;
  const double narrowing = most_sd > 0 && most_sd < sample.sd() ? most_sd / sample.sd() : 1;
  return (std::max)(narrowing * reference_bandwidth(sample), axis.step(axis.locate(quantile(0.5)).cell));
}

/// Shares each value between its two nearest points. Values beyond the ends stay as they are.
inline Sample binned_on(const Sample& sample, const Grid& axis) {
  Sample bins{axis.points(), std::vector<double>(axis.points().size())};
  for (std::size_t i = 0; i < sample.values.size(); ++i) {
    const double value = sample.values[i];
    if (value < axis.front() || value > axis.back()) {
      bins.values.push_back(value);
      bins.counts.push_back(sample.count(i));
      continue;
    }
    const auto [cell, offset] = axis.locate(value);
    bins.counts[cell] += (1 - offset) * sample.count(i);
    bins.counts[cell + 1] += offset * sample.count(i);
  }
  return bins;
}

/// The estimate is made of warp(value), and returned per data unit at `x`, all of which the warp must admit.
/// Values at `atoms` take their share of the mass with them. Empty when no value is left, and when some
/// records are intervals, since the exact ones alone would mislead.
inline std::vector<double> plain_kde(const io::GroupDigest& group, const std::vector<double>& atoms,
                                     const std::vector<double>& x, Warp warp) {
  if (group.tally && !group.tally->exact) return {};
  Sample sample;
  double total = 0;
  for (std::size_t i = 0; i < group.values.size(); ++i) {
    const double value = group.values[i];
    total += weight_at(group.weights, i);
    if (!warp.admits(value) || std::find(atoms.begin(), atoms.end(), value) != atoms.end()) continue;
    sample.values.push_back(warp(value));
    sample.counts.push_back(weight_at(group.weights, i));
  }
  if (!(sample.size() > 0)) return {};
  const double share = sample.size() / total;
  const double to_effective = (std::max)(tally_of(group).effective_count / total, 1 / sample.size());
  for (double& count : sample.counts) count *= to_effective;

  std::vector<double> points(x.size());
  std::transform(x.begin(), x.end(), points.begin(), warp);
  // Far from zero, neighbours can have the same logarithm.
  if (std::adjacent_find(points.begin(), points.end()) != points.end()) return {};
  const Grid axis(points);
  const double bandwidth = sample.size() < 2 ? grid_bandwidth(sample, axis) : plain_bandwidth(sample, axis);
  // The direct sum costs values times points.
  if (sample.values.size() > 4 * points.size()) sample = binned_on(sample, axis);
  std::vector<double> kde = to_list(exact_kde(sample, axis, bandwidth));
  for (std::size_t j = 0; j < x.size(); ++j) kde[j] *= share / warp.stretch(x[j]);
  return kde;
}

}  // namespace kindred::detail
