// The draws of the numbers that tables give for one group.
#pragma once

#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/posterior/density_draws.hpp>

namespace kindred::detail {

/// Some of a fit's draws, with new weights. They depend on the weights alone, so they stay joint across
/// groups.
struct DrawSubset {
  std::vector<Index> positions;
  Vector<double> weights;

  static DrawSubset all(const Vector<double>& weights) {
    std::vector<Index> positions(weights.size());
    std::iota(positions.begin(), positions.end(), Index{0});
    return {std::move(positions), weights};
  }

  /// Enough for an interval that is only drawn: its ends then err by 4% of its width. By systematic
  /// resampling.
  static DrawSubset for_charts(const Vector<double>& weights) {
    constexpr Index count = 256;
    if (weights.size() <= count) return all(weights);
    DrawSubset subset{{}, Vector<double>(count)};
    double below = 0;
    for (Index i = 0; i < weights.size(); ++i) {
      const double before = std::round(real(count) * below);
      const double copies = std::round(real(count) * (below += weights[i])) - before;
      if (copies == 0) continue;
      subset.weights[std::ssize(subset.positions)] = copies;
      subset.positions.push_back(i);
    }
    subset.weights = VectorXd(subset.weights.head(std::ssize(subset.positions)));
    return subset;
  }
};

/// Summing a draw up costs far more than reading a quantile from it, so it is done once for them all.
inline std::vector<WeightedSample> quantile_draws(const DensityDraws& draws,
                                                  const std::vector<double>& probabilities,
                                                  const DrawSubset& subset) {
  if (probabilities.empty()) return {};
  const auto table = table_of(draws);
  std::vector<Vector<double>> values(probabilities.size(), Vector<double>(subset.weights.size()));
  for (std::size_t k = 0; k < probabilities.size(); ++k) {
    const VectorXd all = table->quantiles(probabilities[k]);
    for (Index i = 0; i < subset.weights.size(); ++i) values[k][i] = all[subset.positions[i]];
  }
  std::vector<WeightedSample> samples;
  samples.reserve(values.size());
  for (Vector<double>& own : values) samples.emplace_back(std::move(own), subset.weights);
  return samples;
}

struct NumberDraws {
  WeightedSample mean;
  std::vector<WeightedSample> quantiles;
  std::optional<WeightedSample> median;

  NumberDraws(const DensityDraws& draws, std::vector<double> probabilities, const DrawSubset& subset,
              bool with_median)
      : mean(draws.mean()) {
    if (with_median) probabilities.push_back(0.5);
    quantiles = quantile_draws(draws, probabilities, subset);
    if (!with_median) return;
    median = std::move(quantiles.back());
    quantiles.pop_back();
  }
};

inline io::GroupDigest::Estimate estimate_of(double value, const WeightedSample& draws, double level) {
  const Interval interval = draws.interval(level);
  return {value, interval.lower, interval.upper};
}

/// At the posterior median, which a few huge draws do not move.
inline io::GroupDigest::Estimate estimate_of(const WeightedSample& draws, double level) {
  return estimate_of(draws.quantile(0.5), draws, level);
}

}  // namespace kindred::detail
