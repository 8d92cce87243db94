// Distances between summaries, and the paper's divergence.
#pragma once

#include <cmath>
#include <concepts>
#include <type_traits>
#include <utility>

#include <kindred/core/context.hpp>

namespace kindred {

/// `distance(observed, simulated)`, on two results of the summary stage.
template <class T>
concept FixedDistance = std::copy_constructible<T> &&
                        std::is_invocable_r_v<double, T&, const Matrix<float>&, const Matrix<float>&>;

namespace detail {

/// The observed side of the divergence, kept for many comparisons.
template <class Real>
class DivergenceFrom {
 public:
  explicit DivergenceFrom(Matrix<Real> log_observed)
      : log_observed_(std::move(log_observed)),
        observed_(log_observed_.array().cwiseMax(lowest_log<Real>).exp()) {}

  double operator()(const Matrix<Real>& log_simulated) const {
    const Real total = (log_observed_ - log_simulated).cwiseAbs().cwiseProduct(observed_).sum();
    return require_finite("divergence", "the result", double{total});
  }

 private:
  Matrix<Real> log_observed_;
  Matrix<Real> observed_;
};

}  // namespace detail

/// The paper's divergence: the sum over groups and grid points of |log K_observed - log K_simulated|
/// K_observed. It takes the logs of the KDEs, as a vector for one group or with a column for each.
template <std::floating_point Real = double>
double divergence(const std::type_identity_t<detail::AnyMatrix<Real>>& log_observed,
                  const std::type_identity_t<detail::AnyMatrix<Real>>& log_simulated) {
  const Matrix<Real>& observed = log_observed.checked("divergence", "log_observed");
  return detail::DivergenceFrom<Real>(observed)(
      log_simulated.checked("divergence", "log_simulated", observed.rows(), observed.cols()));
}

/// `divergence`, as a stage. A group without data has the same summary in every data set, and adds 0.
struct PaperDivergence {
  template <std::same_as<float> Real = float>
  double operator()(const Matrix<float>& observed, const Matrix<float>& simulated) const {
    detail::require_matrix("PaperDivergence", "the simulated summary", simulated, observed.rows(),
                           observed.cols());
    return detail::DivergenceFrom<Real>(observed)(simulated);
  }
};

}  // namespace kindred
