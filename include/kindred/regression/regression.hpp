// The adjustment stage: one group's regression of simulated log densities on simulated summaries.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/matrix.hpp>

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

inline void check_shapes(std::string_view function, const RegressionProblem& problem) {
  const auto require = [&](const std::string& name, Index size, Index expected) {
    if (size != expected) reject(function, name, text(size), "must be " + text(expected));
  };
  if (problem.weights.size() == 0) reject(function, "the number of draws", "0", "must be at least 1");
  require("weights.size()", problem.weights.size(), problem.response.cols());
  if (problem.log_base.size() > 0)
    require("log_base.size()", problem.log_base.size(), problem.response.rows());
  for (const Term& term : problem.terms) {
    require("the number of draws of term " + in_quotes(term.name), term.simulated.cols(),
            problem.response.cols());
    require("the observed size of term " + in_quotes(term.name), term.observed.size(), term.simulated.rows());
    if (term.guess.size() == 0) continue;
    require("the rows of a guess", term.guess.rows(), problem.response.rows());
    require("the columns of a guess", term.guess.cols(), term.simulated.rows());
  }
}

}  // namespace detail
}  // namespace kindred
