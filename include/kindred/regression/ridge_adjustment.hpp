// The function-on-function adjustment: every point of the log density is regressed on every row of every
// term, so the regression can change the smoothing as well as the pooling.
#pragma once

#include <algorithm>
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

  /// The intercept, then a slope for every row of every term, in the terms' own units.
  [[nodiscard]] MatrixXd coefficients(const VectorXf& mean, const MatrixXf& slopes) const {
    MatrixXf result = zeros<float>(mean.size(), 1 + all_rows_);
    copy(all(mean), column(result, 0));
    for (Index a = 0; a < slopes.cols(); ++a) {
      const Predictor& x = predictors_[a];
      add(column(result, 1 + x.place), column(slopes, a), x.scale);
      add(column(result, 0), column(slopes, a), -x.scale * x.mean);
    }
    return converted<double>(result);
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
    const VectorXf mean = combination(response, weights);
    MatrixXf weighted = x;
    for (Index i = 0; i < draws; ++i) {
      add(column(response, i), all(mean), -1);
      rescale(column(weighted, i), weights[i]);
    }

    // The penalty is negligible until the predictors rival the effective draws in number.
    const double crowding = real(x.rows()) * static_cast<double>(dot(all(weights), all(weights)));
    const MatrixXd gram = converted<double>(moments_over_draws(x, weighted, draws));
    const MatrixXf inverse =
        converted<float>(Cholesky(plus_diagonal(gram, 1e-4 + crowding * crowding)).inverse());
    const MatrixXf slopes = product(moments_over_draws(response, weighted, draws), inverse);
    MatrixXf fitted = product(slopes, x);
    add(all(response), all(fitted).part(0, response.size()), -1);
    Regression result{design.coefficients(mean, slopes), response};

    // Each residual is taken from a fit without its own draw, or the bands would be too narrow.
    const MatrixXf solved = product(inverse, x);
    for (Index i = 0; i < draws; ++i) {
      const float leverage = weights[i] * (1 + dot(column(solved, i), column(x, i)));
      rescale(column(response, i), 1 / (std::max)(0.05F, 1 - leverage));
    }
    for (Index i = 0; i <= draws; ++i) add(column(fitted, i), all(mean));
    move_residuals(fitted, problem.values, response);
    return result;
  }
};

}  // namespace kindred
