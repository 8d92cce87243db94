// The paper's adjustment: Z* = Z - sum of g_t (x_t - observed x_t), with every curve a B-spline fit.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/regression/concurrent.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred {

namespace detail {

/// Adjusts `response` in place. `simulated` holds the regressors' coefficients, and `observed` their values.
template <class Real>
ConcurrentFit adjust_concurrent(const SplineMaps<Real>& spline, Matrix<Real>& response,
                                std::vector<Matrix<Real>> simulated, const Matrix<Real>& observed,
                                const VectorXd& weights, double roughness) {
  simulated.emplace_back(spline.projection * response);
  const ConcurrentFit fit = solve_concurrent(spline.basis, simulated, weights, roughness);
  const Matrix<Real> g = spline.design * Matrix<Real>(fit.coefficients.cast<Real>());
  const Matrix<Real> targets = spline.projection * observed;
  response.noalias() = spline.design * simulated.back();
  for (Index t = 0; t < observed.cols(); ++t) {
    simulated[t].colwise() -= targets.col(t);
    response.noalias() -= Matrix<Real>(g.col(t + 1).asDiagonal() * spline.design) * simulated[t];
  }
  return fit;
}

}  // namespace detail

/// The adjustment alone. `curves` and each regressor in `simulated` have a row for each point of `grid` and a
/// column for each simulation; `observed` has a vector for each regressor. Returns the adjusted curves.
template <std::floating_point Real = double>
Matrix<Real> concurrent_adjustment(const BSplineBasis& basis, const Grid& grid,
                                   const std::type_identity_t<detail::AnyMatrix<Real>>& curves,
                                   const std::type_identity_t<detail::AnyMatrices<Real>>& simulated,
                                   const std::type_identity_t<detail::AnyMatrices<Real>>& observed,
                                   const detail::AnyVector<>& weights, double roughness = 0) {
  using namespace detail;
  constexpr std::string_view function = "concurrent_adjustment";
  const SplineMaps<Real> spline(basis, grid);
  Matrix<Real> response = curves.checked(function, "curves", grid.size());
  require_size(function, "the number of observed regressors", std::ssize(observed.list),
               std::ssize(simulated.list));
  std::vector<Matrix<Real>> regressors;
  Matrix<Real> targets(grid.size(), std::ssize(observed.list));
  for (Index t = 0; t < targets.cols(); ++t) {
    const std::string index = "[" + text(t) + "]";
    regressors.emplace_back(spline.projection * simulated.list[t].checked(function, "simulated" + index,
                                                                          grid.size(), response.cols()));
    targets.col(t) = observed.list[t].checked(function, "observed" + index, grid.size(), 1);
  }
  adjust_concurrent(spline, response, std::move(regressors), targets,
                    weights.as_weights(function, "weights", response.cols()),
                    require_not_negative(function, "roughness", roughness));
  return response;
}

/// The same, as a stage.
class ConcurrentAdjustment {
 public:
  /// `roughness` is as in `fit_concurrent`. The paper has none.
  explicit ConcurrentAdjustment(double roughness)
      : roughness_(detail::require_positive("ConcurrentAdjustment", "roughness", roughness)) {}
  ConcurrentAdjustment() = default;

  /// Knots are even along the grid's indices, so an irregular grid has points under every function.
  void prepare(const StageContext& context) {
    spline_.emplace(BSplineBasis(0, 1, context.basis), Grid::regular(0, 1, context.grid.size()));
  }

  Regression operator()(RegressionProblem& problem) const {
    using namespace detail;
    require_prepared("ConcurrentAdjustment", spline_.has_value());
    const Index points = spline_->design.rows();
    const VectorXd weights = check_problem("ConcurrentAdjustment", problem, points, points);
    std::vector<MatrixXf> simulated;
    MatrixXf observed(points, std::ssize(problem.terms));
    for (const Term& term : problem.terms) {
      observed.col(std::ssize(simulated)) = term.observed;
      simulated.emplace_back(spline_->projection * term.simulated);
    }
    // Only Z is smooth: log b, which may jump, is set aside, and belongs to the intercept.
    const VectorXf log_base =
        problem.log_base.size() > 0 ? problem.log_base : VectorXf(VectorXf::Zero(points));
    problem.response.colwise() -= log_base;
    const ConcurrentFit fit =
        adjust_concurrent(*spline_, problem.response, std::move(simulated), observed, weights, roughness_);
    problem.response.colwise() += log_base;

    MatrixXf g = spline_->design * MatrixXf(fit.coefficients.cast<float>());
    g.col(0) += log_base;
    MatrixXf smoothed = spline_->design * MatrixXf(spline_->projection * observed);
    VectorXf at_observed = g.col(0);
    Regression result{g.cast<double>(), problem.response};
    for (Index t = 0; t < observed.cols(); ++t) {
      at_observed += g.col(t + 1).cwiseProduct(smoothed.col(t));
      if (fit.regularised[t]) result.regularised.push_back(problem.terms[t].name);
    }
    result.residuals.colwise() -= at_observed;
    return result;
  }

 private:
  double roughness_ = 0;
  std::optional<detail::SplineMaps<float>> spline_;
};

}  // namespace kindred
