// The posterior of one variance component's sd. Each coefficient's posterior, divided by its prior, leaves
// what all the data say of it: a normal with precision h and shift g. If its prior variance were r times as
// large, its marginal likelihood would be exp(g^2 r / (2 (1 + h r))) / sqrt(1 + h r), in units of the present
// prior.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/model/variances.hpp>

namespace kindred::detail {

class SdPosterior {
 public:
  /// `own_variance` is the coefficient's, given its parent. Siblings share their parent's uncertainty, so
  /// each counts only for the share of a degree of freedom that the parent leaves it.
  void add(double mean, double variance, double own_variance, double prior_variance) {
    const double ratio = prior_variance / own_variance;
    const double freedom = (std::min)(1.0, (1 - variance / prior_variance) * ratio / (ratio - 1));
    if (ratio > 1 + 1e-9 && freedom > 0)
      terms_.push_back({ratio - 1, mean * mean / prior_variance * ratio * ratio, freedom});
  }

  /// The density of log(sd), near the present `sd`.
  [[nodiscard]] Curve density(double sd, const SdPrior& prior) const {
    constexpr Index points = 21;
    constexpr double widest = 2.5;
    double information = (prior.below + prior.above) / 8;
    double slope = 0;
    for (const auto& [h, square, freedom] : terms_) {
      information += 2 * freedom * h * h / ((1 + h) * (1 + h));
      slope += square / ((1 + h) * (1 + h)) - freedom * h / (1 + h);
    }
    const double reach = (std::min)(widest, 4 / std::sqrt(information) + 2 * std::abs(slope) / information);
    const Grid logs = Grid::regular(std::log(sd) - reach, std::log(sd) + reach, points);
    VectorXd heights(points);
    for (Index j = 0; j < points; ++j) {
      const double r = std::exp(2 * logs[j]) / (sd * sd);
      double total = 0;
      // The first term is g^2 r / (1 + h r) less a constant, which may be vast.
      for (const auto& [h, square, freedom] : terms_)
        total += square * (r - 1) / ((1 + h) * (1 + h * r)) - freedom * std::log(1 + h * r);
      heights[j] = total / 2 + prior.log_density(std::exp(logs[j]));
    }
    softmax(heights);
    return {logs, heights};
  }

 private:
  struct Term {
    double precision;  // h
    double square;     // g^2
    double freedom;
  };

  std::vector<Term> terms_;
};

}  // namespace kindred::detail
