// The function-on-function adjustment: every point of the log density is regressed on every row of every
// term, so the regression can change the smoothing as well as the pooling.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/solve.hpp>
#include <kindred/regression/regression.hpp>
#include <kindred/regression/residual_scale.hpp>

namespace kindred {
namespace detail {

/// The rows of the terms that vary, standardised, with a column for each draw and then one for the observed
/// data.
struct RidgeDesign {
  MatrixXf columns;
  std::vector<Index> rows;  // Where each came from, counting through the terms.
  std::vector<float> means;
  std::vector<float> sds;
  Index all_rows = 0;
};

inline VectorXf weighted_row_means(const MatrixXf& columns, const VectorXf& weights) {
  VectorXf mean = VectorXf::Zero(columns.rows());
  for (Index i = 0; i < weights.size(); ++i) mean += weights[i] * columns.col(i);
  return mean;
}

inline RidgeDesign ridge_design(const std::vector<Term>& terms, const VectorXf& weights) {
  RidgeDesign design;
  std::vector<std::pair<const Term*, Index>> sources;
  for (const Term& term : terms) {
    const VectorXf mean = weighted_row_means(term.simulated, weights);
    VectorXf variance = VectorXf::Zero(mean.size());
    for (Index i = 0; i < weights.size(); ++i)
      variance += weights[i] * (term.simulated.col(i) - mean).cwiseAbs2();
    for (Index row = 0; row < mean.size(); ++row, ++design.all_rows) {
      if (!(variance[row] > 1e-8F * mean[row] * mean[row] + 1e-20F)) continue;
      sources.emplace_back(&term, row);
      design.rows.push_back(design.all_rows);
      design.means.push_back(mean[row]);
      design.sds.push_back(std::sqrt(variance[row]));
    }
  }
  design.columns.resize(std::ssize(sources), weights.size() + 1);
  for (Index i = 0; i <= weights.size(); ++i) {
    for (std::size_t a = 0; a < sources.size(); ++a) {
      const auto [term, row] = sources[a];
      const float value = i < weights.size() ? term->simulated(row, i) : term->observed[row];
      design.columns(a, i) = (value - design.means[a]) / design.sds[a];
    }
  }
  return design;
}

}  // namespace detail

struct RidgeAdjustment {
  Regression operator()(RegressionProblem& problem) const {
    using namespace detail;
    check_shapes("RidgeAdjustment", problem);
    const VectorXf weights = problem.weights.cast<float>();
    const Index draws = weights.size();
    const RidgeDesign design = ridge_design(problem.terms, weights);
    const Index size = design.columns.rows();
    const VectorXf mean = weighted_row_means(problem.response, weights);
    for (Index i = 0; i < draws; ++i) problem.response.col(i) -= mean;

    MatrixXf weighted = design.columns.leftCols(draws).transpose();
    for (Index a = 0; a < size; ++a) weighted.col(a).array() *= weights.array();
    MatrixXd gram = product<float>(design.columns.leftCols(draws), weighted).cast<double>();
    gram.diagonal().array() += 1e-4 + std::pow(real(size) * problem.weights.squaredNorm(), 2);
    const MatrixXf inverse = Cholesky(gram).solve(MatrixXd::Identity(size, size)).cast<float>();
    const MatrixXf slopes = product(product(problem.response, weighted), inverse);
    MatrixXf fitted = product(slopes, design.columns);

    // Each residual is that of a fit without its own draw, or the bands would be too narrow.
    const MatrixXf solved = product(inverse, design.columns);
    Regression result{MatrixXd::Zero(mean.size(), 1 + design.all_rows),
                      problem.response - fitted.leftCols(draws)};
    for (Index i = 0; i < draws; ++i) {
      const float leverage = weights[i] * (1 + solved.col(i).dot(design.columns.col(i)));
      problem.response.col(i) = result.residuals.col(i) / (std::max)(0.05F, 1 - leverage);
    }
    for (Index i = 0; i <= draws; ++i) fitted.col(i) += mean;
    move_residuals(fitted, problem.values, problem.response);

    result.coefficients.col(0) = mean.cast<double>();
    for (Index a = 0; a < size; ++a) {
      const VectorXd slope = (slopes.col(a) / design.sds[a]).cast<double>();
      result.coefficients.col(1 + design.rows[a]) = slope;
      result.coefficients.col(0) -= static_cast<double>(design.means[a]) * slope;
    }
    return result;
  }
};

}  // namespace kindred
