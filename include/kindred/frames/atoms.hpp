// The probabilities of atoms. A value is the first atom or not; if not, it is the second or not; and so on.
// The log odds of each such step are pooled down the tree.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/frames/scalar_tree.hpp>

namespace kindred::detail {

struct Trials {
  double hits = 0;
  double misses = 0;
};

/// The posterior density of the log odds, on points that are close near both the belief and the data.
inline Curve odds_posterior(Trials trials, Belief belief) {
  constexpr double farthest = 30;  // Log odds beyond this are 0 or 1 to any sample.
  constexpr int points_each_way = 14;
  const Belief data{std::log((trials.hits + 0.5) / (trials.misses + 0.5)),
                    std::sqrt(1 / (trials.hits + 0.5) + 1 / (trials.misses + 0.5))};
  std::vector<double> points;
  for (const Belief& about : {belief, data}) {
    for (int k = -points_each_way; k <= points_each_way; ++k)
      points.push_back(
          std::clamp(about.centre + 1.5 * about.scale * std::sinh(k / 6.0), -farthest, farthest));
  }
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  VectorXd logs(points.size());
  for (Index j = 0; j < logs.size(); ++j) {
    const double x = points[j];
    logs[j] =
        belief.log_pdf(x) - trials.hits * std::log1p(std::exp(-x)) - trials.misses * std::log1p(std::exp(x));
  }
  softmax(logs);
  return {points, logs};
}

/// One step's log odds in every group.
struct PooledOdds {
  ScalarTree tree{.root = {0, 4}, .usual_scale = 0.4};
  std::vector<Evidence> evidence{};

  /// Finds what a group's trials say to the tree.
  void hear(std::size_t group, Trials trials) {
    if (!(trials.hits + trials.misses > 0)) return;
    const Belief belief = tree.beliefs.empty() ? tree.root : tree.beliefs[group];
    const Curve posterior = odds_posterior(trials, belief);
    evidence[group] = belief.evidence_in(points_of(posterior.grid()), posterior.heights(),
                                         to_masses(posterior.heights(), posterior.grid()));
  }
};

inline PooledOdds pool_odds(const Hierarchy& tree, const std::vector<Trials>& groups) {
  constexpr int rounds = 8;
  PooledOdds odds{.evidence = std::vector<Evidence>(groups.size())};
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t g = 0; g < groups.size(); ++g) odds.hear(g, groups[g]);
    odds.tree.solve(tree, odds.evidence, true);
  }
  return odds;
}

}  // namespace kindred::detail
