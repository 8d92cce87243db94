// Weighted linear regression of vectors, and the adjustment of Beaumont, Zhang and Balding (2002).
#pragma once

#include <cmath>

#include <kindred/core/cholesky.hpp>
#include <kindred/core/errors.hpp>

namespace kindred {
namespace detail {

/// A matrix whose product with its own transpose is the weighted covariance. Columns are observations, and
/// `weights` sum to 1.
inline MatrixXd weighted_deviations(MatrixXd columns, const VectorXd& weights) {
  const VectorXd mean = combination(columns, weights);
  for (Index i = 0; i < columns.cols(); ++i) {
    add(column(columns, i), all(mean), -1);
    rescale(column(columns, i), std::sqrt(weights[i]));
  }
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
inline Matrix<double> local_linear_adjustment(Matrix<double> parameters, Matrix<double> summaries,
                                              const Vector<double>& observed, Vector<double> weights) {
  using namespace detail;
  const auto require = [](const char* name, Index size, Index expected) {
    if (size != expected) reject("local_linear_adjustment", name, text(size), "must be " + text(expected));
  };
  require("summaries.cols()", summaries.cols(), parameters.cols());
  require("weights.size()", weights.size(), parameters.cols());
  require("observed.size()", observed.size(), summaries.rows());
  rescale(all(weights),
          1 / require_positive("local_linear_adjustment", "the sum of the weights", sum(all(weights))));
  for (Index i = 0; i < summaries.cols(); ++i) add(column(summaries, i), all(observed), -1);
  const MatrixXd shifts = product(regression_slopes(parameters, summaries, weights, 1e-12), summaries);
  add(all(parameters), all(shifts), -1);
  return parameters;
}

}  // namespace kindred
