// The paper's adjustment: Z* = Z - sum of g_t (x_t - observed x_t), with every curve a B-spline fit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/regression/concurrent.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred {

class ConcurrentAdjustment {
 public:
  /// `roughness` is as in `fit_concurrent`. The paper has none.
  explicit ConcurrentAdjustment(double roughness)
      : roughness_(detail::require_positive("ConcurrentAdjustment", "roughness", roughness)) {}
  ConcurrentAdjustment() = default;

  /// Knots are even along the grid's indices, so an irregular grid has points under every function.
  void prepare(const StageContext& context) {
    splines_.emplace(BSplineBasis(0, 1, context.basis), Grid::regular(0, 1, context.grid.size()));
  }

  Regression operator()(RegressionProblem& problem) const {
    if (!splines_)
      detail::reject("ConcurrentAdjustment", "the context", "unset", "`prepare` must come first");
    detail::check_shapes("ConcurrentAdjustment", problem);
    using namespace detail;
    for (const Term& term : problem.terms) {
      if (term.simulated.rows() == problem.response.rows()) continue;
      reject("ConcurrentAdjustment", "the summary's number of rows", text(term.simulated.rows()),
             "must be the grid's size, as KdeSummary's is");
    }
    // In slices of draws that stay in the cache.
    std::vector<MatrixXd> bands;
    for (Index first = 0; first < problem.weights.size(); first += 128) {
      const Index count = (std::min<Index>)(128, problem.weights.size() - first);
      std::vector<MatrixXd> curves;
      curves.reserve(problem.terms.size() + 2);
      for (Term& term : problem.terms) curves.push_back(smooth(term.simulated, first, count));
      curves.push_back(smooth(problem.response, first, count));
      add_banded_moments(std::move(curves), all(problem.weights).part(first, count), bands);
    }
    const ConcurrentFit fit = solve_concurrent(splines_->basis(), bands, problem.terms.size(), roughness_);

    const MatrixXf functions = splines_->values(converted<float>(fit.coefficients));
    Regression result{converted<double>(functions), problem.response};
    VectorXf at_observed = filled<float>(functions.rows());
    for (std::size_t t = 0; t < problem.terms.size(); ++t) {
      const Term& term = problem.terms[t];
      const Run<const float> slope = column(functions, t + 1);
      for (Index i = 0; i < term.simulated.cols(); ++i)
        add_product(column(result.residuals, i), slope, column(term.simulated, i), -1);
      MatrixXf observed = to_matrix<float>(all(term.observed), slope.size, 1);
      smooth(observed, 0, 1);
      add_product(all(at_observed), slope, all(observed));
      if (fit.regularised[t]) result.regularised.push_back(term.name);
    }
    problem.response = result.residuals;
    for (Index i = 0; i < problem.response.cols(); ++i) {
      add(column(problem.response, i), all(at_observed));
      add(column(result.residuals, i), column(functions, 0), -1);
    }
    return result;
  }

 private:
  // Replaces some curves with their fits, and returns the coefficients, a row for each curve.
  Matrix<double> smooth(Matrix<float>& curves, Index first, Index count) const {
    using namespace detail;
    const Run<float> some = all(curves).part(first * curves.rows(), count * curves.rows());
    const MatrixXf coefficients = splines_->coefficients(to_matrix<float>(some, curves.rows(), count));
    const MatrixXf fits = splines_->values(coefficients);
    copy(all(fits), some);
    return converted<double>(transposed(coefficients));
  }

  double roughness_ = 0;
  std::optional<SplineFit<float>> splines_;
};

}  // namespace kindred
