// Comparisons between groups. Draw i of every group comes from one joint draw, so they are made draw by draw.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// Entry (g, r) is the probability that sample g has rank r, where rank 0 is the highest. Ties share their
/// ranks.
KINDRED_API Matrix<double> rank_probabilities(const std::vector<WeightedSample>& samples);

/// P(a > b)
KINDRED_API double probability_greater(const WeightedSample& a, const WeightedSample& b);

#if KINDRED_DEFINITIONS
namespace detail {

inline void require_paired(std::string_view function, const WeightedSample& a, const WeightedSample& b) {
  if (a.weights().size() != b.weights().size() || (a.weights() - b.weights()).cwiseAbs().maxCoeff() > 1e-12) {
    reject(function, "a sample", "weighted unlike the first", "all must come from one fit");
  }
}

}  // namespace detail

Matrix<double> rank_probabilities(const std::vector<WeightedSample>& samples) {
  const Index count = std::ssize(samples);
  Matrix<double> result = Matrix<double>::Zero(count, count);
  if (samples.empty()) return result;
  for (const WeightedSample& sample : samples)
    detail::require_paired("rank_probabilities", samples.front(), sample);
  std::vector<std::pair<double, Index>> order(count);
  for (Index draw = 0; draw < samples.front().weights().size(); ++draw) {
    for (Index g = 0; g < count; ++g) order[g] = {-samples[g].values()[draw], g};
    std::sort(order.begin(), order.end());
    for (Index first = 0, last = 0; first < count; first = last) {
      while (last < count && order[last].first == order[first].first) ++last;
      const double share = samples.front().weights()[draw] / detail::real(last - first);
      for (Index tied = first; tied < last; ++tied) {
        for (Index rank = first; rank < last; ++rank) result(order[tied].second, rank) += share;
      }
    }
  }
  return result;
}

double probability_greater(const WeightedSample& a, const WeightedSample& b) {
  detail::require_paired("probability_greater", a, b);
  double sum = 0;
  for (Index draw = 0; draw < a.weights().size(); ++draw) {
    if (a.values()[draw] > b.values()[draw]) sum += a.weights()[draw];
  }
  return (std::min)(sum, 1.0);
}
#endif

}  // namespace kindred
