// Weighted linear regression of vectors, and the adjustment of Beaumont, Zhang and Balding (2002).
#pragma once

#include <cmath>

#include <kindred/core/errors.hpp>
#include <kindred/core/solve.hpp>

namespace kindred {
namespace detail {

/// Columns are observations, and `weights` sum to 1.
inline VectorXd weighted_mean(const MatrixXd& columns, const VectorXd& weights) {
  VectorXd mean = VectorXd::Zero(columns.rows());
  for (Index i = 0; i < columns.cols(); ++i) mean += weights[i] * columns.col(i);
  return mean;
}

/// A matrix whose product with its own transpose is the weighted covariance.
inline MatrixXd weighted_deviations(MatrixXd columns, const VectorXd& weights) {
  const VectorXd mean = weighted_mean(columns, weights);
  for (Index i = 0; i < columns.cols(); ++i) columns.col(i) = std::sqrt(weights[i]) * (columns.col(i) - mean);
  return columns;
}

/// The slopes, responses by predictors. `ridge` is relative to each predictor's variance.
inline MatrixXd regression_slopes(const MatrixXd& responses, const MatrixXd& predictors,
                                  const VectorXd& weights, double ridge) {
  const MatrixXd x = weighted_deviations(predictors, weights);
  MatrixXd covariance = outer(x, x);
  for (Index a = 0; a < x.rows(); ++a)
    covariance(a, a) = covariance(a, a) > 1e-20 ? covariance(a, a) * (1 + ridge) : 1;
  return transposed(Cholesky(covariance).solve(outer(x, weighted_deviations(responses, weights))));
}

}  // namespace detail

/// parameters - slopes (summaries - observed), with a column for each simulation.
inline Matrix<double> local_linear_adjustment(const Matrix<double>& parameters, Matrix<double> summaries,
                                              const Vector<double>& observed, const Vector<double>& weights) {
  const auto require = [](const char* name, Index size, Index expected) {
    if (size != expected)
      detail::reject("local_linear_adjustment", name, detail::text(size),
                     "must be " + detail::text(expected));
  };
  require("summaries.cols()", summaries.cols(), parameters.cols());
  require("weights.size()", weights.size(), parameters.cols());
  require("observed.size()", observed.size(), summaries.rows());
  const double total =
      detail::require_positive("local_linear_adjustment", "the sum of the weights", weights.sum());
  for (Index i = 0; i < summaries.cols(); ++i) summaries.col(i) -= observed;
  return parameters -
         detail::product(detail::regression_slopes(parameters, summaries, weights / total, 1e-12), summaries);
}

}  // namespace kindred
