// The adjustment stage: one group's regression of simulated log densities on simulated summaries.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/core/arguments.hpp>

namespace kindred {

/// One regressor: a column for each accepted simulation, and its value for the observed data.
struct Term {
  std::string name{};
  Matrix<float> simulated{};
  Vector<float> observed{};
  /// A first guess at its slopes, grid points by rows, or empty.
  Matrix<float> guess{};
};

struct RegressionProblem {
  /// Z + log b - log c, which is about log f, on the unit axis. A column for each accepted simulation.
  Matrix<float> response{};
  std::vector<Term> terms{};
  Vector<double> weights{};  ///< They sum to 1.
  std::size_t values = 0;    ///< The group's size.
  Vector<float> log_base{};  ///< A first guess at the intercept, to go with the terms' guesses, or empty.
};

/// What a group's regression found.
struct Regression {
  /// Functions on the grid: the intercept, then one for each term, or for each row of each term.
  Matrix<double> coefficients{};

  /// A column for each draw.
  Matrix<float> residuals{};

  std::vector<std::string> terms{};        ///< Those in the model, in order.
  std::vector<std::string> dropped{};      ///< Left out, because they have no data or repeat another term.
  std::vector<std::string> regularised{};  ///< Damped where they barely vary.
};

/// `adjustment(problem)` moves `problem.response` to what it would be had each simulation matched the
/// observed summaries, and returns the regression.
template <class T>
concept AdjustmentStage = std::copy_constructible<T> && requires(T& adjustment, RegressionProblem& problem) {
  { adjustment(problem) } -> std::convertible_to<Regression>;
};

namespace detail {

/// Returns the weights, scaled to sum to 1. Terms must have `term_rows` rows.
inline VectorXd check_problem(std::string_view function, const RegressionProblem& problem,
                              Index points = any_size, Index term_rows = any_size) {
  require_matrix(function, "the response", problem.response, points);
  points = problem.response.rows();
  require_positive(function, "the response's number of rows", real(points));
  if (problem.log_base.size() > 0) require_size(function, "log_base.size()", problem.log_base.size(), points);
  require_all_finite(function, "log_base", problem.log_base);
  for (const Term& term : problem.terms) {
    const std::string name = "term " + in_quotes(term.name);
    require_matrix(function, name, term.simulated, term_rows, problem.response.cols());
    require_size(function, "the observed size of " + name, term.observed.size(), term.simulated.rows());
    require_all_finite(function, "the observed value of " + name, term.observed);
    if (term.guess.size() > 0)
      require_matrix(function, "the guess of " + name, term.guess, points, term.simulated.rows());
  }
  return AnyVector<>(problem.weights).as_weights(function, "weights", problem.response.cols());
}

}  // namespace detail
}  // namespace kindred
