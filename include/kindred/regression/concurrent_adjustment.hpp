// The paper's adjustment: Z* = Z - sum of g_t (x_t - observed x_t), with every curve a B-spline fit.
#pragma once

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
    std::vector<Matrix<double>> curves;
    for (Term& term : problem.terms) curves.push_back(smooth(term.simulated));
    curves.push_back(smooth(problem.response));
    const ConcurrentFit fit =
        detail::solve_concurrent(splines_->basis(), std::move(curves), problem.weights, roughness_);

    const Matrix<float> functions = splines_->values(fit.coefficients.cast<float>());
    Regression result{functions.cast<double>(), problem.response};
    Vector<float> at_observed = Vector<float>::Zero(functions.rows());
    for (std::size_t t = 0; t < problem.terms.size(); ++t) {
      const Term& term = problem.terms[t];
      const auto slope = functions.col(static_cast<Index>(t) + 1);
      for (Index i = 0; i < term.simulated.cols(); ++i)
        result.residuals.col(i) -= slope.cwiseProduct(term.simulated.col(i));
      at_observed += slope.cwiseProduct(splines_->values(splines_->coefficients(term.observed)).col(0));
      if (fit.regularised[t]) result.regularised.push_back(term.name);
    }
    for (Index i = 0; i < problem.response.cols(); ++i) {
      problem.response.col(i) = result.residuals.col(i) + at_observed;
      result.residuals.col(i) -= functions.col(0);
    }
    return result;
  }

 private:
  // Replaces curves with their fits, and returns the coefficients, a row for each curve.
  Matrix<double> smooth(Matrix<float>& curves) const {
    const Matrix<float> coefficients = splines_->coefficients(curves);
    curves = splines_->values(coefficients);
    return coefficients.transpose().cast<double>();
  }

  double roughness_ = 0;
  std::optional<SplineFit<float>> splines_;
};

}  // namespace kindred
