// The function-on-function adjustment: every point of the log density is regressed on every row of every
// term, so the regression can change the smoothing as well as the pooling. It corrects the terms' guesses,
// where they have any.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/cholesky.hpp>
#include <kindred/regression/regression.hpp>
#include <kindred/regression/residual_scale.hpp>

namespace kindred {
namespace detail {

/// The rows of the terms that vary, standardised, with a column for each draw and then one for the observed
/// data.
class RidgeDesign {
 public:
  RidgeDesign(const std::vector<Term>& terms, const VectorXf& weights) {
    const Index draws = weights.size();
    for (const Term& term : terms) {
      const VectorXf mean = combination(term.simulated, weights);
      VectorXf variance = filled<float>(mean.size());
      for (Index i = 0; i < draws; ++i) {
        const auto spread = [weight = weights[i]](Floats total, Floats x, Floats centre) {
          return total + weight * (x - centre) * (x - centre);
        };
        update(all(variance), spread, column(term.simulated, i), all(mean));
      }
      for (Index row = 0; row < mean.size(); ++row, ++all_rows_) {
        if (variance[row] <= 1e-8F * mean[row] * mean[row] + 1e-20F) continue;
        predictors_.push_back({&term, row, all_rows_, mean[row], 1 / std::sqrt(variance[row])});
      }
    }
    columns_ = zeros<float>(std::ssize(predictors_), draws + 1);
    float* entry = columns_.data();
    for (Index i = 0; i <= draws; ++i) {
      for (const Predictor& x : predictors_) {
        *entry++ =
            x.scale * ((i < draws ? block(x.term->simulated)(x.row, i) : x.term->observed[x.row]) - x.mean);
      }
    }
  }

  [[nodiscard]] const MatrixXf& columns() const { return columns_; }

  /// What `slopes` give where every row is 0.
  [[nodiscard]] VectorXf at_origin(const MatrixXf& slopes) const {
    VectorXf origin = filled<float>(slopes.cols());
    for (Index a = 0; a < origin.size(); ++a) origin[a] = -predictors_[a].scale * predictors_[a].mean;
    return combination(slopes, origin);
  }

  /// The intercept, then a slope for every row of every term, in the terms' own units.
  [[nodiscard]] MatrixXd coefficients(const VectorXf& mean, const MatrixXf& slopes) const {
    MatrixXf result = zeros<float>(mean.size(), 1 + all_rows_);
    const VectorXf offset = at_origin(slopes);
    copy(all(mean), column(result, 0));
    add(column(result, 0), all(offset));
    for (Index a = 0; a < slopes.cols(); ++a) {
      const Predictor& x = predictors_[a];
      add(column(result, 1 + x.place), column(slopes, a), x.scale);
    }
    return converted<double>(result);
  }

  /// The terms' guesses, as slopes on the standardised rows.
  [[nodiscard]] MatrixXf guess(Index points) const {
    MatrixXf slopes = zeros<float>(points, std::ssize(predictors_));
    for (Index a = 0; a < slopes.cols(); ++a) {
      const Predictor& x = predictors_[a];
      if (x.term->guess.size() > 0) add(column(slopes, a), column(x.term->guess, x.row), 1 / x.scale);
    }
    return slopes;
  }

 private:
  struct Predictor {
    const Term* term;
    Index row;
    Index place;  // Counting through all the terms' rows.
    float mean;
    float scale;
  };

  std::vector<Predictor> predictors_;
  Index all_rows_ = 0;
  MatrixXf columns_;
};

/// a b', for matrices with a column for each draw. In slices that stay in the cache.
inline MatrixXf moments_over_draws(const MatrixXf& a, const MatrixXf& b, Index draws) {
  MatrixXf total = zeros<float>(a.rows(), b.rows());
  MatrixXf part = total;
  for (Index first = 0; first < draws; first += 64) {
    const Index count = (std::min<Index>)(64, draws - first);
    multiply(block(a).flipped().some_rows(first, count).flipped(), block(b).flipped().some_rows(first, count),
             block(part));
    add(all(total), all(part));
  }
  return total;
}

/// A least-squares correction to a guess at the response. Every matrix has a column for each draw; `guessed`
/// and `correction` have one more, for the observed data.
struct CorrectedGuess {
  MatrixXf guessed;
  MatrixXf correction;
  VectorXf leverages;

