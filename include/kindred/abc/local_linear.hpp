// Weighted linear regression of vectors, and the adjustment of Beaumont, Zhang and Balding (2002).
#pragma once

#include <cmath>

#include <kindred/core/algebra.hpp>
#include <kindred/core/arguments.hpp>

namespace kindred {
namespace detail {

/// A matrix whose product with its own transpose is the weighted covariance. Columns are observations, and
/// `weights` sum to 1.
KINDRED_API MatrixXd weighted_deviations(MatrixXd columns, const VectorXd& weights);

/// The slopes, responses by predictors. `ridge` is relative to each predictor's variance.
KINDRED_API MatrixXd regression_slopes(const MatrixXd& responses, const MatrixXd& predictors,
                                       const VectorXd& weights, double ridge);

}  // namespace detail

/// parameters - slopes (summaries - observed), with a column for each simulation.
KINDRED_API Matrix<double> local_linear_adjustment(const detail::AnyMatrix<>& parameters,
                                                   const detail::AnyMatrix<>& summaries,
                                                   const detail::AnyVector<>& observed,
                                                   const detail::AnyVector<>& weights);

#if KINDRED_DEFINITIONS
Matrix<double> detail::weighted_deviations(MatrixXd columns, const VectorXd& weights) {
  const VectorXd mean = product(columns, weights);
  for (Index i = 0; i < columns.cols(); ++i) columns.col(i) = std::sqrt(weights[i]) * (columns.col(i) - mean);
  return columns;
}

Matrix<double> detail::regression_slopes(const MatrixXd& responses, const MatrixXd& predictors,
                                         const VectorXd& weights, double ridge) {
  const MatrixXd x = weighted_deviations(predictors, weights);
  MatrixXd covariance = outer_product(x, x);
  for (Index a = 0; a < x.rows(); ++a)
    covariance(a, a) = covariance(a, a) > 1e-20 ? covariance(a, a) * (1 + ridge) : 1;
  const MatrixXd y = weighted_deviations(responses, weights);
  return solve(cholesky(covariance), outer_product(x, y)).transpose();
}

Matrix<double> local_linear_adjustment(const detail::AnyMatrix<>& parameters,
                                       const detail::AnyMatrix<>& summaries,
                                       const detail::AnyVector<>& observed,
                                       const detail::AnyVector<>& weights) {
  using namespace detail;
  constexpr std::string_view function = "local_linear_adjustment";
  const MatrixXd& theta = parameters.checked(function, "parameters");
  MatrixXd gaps = summaries.checked(function, "summaries", any_size, theta.cols());
  gaps.colwise() -= observed.checked(function, "observed", gaps.rows());
  const MatrixXd slopes =
      regression_slopes(theta, gaps, weights.as_weights(function, "weights", theta.cols()), 1e-12);
  return theta - product(slopes, gaps);
}
#endif

}  // namespace kindred
