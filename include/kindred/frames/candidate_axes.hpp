// Which common axes are worth a full fit. Each kind of axis is tried over a ladder of origins, and judged by
// a quick normal likelihood. Origins are placed by the data, so shifted or scaled data get the same axis.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <numbers>
#include <vector>

#include <kindred/frames/spots.hpp>

namespace kindred::detail {

/// The log of the factor by which moving exact values onto the axis changes their likelihood.
inline double log_jacobian(const Axis& axis, const Spots& spots) {
  double total = 0;
  for (const Spot& spot : spots)
    total += spot.is_exact() ? spot.weight * std::log(axis.slope(spot.lower)) : 0;
  return total;
}

/// The moments of a normal group, some of whose values are known only to lie beyond a limit. EM puts a
/// cut-off normal in the place of each. Their entropy, beyond a standard normal's, is added to `score`.
inline Clump completed_clump(const Spots& spots, double& score) {
  constexpr int steps = 8;
  constexpr double farthest = 5;  // In sds. It keeps the mass beyond a limit from underflowing.
  Clump clump = clump_of(spots);
  if (!has_intervals(spots) || !(clump.variance > 0)) return clump;
  double entropy = 0;
  for (int step = 0; step < steps; ++step) {
    const double sd = std::sqrt(clump.variance);
    Spots means = spots;
    double variance = entropy = 0;
    for (Spot& spot : means) {
      if (spot.is_exact()) continue;
      const double side = spot.upper == infinity ? 1 : -1;
      const double z = (std::min)(farthest, side * (spot.middle() - clump.mean) / sd);
      const double mass = std::erfc(z / std::numbers::sqrt2) / 2;
      const double hazard = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) / mass;
      spot.lower = spot.upper = clump.mean + side * sd * hazard;
      variance += spot.weight / clump.weight * clump.variance * (1 + z * hazard - hazard * hazard);
      entropy += spot.weight * (std::log(sd * mass) + z * hazard / 2);
    }
    clump = clump_of(means);
    clump.variance += variance;
  }
  score += entropy;
  return clump;
}

/// Up to a constant, the log likelihood of exact values and limits if groups were normal along the axis, with
/// normal means and inverse-gamma variances.
inline double normal_score(const Axis& axis, const std::vector<Spots>& groups) {
  constexpr double prior_values = 10;
  double score = 0;
  std::vector<Clump> clumps;
  Spots means;
  Spots log_variances;
  for (const Spots& group : groups) {
    if (group.empty()) continue;
    score += log_jacobian(axis, group);
    const Clump& c = clumps.emplace_back(completed_clump(along(axis, group), score));
    means.push_back({c.mean, c.mean, 1});
    if (c.weight < 1.5 || !(c.variance > 0)) continue;
    const double log_variance = std::log(c.variance * c.weight / (c.weight - 1));
    log_variances.push_back({log_variance, log_variance, (std::min)(c.weight - 1, prior_values)});
  }
  if (log_variances.empty()) return -infinity;
  const double usual = std::exp(clump_of(log_variances).mean);
  double noise = 0;
  for (const Clump& c : clumps) {
    score += prior_values / 2 * std::log(usual) -
             (prior_values + c.weight - 1) / 2 * std::log(prior_values * usual + c.weight * c.variance);
    noise += usual / c.weight / real(clumps.size());
  }
  return score - real(clumps.size()) / 2 * std::log((std::max)(clump_of(means).variance, noise));
}

/// The linear axis, then up to `most` others, best first. `pooled` is merged, with two values or more.
inline std::vector<Axis> candidate_axes(const std::vector<Spots>& groups, const Spots& pooled,
                                        Interval support, std::size_t most) {
  constexpr std::size_t spots_for_each = 48;
  constexpr double rung = 2.5;
  constexpr double hopeless = 3;  // Log likelihood below the linear axis.
  std::vector<Spots> few;
  for (Spots spots : groups) {
    for (Spot& spot : spots) {
      if (spot.upper - spot.lower < infinity) spot.lower = spot.upper = spot.middle();
    }
    few.push_back(condensed(merged(std::move(spots)), spots_for_each * (1 + 8 / groups.size())));
  }
  Spots values = pooled;
  for (Spot& spot : values) spot.lower = spot.upper = spot.middle();
  values = merged(std::move(values));
  const double lowest = values.front().lower;
  const double highest = values.back().lower;
  const Axis linear{Axis::Kind::linear, lowest, values.size() > 1 ? highest - lowest : 1};
  if (values.size() < 4) return {linear};

  const double baseline = normal_score(linear, few);
  std::multimap<double, Axis, std::greater<>> winners;  // By score.
  // The likelihood would run away with an origin at the first value. So the origin stays as far off as the
  // third, and is taken as equally likely anywhere, which makes a rung count by its length.
  const auto try_ladder = [&](double end, double nearest, const auto& axis_at) {
    std::pair<double, Axis> best{-infinity, linear};
    double highest_posterior = -infinity;
    // Nearer still, rounding would lose the gap or the axis would overflow.
    const double least = (std::max)({nearest, 1e-12 * std::abs(end), 1e-60 * linear.unit});
    for (double gap = least; gap < linear.unit; gap *= rung) {
      const Axis axis = axis_at(gap);
      const double score = normal_score(axis, few);
      if (const double posterior = score + std::log(gap); posterior > highest_posterior) {
        highest_posterior = posterior;
        best = {score, axis};
      }
    }
    if (best.first > baseline - hopeless) winners.insert(best);
  };
  const double low_gap = values[2].lower - lowest;
  const double high_gap = highest - values[values.size() - 3].lower;
  for (const Axis::Kind kind : {Axis::Kind::asinh, Axis::Kind::fourth_root, Axis::Kind::square_root}) {
    try_ladder(lowest, low_gap / rung, [&](double gap) { return Axis{kind, lowest - gap, gap / 4}; });
  }
  try_ladder(highest, high_gap / rung,
             [&](double gap) { return Axis{Axis::Kind::asinh, highest + gap, gap / 4}; });
  if (const double width = support.upper - support.lower; width < 10 * linear.unit) {
    try_ladder(std::abs(support.lower) + width, (std::min)(low_gap, high_gap),
               [&](double gap) { return Axis{Axis::Kind::logit, support.lower - gap, width + 2 * gap}; });
  }
  std::vector<Axis> axes{linear};
  for (const auto& [score, axis] : winners) {
    if (axes.size() <= most) axes.push_back(axis);
  }
  return axes;
}

}  // namespace kindred::detail