  /// `share` of the correction that a fit without draw i would make to it. `error` is that of the guess.
  void held_out(Index i, Run<const float> error, float share, Run<float> out) const {
    const auto left_out = [share, h = leverages[i]](Floats, Floats fit, Floats own) {
      return share / (1 - h) * (fit - h * own);
    };
    update(out, left_out, column(correction, i), error);
  }

  /// The share with the best held-out log score. Least squares heeds the vast errors of the tails, where a
  /// density has no mass, so with unlike groups much of its correction is noise.
  [[nodiscard]] float best_share(const MatrixXf& errors, const VectorXf& weights) const {
    constexpr std::array<float, 6> shares{0, 0.2F, 0.4F, 0.6F, 0.8F, 1};
    std::array<double, shares.size()> losses{};
    VectorXf truth = filled<float>(errors.rows());
    VectorXf estimate = truth;
    for (Index i = 0; i < errors.cols(); i += 1 + errors.cols() / 300) {
      copy(column(guessed, i), all(truth));
      add(all(truth), column(errors, i));
      softmax(all(truth));
      for (std::size_t s = 0; s < shares.size(); ++s) {
        held_out(i, column(errors, i), shares[s], all(estimate));
        add(all(estimate), column(guessed, i));
        const auto score = static_cast<double>(dot(all(truth), all(estimate)));
        losses[s] += static_cast<double>(weights[i]) * (softmax(all(estimate)) - score);
      }
    }
    return shares[std::min_element(losses.begin(), losses.end()) - losses.begin()];
  }
};

}  // namespace detail

struct RidgeAdjustment {
  Regression operator()(RegressionProblem& problem) const {
    using namespace detail;
    check_shapes("RidgeAdjustment", problem);
    MatrixXf& response = problem.response;
    const VectorXf weights = to_vector<float>(all(problem.weights));
    const Index draws = weights.size();
    const RidgeDesign design(problem.terms, weights);
    const MatrixXf& x = design.columns();

    MatrixXf slopes = design.guess(response.rows());
    VectorXf mean = problem.log_base.size() > 0 ? problem.log_base : combination(response, weights);
    const VectorXf offset = design.at_origin(slopes);
    if (problem.log_base.size() > 0) add(all(mean), all(offset), -1);
    CorrectedGuess fit{product(slopes, x), {}, weights};
    for (Index i = 0; i <= draws; ++i) add(column(fit.guessed, i), all(mean));
    add(all(response), all(fit.guessed).part(0, response.size()), -1);

    const VectorXf bias = combination(response, weights);
    MatrixXf weighted = x;
    for (Index i = 0; i < draws; ++i) rescale(column(weighted, i), weights[i]);
    // The penalty is negligible until the predictors rival the effective draws in number.
    const double crowding = real(x.rows()) * static_cast<double>(dot(all(weights), all(weights)));
    const MatrixXd gram = converted<double>(moments_over_draws(x, weighted, draws));
    const MatrixXf inverse =
        converted<float>(Cholesky(plus_diagonal(gram, 1e-4 + crowding * crowding)).inverse());
    const MatrixXf changes = product(moments_over_draws(response, weighted, draws), inverse);
    fit.correction = product(changes, x);
    for (Index i = 0; i <= draws; ++i) add(column(fit.correction, i), all(bias));
    const MatrixXf solved = product(inverse, x);
    for (Index i = 0; i < draws; ++i) {
      fit.leverages[i] = (std::min)(0.95F, weights[i] * (1 + dot(column(solved, i), column(x, i))));
    }

    const float share = fit.best_share(response, weights);
    add(all(slopes), all(changes), share);
    add(all(mean), all(bias), share);
    Regression result{design.coefficients(mean, slopes), response};
    add(all(result.residuals), all(fit.correction).part(0, response.size()), -share);

    // Each residual is taken from a fit without its own draw, or the bands would be too narrow.
    VectorXf change = mean;
    for (Index i = 0; i < draws; ++i) {
      fit.held_out(i, column(response, i), share, all(change));
      add(column(fit.guessed, i), all(change));
      add(column(response, i), all(change), -1);
    }
    add(column(fit.guessed, draws), column(fit.correction, draws), share);
    move_residuals(fit.guessed, problem.values, response);
    return result;
  }
};

}  // namespace kindred
