// Weighted draws of one number: a hyperparameter, or a functional of a density.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/core/random.hpp>

namespace kindred {

namespace detail {

struct Weighted {
  double value;
  double weight;
};

/// The least value at which the weights, summed from below, reach `target`. Quickselect: linear time.
inline double weighted_select(Weighted* first, Weighted* last, double target) {
  while (last - first > 1) {
    const double a = first->value;
    const double b = first[(last - first) / 2].value;
    const double pivot = (std::max)((std::min)(a, b), (std::min)((std::max)(a, b), last[-1].value));
    // Lomuto's partition, without branches.
    const auto partition = [last](Weighted* end, auto belongs, double& weight) {
      for (Weighted* item = end; item != last; ++item) {
        const bool moves = belongs(item->value);
        weight += item->weight * static_cast<double>(moves);
        std::swap(*item, *end);
        end += moves;
      }
      return end;
    };
    double weight = 0;
    Weighted* const below = partition(first, [pivot](double x) { return x < pivot; }, weight);
    if (below != first && weight >= target) {
      last = below;
      continue;
    }
    first = partition(below, [pivot](double x) { return x == pivot; }, weight);
    if (weight >= target || first == last) return pivot;
    target -= weight;
  }
  return first->value;
}

inline Vector<double> normalised_weights(std::string_view function, Vector<double> weights, Index draws) {
  if (weights.size() != draws) {
    reject(function, "weights.size()", text(weights.size()),
           "must equal the number of draws, " + text(draws));
  }
  for (Index i = 0; i < draws; ++i) {
    if (!(weights[i] >= 0))
      reject(function, "weights[" + text(i) + "]", text(weights[i]), "must be at least 0");
  }
  return weights / require_positive(function, "the sum of the weights", weights.sum());
}

inline std::size_t weighted_index(const Vector<double>& weights, Rng& rng) {
  double left = rng.uniform();
  Index index = 0;
  while (index + 1 < weights.size() && (left -= weights[index]) > 0) ++index;
  return static_cast<std::size_t>(index);
}

inline double effective_size(const Vector<double>& weights) {
  return weights.sum() * weights.sum() / weights.squaredNorm();
}

}  // namespace detail

class WeightedSample {
 public:
  /// The weights are scaled to sum to 1.
  KINDRED_API WeightedSample(Vector<double> values, Vector<double> weights);

  [[nodiscard]] const Vector<double>& values() const& { return values_; }
  [[nodiscard]] Vector<double> values() const&& { return values_; }
  [[nodiscard]] const Vector<double>& weights() const& { return weights_; }
  [[nodiscard]] Vector<double> weights() const&& { return weights_; }

  /// For the draws of a density's mean, it is `density().mean()`, which a few vast draws cannot rule.
  [[nodiscard]] KINDRED_API double mean() const;

  [[nodiscard]] KINDRED_API double sd() const;

  /// The least draw with at least `p` of the weight at or below it.
  [[nodiscard]] KINDRED_API double quantile(double p) const;

  /// The central interval.
  [[nodiscard]] Interval interval(double level = 0.95) const {
    detail::require_fraction("interval", "level", level);
    return {quantile((1 - level) / 2), quantile((1 + level) / 2)};
  }

 private:
  friend class DensityDraws;

  std::optional<double> winsorised_mean_;
  Vector<double> values_;
  Vector<double> weights_;
};

#if KINDRED_DEFINITIONS
WeightedSample::WeightedSample(Vector<double> values, Vector<double> weights)
    : values_(std::move(values)),
      weights_(detail::normalised_weights("WeightedSample", std::move(weights), values_.size())) {
  for (Index i = 0; i < values_.size(); ++i) {
    if (!std::isfinite(values_[i]))
      detail::require_finite("WeightedSample", "draw " + detail::text(i), values_[i]);
  }
}

double WeightedSample::mean() const {
  if (winsorised_mean_) return *winsorised_mean_;
  // Measuring from a draw keeps the digits of values far from zero.
  return values_[0] + (weights_.array() * (values_.array() - values_[0])).sum();
}

double WeightedSample::sd() const {
  return std::sqrt((weights_.array() * (values_.array() - mean()).square()).sum());
}

double WeightedSample::quantile(double p) const {
  detail::require_probability("quantile", "p", p);
  std::vector<detail::Weighted> items;
  for (Index i = 0; i < values_.size(); ++i) {
    if (weights_[i] > 0) items.push_back({values_[i], weights_[i]});
  }
  return detail::weighted_select(items.data(), items.data() + items.size(), p * (1 - 1e-12));
}
#endif

}  // namespace kindred
