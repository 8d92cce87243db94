// The function-on-function adjustment: every point of the log density is regressed on every row of every
// term, so the regression can change the smoothing as well as the pooling. It corrects the terms' guesses,
// where they have any.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred {

struct RidgeAdjustment {
  KINDRED_API Regression operator()(RegressionProblem& problem) const;
};

#if KINDRED_DEFINITIONS
namespace detail {

/// The rows of the terms that vary, standardised: x = (row - mean) / sd.
struct RidgeDesign {
  MatrixXf simulated;  // A column for each draw.
  VectorXf observed;
  VectorXf origin;            // Where every row is 0.
  MatrixXf guess;             // The terms' guesses, as slopes on x.
  std::vector<Index> places;  // Of each x, counting through all the terms' rows.
  std::vector<float> sds;
  Index all_rows = 0;

  RidgeDesign(const std::vector<Term>& terms, const VectorXf& weights, Index points) {
    std::vector<std::pair<const Term*, Index>> rows;
    std::vector<float> means;
    for (const Term& term : terms) {
      const VectorXf mean = product(term.simulated, weights);
      VectorXf variance = VectorXf::Zero(mean.size());
      for (Index i = 0; i < weights.size(); ++i)
        variance += weights[i] * (term.simulated.col(i) - mean).cwiseAbs2();
      for (Index row = 0; row < mean.size(); ++row, ++all_rows) {
        if (variance[row] <= 1e-8F * mean[row] * mean[row] + 1e-20F) continue;
        rows.emplace_back(&term, row);
        places.push_back(all_rows);
        means.push_back(mean[row]);
        sds.push_back(std::sqrt(variance[row]));
      }
    }
    const Index size = std::ssize(rows);
    simulated.resize(size, weights.size());
    observed.resize(size);
    origin.resize(size);
    guess.setZero(points, size);
    for (Index a = 0; a < size; ++a) {
      const auto [term, row] = rows[a];
      simulated.row(a) = (term->simulated.row(row).array() - means[a]) * (1 / sds[a]);
      observed[a] = (term->observed[row] - means[a]) / sds[a];
      origin[a] = -means[a] / sds[a];
      if (term->guess.size() > 0) guess.col(a) = sds[a] * term->guess.col(row);
    }
  }

  /// The intercept, then a slope for every row of every term, in the terms' own units.
  [[nodiscard]] MatrixXd coefficients(const VectorXf& intercept, const MatrixXf& slopes) const {
    MatrixXf result = MatrixXf::Zero(intercept.size(), 1 + all_rows);
    result.col(0) = VectorXf(intercept + VectorXf(product(slopes, origin)));
    for (Index a = 0; a < slopes.cols(); ++a) result.col(1 + places[a]) = 1 / sds[a] * slopes.col(a);
    return result.cast<double>();
  }
};

/// The share of the correction with the best held-out log score. Least squares heeds the vast errors of the
/// tails, where a density has no mass, so with unlike groups much of its correction is noise. With all of
/// it, large groups that barely overlap on a caller's grid have five times the error.
inline float best_share(const MatrixXf& truths, const MatrixXf& guessed, const MatrixXf& held_out,
                        const VectorXf& weights) {
  constexpr Index enough = 300;
  constexpr std::array<float, 6> shares{0, 0.2F, 0.4F, 0.6F, 0.8F, 1};
  std::array<double, shares.size()> losses{};
  VectorXf truth;
  VectorXf estimate;
  for (Index i = 0; i < truths.cols(); i += 1 + truths.cols() / enough) {
    softmax(truth = truths.col(i));
    for (std::size_t s = 0; s < shares.size(); ++s) {
      estimate = guessed.col(i) + shares[s] * held_out.col(i);
      const double score{truth.dot(estimate)};
      losses[s] += double{weights[i]} * (softmax(estimate) - score);
    }
  }
  return shares[std::min_element(losses.begin(), losses.end()) - losses.begin()];
}

}  // namespace detail

Regression RidgeAdjustment::operator()(RegressionProblem& problem) const {
  using namespace detail;
  const VectorXf weights = check_problem("RidgeAdjustment", problem).cast<float>();
  const RidgeDesign design(problem.terms, weights, problem.response.rows());
  const MatrixXf& x = design.simulated;

  MatrixXf slopes = design.guess;
  VectorXf intercept = product(problem.response, weights);
  if (problem.log_base.size() > 0) intercept = problem.log_base - VectorXf(product(slopes, design.origin));
  MatrixXf fitted = product(slopes, x);
  fitted.colwise() += intercept;
  MatrixXf errors = problem.response - fitted;

  // Weighted least squares on the guess's errors: changes = E W X' (X W X' + ridge I)^-1. The ridge is
  // negligible until the predictors rival the effective draws in number.
  const double crowding = real(x.rows()) * double{weights.dot(weights)};
  MatrixXf weighted(x.cols(), x.rows());
  for (Index a = 0; a < x.rows(); ++a) weighted.col(a) = x.row(a).transpose().cwiseProduct(weights);
  const MatrixXf precision =
      inverse(product(x, weighted).cast<double>(), 1e-4 + crowding * crowding).cast<float>();
  const MatrixXf changes = product(product(errors, weighted), precision);
  const VectorXf bias = product(errors, weights);

  // The correction that a fit without its own draw gives to each, or the bands would be too narrow.
  constexpr float most_leverage = 0.95F;
  MatrixXf solved = product(precision, x);
  MatrixXf held_out = product(changes, x);
  VectorXf leverages(weights.size());
  for (Index i = 0; i < x.cols(); ++i) {
    const float h = leverages[i] = (std::min)(most_leverage, weights[i] * (1 + solved.col(i).dot(x.col(i))));
    held_out.col(i) = 1 / (1 - h) * (held_out.col(i) + bias - h * errors.col(i));
  }

  const float share = best_share(problem.response, fitted, held_out, weights);
  slopes += share * changes;
  intercept += share * bias;
  fitted += share * held_out;
  for (Index i = 0; i < x.cols(); ++i) {
    errors.col(i) = (1 - share * leverages[i]) * errors.col(i) - share * (1 - leverages[i]) * held_out.col(i);
  }
  // Each draw moves by the gap from its own fit to the observed data's.
  problem.response -= fitted;
  problem.response.colwise() += VectorXf(intercept + VectorXf(product(slopes, design.observed)));
  return {design.coefficients(intercept, slopes), std::move(errors)};
}
#endif

}  // namespace kindred
