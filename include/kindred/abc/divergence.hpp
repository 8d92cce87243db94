// Distances between summaries, and the paper's divergence.
#pragma once

#include <cmath>
#include <concepts>
#include <type_traits>

#include <kindred/core/context.hpp>

namespace kindred {

/// `distance(observed, simulated)`, on two results of the summary stage.
template <class T>
concept FixedDistance = std::copy_constructible<T> &&
                        std::is_invocable_r_v<double, T&, const Matrix<float>&, const Matrix<float>&>;

/// The sum over groups and grid points of |log K_observed - log K_simulated| K_observed, from the logs.
template <std::floating_point Real>
double divergence(const Matrix<Real>& log_observed, const Matrix<Real>& log_simulated) {
  if (log_observed.rows() != log_simulated.rows() || log_observed.cols() != log_simulated.cols()) {
    const auto shape = [](const Matrix<Real>& m) {
      return detail::text(m.rows()) + " by " + detail::text(m.cols());
    };
    detail::reject("divergence", "the simulated summary", shape(log_simulated),
                   "must be " + shape(log_observed));
  }
  using Pack = detail::Pack<Real>;
  const auto observed = detail::all(log_observed);
  const auto simulated = detail::all(log_simulated);
  Pack totals;
  Index i = 0;
  for (; i + Pack::width <= observed.size; i += Pack::width) {
    totals.add_product(abs(observed.load(i) - simulated.load(i)), exp_of(observed.load(i)));
  }
  Real total = totals.sum();
  for (; i < observed.size; ++i) total += std::abs(observed[i] - simulated[i]) * std::exp(observed[i]);
  return static_cast<double>(total);
}

/// `divergence`, as a stage. A group without data has the same summary in every data set, and adds 0.
struct PaperDivergence {
  double operator()(const Matrix<float>& observed, const Matrix<float>& simulated) const {
    return divergence(observed, simulated);
  }
};

}  // namespace kindred
