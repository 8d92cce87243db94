// Where a round draws its hyperparameters: the prior at first, then a normal about the last estimate
// of their posterior.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <kindred/abc/local_linear.hpp>
#include <kindred/prior/log_hyperprior.hpp>

namespace kindred::detail {

class Proposal {
 public:
  explicit Proposal(const GriddedPrior& prior) : prior_(&prior), logs_(prior) {}

  [[nodiscard]] const LogHyperprior& logs() const { return logs_; }

  /// `points` are standardised logs, a column each.
  void fit(const MatrixXd& points, const VectorXd& weights) {
    const MatrixXd deviations = weighted_deviations(points, weights);
    const MatrixXd covariance = outer_product(deviations, deviations);
    const VectorXd mean = product(points, weights);
    normal_ = Normal{mean.cwiseMax(-farthest).cwiseMin(farthest), lower_factor(cholesky(covariance, 1e-4))};
  }

  [[nodiscard]] VectorXd sample(Rng& rng) const {
    for (int attempt = 0; normal_ && attempt < 100; ++attempt) {
      const VectorXd point = normal_->at(standard_normals(logs_.size(), rng));
      if (std::isfinite(logs_.log_density(point))) return logs_.hyperparameters(point);
    }
    return prior_->sample_hyperparameters(rng);
  }

  /// prior / proposal, clipped at its upper quartile. The kernel is wide, so full weights would pull the
  /// sample toward the prior; and a quarter of the draws keep the top weight. Without the clip, the error is
  /// 3% higher in `accuracy section_4`, and 13% higher in `accuracy apart`.
  [[nodiscard]] VectorXd importance_weights(const MatrixXd& points) const {
    VectorXd logs = VectorXd::Zero(points.cols());
    for (Index i = 0; normal_ && i < points.cols(); ++i) {
      const VectorXd point = points.col(i);
      logs[i] = logs_.log_density(point) - normal_->log_density(point);
    }
    std::vector<double> sorted(logs.data(), logs.data() + logs.size());
    std::sort(sorted.begin(), sorted.end());
    softmax(logs = logs.cwiseMin(sorted[sorted.size() * 3 / 4]));
    return logs;
  }

  /// A level's covariance on the grid, averaged over the proposal. Sigma enters by its geometric mean, which
  /// its long tail does not inflate, and up to 30, beyond which a fit in float would overflow.
  [[nodiscard]] MatrixXd covariance(std::size_t level) const {
    constexpr int count = 32;
    Rng rng(0, stream::covariance);
    LowRankFactor<float> factor_at(prior_->kernel, prior_->positions);
    MatrixXf total = MatrixXf::Zero(prior_->grid.size(), prior_->grid.size());
    double log_sigma = 0;
    for (int i = 0; i < count; ++i) {
      const VectorXd hyperparameters = sample(rng);
      const MatrixXf factor = factor_at(hyperparameters[2 * level + 1], 1e-6);
      add_product(total, factor, MatrixXf(factor.transpose()));
      log_sigma += std::log(std::clamp(hyperparameters[2 * level], 1e-3, 30.0)) / count;
    }
    MatrixXd result = total.cast<double>() * (std::exp(2 * log_sigma) / count);
    const VectorXd& envelope = prior_->envelope;
    for (Index j = 0; j < envelope.size(); ++j) result.col(j).array() *= envelope[j] * envelope.array();
    return result;
  }

 private:
  // In prior sds. An adjustment can overshoot when the data lie beyond every simulation.
  static constexpr double farthest = 5;

  const GriddedPrior* prior_;
  LogHyperprior logs_;
  std::optional<Normal> normal_;
};

}  // namespace kindred::detail
