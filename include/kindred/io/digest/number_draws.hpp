// The draws of the numbers that tables give for one group.
#pragma once

#include <optional>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/posterior/density_draws.hpp>

namespace kindred::detail {

struct NumberDraws {
  WeightedSample mean;
  std::vector<WeightedSample> quantiles;
  std::optional<WeightedSample> median;

  NumberDraws(const DensityDraws& draws, const std::vector<double>& probabilities, bool with_median)
      : mean(draws.mean()) {
    for (const double p : probabilities) {
      quantiles.push_back(draws.quantile(p));
      if (p == 0.5) median = quantiles.back();
    }
    if (with_median && !median) median = draws.quantile(0.5);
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
