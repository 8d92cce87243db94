// Which transforms are worth a full fit. Each kind is tried over a range of origins, and judged by a quick
// normal likelihood. Origins are placed by the data, so shifted or scaled data get the same transform.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <numbers>
#include <vector>

#include <kindred/data/records.hpp>
#include <kindred/model/transform.hpp>

namespace kindred::detail {

/// The moments of a normal group after `transform`. A closed interval stands at its middle, and EM puts a
/// cut-off normal in the place of an open one. `score` gains the Jacobian, and the entropy of those normals.
inline WeightedMoments normal_moments(const Records& records, const Transform& transform, double& score) {
  constexpr int steps = 12;
  constexpr double farthest = 5;  // In sds. It keeps the mass beyond a limit from underflowing.
  WeightedMoments closed;
  Records open;
  for (const Record& record : records) {
    const double t = transform(stand_in(record));
    if (!std::isfinite(t)) continue;
    if (record.upper - record.lower == infinity) {
      open.push_back({t, record.upper == infinity ? infinity : -infinity, record.count});
      continue;
    }
    closed.add(t, record.count);
    score += record.count * std::log(transform.slope(stand_in(record)));
  }
  WeightedMoments moments = closed;
  for (const Record& record : open) moments.add(record.lower, record.count);
  double entropy = 0;
  for (int step = 0; step < steps && !open.empty() && moments.variance > 0; ++step) {
    const double sd = std::sqrt(moments.variance);
    WeightedMoments completed = closed;
    double hidden = entropy = 0;
    for (const Record& record : open) {
      const double side = record.upper > 0 ? 1 : -1;
      const double z = (std::min)(farthest, side * (record.lower - moments.mean) / sd);
      const double mass = std::erfc(z / std::numbers::sqrt2) / 2;
      const double hazard = std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi) / mass;
      completed.add(moments.mean + side * sd * hazard, record.count);
      hidden += record.count * moments.variance * (1 + z * hazard - hazard * hazard);
      entropy += record.count * (std::log(sd * mass) + z * hazard / 2);
    }
    moments = {completed.mean, completed.variance + hidden / completed.count, completed.count};
  }
  score += entropy;
  return moments;
}

/// The geometric mean of the groups' variances, or 0 if none has any.
inline double usual_variance(const std::vector<WeightedMoments>& groups) {
  constexpr double most_weight = 10;
  WeightedMoments logs;
  for (const auto& [mean, variance, count] : groups) {
    if (count < 1.5 || !(variance > 0)) continue;
    // The last term is the bias of the log of a sample's variance.
    logs.add(std::log(variance * count / (count - 1)) + 1 / (count - 0.8),
             (std::min)(count - 1, most_weight));
  }
  return logs.count > 0 ? std::exp(logs.mean) : 0;
}

/// Up to a constant, the log likelihood if groups were normal after `transform`, with normal means and
/// inverse-gamma variances.
inline double normal_score(const Transform& transform, const std::vector<Records>& groups) {
  constexpr double prior_values = 10;
  double score = 0;
  std::vector<WeightedMoments> all;
  WeightedMoments means;
  for (const Records& group : groups) {
    const WeightedMoments moments = normal_moments(group, transform, score);
    if (moments.count > 0) means.add(all.emplace_back(moments).mean, 1);
  }
  const double usual = usual_variance(all);
  if (usual == 0) return score - means.count / 2 * std::log(means.variance + 1e-300);
  double noise = 0;
  for (const auto& [mean, variance, count] : all) {
    score += prior_values / 2 * std::log(usual) -
             (prior_values + count - 1) / 2 * std::log(prior_values * usual + count * variance);
    noise += usual / count / means.count;
  }
  return score - means.count / 2 * std::log((std::max)(means.variance, noise));
}

/// The linear transform, then up to `most` others, best first.
inline std::vector<Transform> candidate_transforms(const std::vector<Records>& groups, Interval support,
                                                   std::size_t most) {
  using Kind = Transform::Kind;
  constexpr std::size_t records_for_each = 24;
  constexpr double ratio = 3;     // Between the distances of one origin and the next.
  constexpr double hopeless = 3;  // Log likelihood below the linear transform's.
  std::vector<Records> few;
  Records values;
  for (const Records& group : groups) {
    few.push_back(condensed(group, records_for_each * (1 + 8 / groups.size())));
    values.insert(values.end(), group.begin(), group.end());
  }
  values = stand_ins(std::move(values));
  const double lowest = values.front().lower;
  const double highest = values.back().lower;
  const double width = support.upper - support.lower;
  const Transform linear{Kind::linear, lowest,
                         values.size() > 1  ? highest - lowest
                         : width < infinity ? width / 10
                                            : 1};
  if (values.size() < 4 || most == 0) return {linear};

  const double baseline = normal_score(linear, few);
  std::multimap<double, Transform, std::greater<>> winners;  // By score.
  // The likelihood would run away with an origin at the first value. So the origin stays about as far off as
  // the third, and is taken as equally likely anywhere, which makes each try count by its distance.
  const auto try_origins = [&](double end, double nearest, const std::function<Transform(double)>& at) {
    std::pair<double, Transform> best{-infinity, linear};
    double highest_posterior = -infinity;
    // Nearer still, rounding would lose the gap or the transform would overflow.
    for (double gap = (std::max)({nearest, 1e-12 * std::abs(end), 1e-60 * linear.unit}); gap < linear.unit;
         gap *= ratio) {
      const double score = normal_score(at(gap), few);
      if (score + std::log(gap) <= highest_posterior) continue;
      highest_posterior = score + std::log(gap);
      best = {score, at(gap)};
    }
    if (best.first > baseline - hopeless) winners.insert(best);
  };
  const double low_gap = values[2].lower - lowest;
  const double high_gap = highest - values[values.size() - 3].lower;
  for (const Kind kind : {Kind::asinh, Kind::fourth_root, Kind::square_root})
    try_origins(lowest, low_gap / ratio, [&](double gap) { return Transform{kind, lowest - gap, gap / 4}; });
  try_origins(highest, high_gap / ratio,
              [&](double gap) { return Transform{Kind::asinh, highest + gap, gap / 4}; });
  if (width < 10 * linear.unit) {
    try_origins(std::abs(support.lower) + width, (std::min)(low_gap, high_gap),
                [&](double gap) { return Transform{Kind::logit, support.lower - gap, width + 2 * gap}; });
  }
  std::vector<Transform> transforms{linear};
  for (const auto& [score, transform] : winners) {
    if (transforms.size() <= most) transforms.push_back(transform);
  }
  return transforms;
}

}  // namespace kindred::detail
