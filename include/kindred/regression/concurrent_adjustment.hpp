// The paper's adjustment: Z* = Z - sum of g_t (x_t - observed x_t), with every curve a B-spline fit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include <kindred/core/context.hpp>
#include <kindred/regression/concurrent.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred {

namespace detail {

/// `curves` are the regressors and then the response; `observed` has a column for each regressor. All are
/// replaced with their spline fits, and the response is then adjusted.
template <class Real>
ConcurrentFit adjust_concurrent(const SplineFit<Real>& spline, const std::vector<Matrix<Real>*>& curves,
                                Matrix<Real>& observed, const VectorXd& weights, double roughness) {
  const auto smooth = [&](Matrix<Real>& all, Index first, Index count) {
    Matrix<Real> coefficients = spline.coefficients(all.middleCols(first, count));
    all.middleCols(first, count) = spline.values(coefficients);
    return coefficients;
  };
  constexpr Index slice = 128;  // So many simulations stay in the cache.
  std::vector<MatrixXd> bands;
  std::vector<Matrix<Real>> coefficients(curves.size());
  for (Index first = 0; first < weights.size(); first += slice) {
    for (std::size_t t = 0; t < curves.size(); ++t)
      coefficients[t] = smooth(*curves[t], first, (std::min)(slice, weights.size() - first));
    add_banded_moments(coefficients, &weights[first], bands);
  }
  smooth(observed, 0, observed.cols());
  const ConcurrentFit fit = solve_concurrent(spline.basis(), bands, std::ssize(curves), roughness);
  const Matrix<Real> g = spline.values(fit.coefficients);
  for (Index i = 0; i < weights.size(); ++i) {
    for (Index t = 0; t < observed.cols(); ++t)
      curves.back()->col(i) -= g.col(t + 1).cwiseProduct(curves[t]->col(i) - observed.col(t));
  }
  return fit;
}

}  // namespace detail

/// The adjustment alone. `curves` and each regressor in `simulated` have a row for each point of the spline's
/// grid and a column for each simulation; `observed` has a vector for each regressor. Returns the adjusted
/// curves.
template <std::floating_point Real>
Matrix<Real> concurrent_adjustment(const SplineFit<Real>& spline,
                                   const std::type_identity_t<detail::AnyMatrix<Real>>& curves,
                                   const std::type_identity_t<detail::AnyMatrices<Real>>& simulated,
                                   const std::type_identity_t<detail::AnyMatrices<Real>>& observed,
                                   const detail::AnyVector<>& weights, double roughness = 0) {
  using namespace detail;
  constexpr std::string_view function = "concurrent_adjustment";
  const Grid grid = spline.grid();
  Matrix<Real> response = curves.checked(function, "curves", grid.size());
  require_size(function, "the number of observed regressors", std::ssize(observed.list),
               std::ssize(simulated.list));
  Matrix<Real> targets(grid.size(), std::ssize(observed.list));
  std::vector<Matrix<Real>> regressors(observed.list.size());
  std::vector<Matrix<Real>*> all(regressors.size() + 1, &response);
  for (Index t = 0; t < targets.cols(); ++t) {
    regressors[t] =
        simulated.list[t].checked(function, "simulated[" + text(t) + "]", grid.size(), response.cols());
    targets.col(t) = observed.list[t].checked(function, "observed[" + text(t) + "]", grid.size(), 1);
    all[t] = &regressors[t];
  }
  adjust_concurrent(spline, all, targets, weights.as_weights(function, "weights", response.cols()),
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
  template <class = void>
  void prepare(const StageContext& context) {
    spline_.emplace(BSplineBasis(0, 1, context.basis), Grid::regular(0, 1, context.grid.size()));
  }

  template <class = void>
  Regression operator()(RegressionProblem& problem) const {
    using namespace detail;
    require_prepared("ConcurrentAdjustment", spline_.has_value());
    const Index points = spline_->grid().size();
    const VectorXd weights = check_problem("ConcurrentAdjustment", problem, points, points);
    MatrixXf observed(points, std::ssize(problem.terms));
    std::vector<MatrixXf*> curves(problem.terms.size() + 1, &problem.response);
    for (Index t = 0; t < observed.cols(); ++t) {
      observed.col(t) = problem.terms[t].observed;
      curves[t] = &problem.terms[t].simulated;
    }
    // Only Z is smooth: log b, which may jump, is set aside, and belongs to the intercept.
    const VectorXf log_base =
        problem.log_base.size() > 0 ? problem.log_base : VectorXf(VectorXf::Zero(points));
    problem.response.colwise() -= log_base;
    const ConcurrentFit fit = adjust_concurrent(*spline_, curves, observed, weights, roughness_);
    problem.response.colwise() += log_base;

    MatrixXf g = spline_->values(fit.coefficients);
    g.col(0) += log_base;
    VectorXf at_observed = g.col(0);
    Regression result{g.cast<double>(), problem.response};
    for (Index t = 0; t < observed.cols(); ++t) {
      at_observed += g.col(t + 1).cwiseProduct(observed.col(t));
      if (fit.regularised[t]) result.regularised.push_back(problem.terms[t].name);
    }
    result.residuals.colwise() -= at_observed;
    return result;
  }

 private:
  double roughness_ = 0;
  std::optional<SplineFit<float>> spline_;
};

}  // namespace kindred
