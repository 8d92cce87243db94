// Where a round draws its hyperparameters: the prior at first, then a widened normal about the last estimate
// of their posterior.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <kindred/abc/local_linear.hpp>
#include <kindred/model/log_hyperprior.hpp>

namespace kindred::detail {

class Proposal {
 public:
  explicit Proposal(const GriddedPrior& prior) : prior_(&prior), logs_(prior) {}

  [[nodiscard]] const LogHyperprior& logs() const { return logs_; }

  /// `points` are standardised logs, a column each.
  void fit(const MatrixXd& points, const VectorXd& weights) {
    const MatrixXd deviations = weighted_deviations(points, weights);
    MatrixXd covariance = outer(deviations, deviations);
    rescale(all(covariance), 1.2);
    VectorXd mean = combination(points, weights);
    // An adjustment can overshoot when the data lie beyond every simulation.
    for (double& coordinate : all(mean)) coordinate = std::clamp(coordinate, -5.0, 5.0);
    normal_ = Normal{std::move(mean), Cholesky(plus_diagonal(covariance, 1e-4)).lower()};
  }

  [[nodiscard]] VectorXd sample(Rng& rng) const {
    for (int attempt = 0; normal_ && attempt < 100; ++attempt) {
      const VectorXd point = normal_->at(standard_normals(logs_.size(), rng));
      if (std::isfinite(logs_.log_density(all(point)))) return logs_.hyperparameters(all(point));
    }
    return prior_->sample_hyperparameters(rng);
  }

  /// prior / proposal, clipped at its upper quartile. The kernel is wide, so full weights would pull the
  /// sample toward the prior; and a quarter of the draws keep the top weight.
  [[nodiscard]] VectorXd importance_weights(const MatrixXd& points) const {
    VectorXd logs = filled<double>(points.cols());
    for (Index i = 0; normal_ && i < points.cols(); ++i) {
      logs[i] = logs_.log_density(column(points, i)) - normal_->log_density(column(points, i));
    }
    std::vector<double> sorted(logs.data(), logs.data() + logs.size());
    std::sort(sorted.begin(), sorted.end());
    for (double& value : all(logs)) value = (std::min)(value, sorted[sorted.size() * 3 / 4]);
    softmax(all(logs));
    return logs;
  }

  /// A level's covariance on the grid, averaged over the proposal. Sigma enters by its geometric mean, which
  /// its long tail does not inflate, and up to 30, beyond which a fit in float would overflow.
  [[nodiscard]] MatrixXd covariance(std::size_t level) const {
    constexpr int count = 32;
    Rng rng(0, stream::covariance);
    LowRankFactor<float> factor_at(prior_->kernel, prior_->positions);
    MatrixXf total = zeros<float>(prior_->grid.size(), prior_->grid.size());
    double log_sigma = 0;
    for (int i = 0; i < count; ++i) {
      const VectorXd hyperparameters = sample(rng);
      const MatrixXf factor = factor_at(hyperparameters[2 * level + 1], 1e-6);
      const MatrixXf correlation = outer(factor, factor);
      add(all(total), all(correlation));
      log_sigma += std::log(std::clamp(hyperparameters[2 * level], 1e-3, 30.0)) / count;
    }
    rescale(all(total), static_cast<float>(std::exp(2 * log_sigma) / count));
    return converted<double>(total);
  }

 private:
  const GriddedPrior* prior_;
  LogHyperprior logs_;
  std::optional<Normal> normal_;
};

}  // namespace kindred::detail
