// Which simulations are kept, and with what weight.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <numeric>
#include <type_traits>
#include <vector>

#include <kindred/core/arguments.hpp>
#include <kindred/core/options.hpp>

namespace kindred {

/// Maps distance / threshold, in [0, 1), to a weight.
template <class T>
concept WeightKernel = std::copy_constructible<T> && std::is_invocable_r_v<double, const T&, double>;

struct Epanechnikov {
  double operator()(double ratio) const {
    if (std::isnan(ratio)) detail::reject("Epanechnikov", "ratio", "nan", "must be a number");
    return (std::max)(0.0, 1 - ratio * ratio);
  }
};

/// Plain rejection: every accepted simulation counts alike.
struct EqualWeights {
  double operator()(double /*ratio*/) const { return 1; }
};

struct Selection {
  std::vector<std::size_t> indices;  ///< Increasing.
  Vector<double> weights;            ///< They sum to 1.
  double threshold = 0;              ///< Infinite when nothing was rejected.
};

namespace detail {

/// The number that a count or a fraction accepts.
inline double accepted_count(const Acceptance& acceptance, std::size_t simulations) {
  return acceptance.rule() == Acceptance::Rule::fraction ? std::round(acceptance.value() * real(simulations))
                                                         : acceptance.value();
}

/// Leaves the weights unset.
KINDRED_API kindred::Selection nearest(const std::vector<double>& distances, const Acceptance& acceptance);

}  // namespace detail

/// For a count or a fraction, the threshold is the nearest rejected distance, and ties go to the lower index.
template <WeightKernel Weight = Epanechnikov>
Selection select(const std::vector<double>& distances, const Acceptance& acceptance,
                 const Weight& weight = {}) {
  Selection selection = detail::nearest(distances, acceptance);
  const auto& indices = selection.indices;
  // A distance that ties with the threshold would have no weight, so the kernel is then widened a little.
  const bool tied = std::any_of(indices.begin(), indices.end(),
                                [&](std::size_t i) { return distances[i] == selection.threshold; });
  const double width = tied ? 1.1 * selection.threshold : selection.threshold;
  selection.weights.resize(std::ssize(indices));
  for (Index i = 0; i < selection.weights.size(); ++i) {
    const double value = weight(width > 0 ? distances[indices[i]] / width : 0);
    if (!(value >= 0)) detail::reject("select", "a weight", detail::text(value), "must be at least 0");
    selection.weights[i] = value;
  }
  selection.weights *=
      1 / detail::require_positive("select", "the sum of the weights", selection.weights.sum());
  return selection;
}

/// The same, for any other vector of distances.
template <class Distances, WeightKernel Weight = Epanechnikov>
  requires detail::EigenDense<Distances> || detail::NumberSequence<Distances>
Selection select(const Distances& distances, const Acceptance& acceptance, const Weight& weight = {}) {
  const Vector<double> values = detail::AnyVector<>(distances).checked("select", "distances");
  return kindred::select(std::vector<double>(values.data(), values.data() + values.size()), acceptance,
                         weight);
}

#if KINDRED_DEFINITIONS
kindred::Selection detail::nearest(const std::vector<double>& distances, const Acceptance& acceptance) {
  for (std::size_t i = 0; i < distances.size(); ++i) {
    if (!(distances[i] >= 0 && std::isfinite(distances[i]))) {
      reject("select", "the distance of simulation " + text(i), text(distances[i]),
             "must be finite and at least 0");
    }
  }
  kindred::Selection selection{
      std::vector<std::size_t>(distances.size()), {}, std::numeric_limits<double>::infinity()};
  std::vector<std::size_t>& order = selection.indices;
  std::iota(order.begin(), order.end(), std::size_t{0});
  if (acceptance.rule() == Acceptance::Rule::threshold) {
    selection.threshold = acceptance.value();
    std::erase_if(order, [&](std::size_t i) { return distances[i] >= selection.threshold; });
    if (order.empty())
      reject("select", "the threshold", text(selection.threshold), "no simulation is that near");
    return selection;
  }
  const double count = accepted_count(acceptance, distances.size());
  if (count < 1 || count > real(distances.size())) {
    reject("select", "accepted", text(count, 15),
           "must be from 1 to the number of simulations, " + text(distances.size()));
  }
  const auto rejected = order.begin() + static_cast<Index>(count);
  std::nth_element(order.begin(), rejected, order.end(), [&](std::size_t a, std::size_t b) {
    return distances[a] < distances[b] || (distances[a] == distances[b] && a < b);
  });
  if (rejected != order.end()) selection.threshold = distances[*rejected];
  order.erase(rejected, order.end());
  order.shrink_to_fit();
  std::sort(order.begin(), order.end());
  return selection;
}
#endif

}  // namespace kindred
