// The hyperparameters that are free to vary, as standardised logs, where their posterior is close to normal.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/core/sample.hpp>
#include <kindred/prior/hierarchical_gp.hpp>

namespace kindred::detail {

class LogHyperprior {
 public:
  /// Centres and scales come from draws, so a caller's hyperprior need not state its moments.
  explicit LogHyperprior(const GriddedPrior& prior) : prior_(&prior) {
    constexpr Index count = 1000;
    Rng rng(0, stream::hyperprior);
    typical_ = prior.sample_hyperparameters(rng);
    for (Index i = 0; i < typical_.size(); ++i) {
      Sample logs;
      for (Index draw = 0; draw < count; ++draw)
        logs.values.push_back(std::log(prior.hyperprior(i).sample(rng)));
      // A vague prior such as Gamma(0.01, 0.01) spans hundreds of e-folds, and only about ten make a
      // difference.
      Support window;
      if (logs.sd() > 3) {
        const double unit = -2 * std::log(prior.positions.width());
        window = i % 2 == 0 ? Support{-4, 3} : Support{unit - 2, unit + 8};
        free_.push_back({i, (window.lower + window.upper) / 2, (window.upper - window.lower) / 4, window});
      } else if (logs.sd() > 1e-9) {
        free_.push_back(
            {i, std::accumulate(logs.values.begin(), logs.values.end(), 0.0) / count, logs.sd(), window});
      }
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(free_); }

  [[nodiscard]] VectorXd standardised(const VectorXd& hyperparameters) const {
    VectorXd point(size());
    for (Index d = 0; d < size(); ++d) {
      const auto& [index, mean, sd, window] = free_[d];
      point[d] = (std::clamp(std::log(hyperparameters[index]), window.lower, window.upper) - mean) / sd;
    }
    return point;
  }

  [[nodiscard]] VectorXd hyperparameters(const VectorXd& point) const {
    VectorXd values = typical_;
    for (Index d = 0; d < size(); ++d) {
      values[free_[d].index] = std::exp(std::clamp(free_[d].mean + free_[d].sd * point[d], -690.0, 690.0));
    }
    return values;
  }

  [[nodiscard]] MatrixXd each_hyperparameters(const MatrixXd& points) const {
    MatrixXd values(typical_.size(), points.cols());
    for (Index i = 0; i < points.cols(); ++i) values.col(i) = hyperparameters(points.col(i));
    return values;
  }

  /// Up to a constant, with the Jacobian of the log. It is -infinity outside a hyperprior's support.
  [[nodiscard]] double log_density(const VectorXd& point) const {
    const VectorXd values = hyperparameters(point);
    double total = 0;
    for (Index d = 0; d < size(); ++d) {
      total += prior_->hyperprior(free_[d].index).log_pdf(values[free_[d].index]) + free_[d].sd * point[d];
    }
    return total;
  }

 private:
  struct Free {
    Index index;
    double mean;
    double sd;
    Support window;
  };

  const GriddedPrior* prior_;
  VectorXd typical_;
  std::vector<Free> free_;
};

/// A normal distribution, by its mean and a lower-triangular factor of its covariance.
struct Normal {
  VectorXd mean;
  MatrixXd factor;

  [[nodiscard]] VectorXd at(const VectorXd& standard) const {
    return mean + VectorXd(product(factor, standard));
  }

  /// Up to a constant that depends on the dimension alone.
  [[nodiscard]] double log_density(const VectorXd& point) const {
    const VectorXd standard = forward_solve(factor, VectorXd(point - mean));
    double total = -standard.dot(standard) / 2;
    for (Index i = 0; i < factor.rows(); ++i) total -= std::log(factor(i, i));
    return total;
  }
};

inline VectorXd standard_normals(Index size, Rng& rng) {
  VectorXd values(size);
  for (Index i = 0; i < size; ++i) values[i] = rng.normal();
  return values;
}

}  // namespace kindred::detail
