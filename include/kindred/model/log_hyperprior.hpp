// The hyperparameters that are free to vary, as standardised logs, where their posterior is close to normal.
#pragma once

#include <cmath>
#include <vector>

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
      VectorXd logs(count);
      for (double& value : logs) value = std::log(prior.hyperprior(i).sample(rng));
      if (logs.maxCoeff() - logs.minCoeff() < 1e-9) continue;
      const double mean = logs.mean();
      free_.push_back({i, mean, std::sqrt((logs.array() - mean).square().mean())});
    }
  }

  [[nodiscard]] Index size() const { return std::ssize(free_); }

  [[nodiscard]] VectorXd standardised(const VectorXd& hyperparameters) const {
    VectorXd point(size());
    for (Index d = 0; d < size(); ++d)
      point[d] = (std::log(hyperparameters[free_[d].index]) - free_[d].mean) / free_[d].sd;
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
    double sum = 0;
    for (Index d = 0; d < size(); ++d) {
      sum += prior_->hyperprior(free_[d].index).log_pdf(values[free_[d].index]) + free_[d].sd * point[d];
    }
    return sum;
  }

 private:
  struct Free {
    Index index;
    double mean;
    double sd;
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
    VectorXd point = mean;
    for (Index d = 0; d < mean.size(); ++d) point += standard[d] * factor.col(d);
    return point;
  }

  /// Up to a constant that depends on the dimension alone.
  [[nodiscard]] double log_density(const VectorXd& point) const {
    VectorXd rest = point - mean;
    double sum = 0;
    for (Index d = 0; d < mean.size(); ++d) {
      const double standard = rest[d] / factor(d, d);
      rest -= standard * factor.col(d);
      sum -= standard * standard / 2 + std::log(factor(d, d));
    }
    return sum;
  }
};

inline VectorXd standard_normals(Index size, Rng& rng) {
  VectorXd values(size);
  for (double& value : values) value = rng.normal();
  return values;
}

/// Weights from their logs, summing to 1, with none left above `most` times the mean before clipping.
inline VectorXd clipped_weights(VectorXd logs, double most) {
  softmax(logs);
  logs = logs.cwiseMin(most / real(logs.size()));
  return logs / logs.sum();
}

}  // namespace kindred::detail
