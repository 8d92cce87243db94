// The hyperparameters' posterior: climb to its mode on local quadratics, then sample by importance around it.
// Points are standardised logs, so the prior's sd is 1.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/core/executor.hpp>
#include <kindred/prior/log_hyperprior.hpp>

namespace kindred::detail {

class HyperparameterSearch {
 public:
  /// The log marginal likelihood of some hyperparameters. It is called from several threads at once.
  using Evidence = std::function<double(const VectorXd&)>;

  HyperparameterSearch(const LogHyperprior& prior, Evidence evidence, Runner& runner)
      : prior_(&prior),
        evidence_(std::move(evidence)),
        runner_(&runner),
        normal_{VectorXd::Zero(prior.size()), MatrixXd::Identity(prior.size(), prior.size())},
        widths_(VectorXd::Constant(prior.size(), 0.3)) {}

  [[nodiscard]] const VectorXd& mode() const { return normal_.mean; }

  /// One step of a trust-region search. Returns the rise of the log posterior.
  double climb() {
    constexpr int attempts = 4;
    if (prior_->size() == 0) return 0;
    const Quadratic local = local_quadratic();
    const MatrixXd precision = damped(local, std::numeric_limits<double>::infinity());
    normal_.factor = lower_factor(cholesky(inverse(precision)));
    for (Index a = 0; a < widths_.size(); ++a) widths_[a] = (std::min)(0.5, 1 / std::sqrt(precision(a, a)));
    for (int attempt = 0; attempt < attempts; ++attempt) {
      const VectorXd step = product(inverse(damped(local, radius_)), local.slope);
      const double gain = log_posterior(normal_.mean + step) - local.height;
      radius_ = gain > 0 ? (std::max)(radius_, 1.5 * step.norm()) : (std::max)(step.norm() / 3, 1e-3);
      if (!(gain > 0)) continue;
      normal_.mean += step;
      return gain;
    }
    return 0;
  }

  /// `count` equally weighted points.
  std::vector<VectorXd> sample(std::size_t count, std::uint64_t seed) {
    constexpr int most_rounds = 4;
    constexpr double widening = 1.15;
    if (prior_->size() == 0 || count == 1) return {count, mode()};
    Rng rng(seed, stream::importance);
    std::vector<Normal> proposals;
    std::vector<VectorXd> points{mode()};
    std::vector<double> heights{log_posterior(mode())};
    VectorXd weights;
    // Each round fits its proposal to the points so far; all are weighted against the mixture of the
    // proposals.
    for (int round = 0; round < most_rounds; ++round) {
      proposals.push_back(round == 0 ? normal_ : refitted(points, weights));
      proposals.back().factor *= widening;
      std::vector<VectorXd> batch;
      for (std::size_t pair = 0; pair < 4 + count / 2; ++pair) {
        const VectorXd standard = standard_normals(prior_->size(), rng);
        batch.push_back(proposals.back().at(standard));
        batch.push_back(proposals.back().at(-standard));
      }
      for (const double height : log_posteriors(batch)) heights.push_back(height);
      points.insert(points.end(), batch.begin(), batch.end());
      weights = importance_weights(points, heights, proposals);
      if (1 / weights.squaredNorm() >= real(count)) break;
    }
    // Systematic resampling.
    std::vector<VectorXd> chosen;
    double reached = -rng.uniform();
    for (std::size_t i = 0; i < points.size(); ++i) {
      reached += weights[i] * real(count);
      while (real(chosen.size()) < reached && chosen.size() < count) chosen.push_back(points[i]);
    }
    chosen.resize(count, mode());
    return chosen;
  }

 private:
  static constexpr double impossible = std::numeric_limits<double>::lowest();

  struct Quadratic {
    double height;
    VectorXd slope;
    MatrixXd curvature;
  };

  [[nodiscard]] double log_posterior(const VectorXd& point) const {
    const double height = evidence_(prior_->hyperparameters(point)) + prior_->log_density(point);
    return std::isfinite(height) ? height : impossible;
  }

  std::vector<double> log_posteriors(const std::vector<VectorXd>& points) {
    std::vector<double> heights(points.size());
    runner_->for_each("fitting", 0, points.size(),
                      [&](std::size_t i) { heights[i] = log_posterior(points[i]); });
    return heights;
  }

  // Finite differences over about one posterior sd, which sees past the evidence's small numerical noise.
  Quadratic local_quadratic() {
    const Index size = widths_.size();
    std::vector<VectorXd> points;
    for (Index a = 0; a < size; ++a) {
      for (const double sign : {1, -1}) points.emplace_back(mode())[a] += sign * widths_[a];
    }
    for (Index a = 0; a < size; ++a) {
      for (Index b = 0; b < a; ++b) points.emplace_back(VectorXd(points[2 * a]))[b] += widths_[b];
    }
    points.push_back(mode());
    std::vector<double> rises = log_posteriors(points);
    Quadratic result{rises.back(), VectorXd(size), MatrixXd(size, size)};
    // The edge of a bounded hyperprior counts as a moderate fall.
    for (double& rise : rises)
      rise = rise == impossible || result.height == impossible ? -2 : rise - result.height;
    auto corner = rises.begin() + 2 * size;
    for (Index a = 0; a < size; ++a) {
      result.slope[a] = (rises[2 * a] - rises[2 * a + 1]) / (2 * widths_[a]);
      result.curvature(a, a) = -(rises[2 * a] + rises[2 * a + 1]) / (widths_[a] * widths_[a]);
      for (Index b = 0; b < a; ++b)
        result.curvature(a, b) = result.curvature(b, a) =
            (rises[2 * a] + rises[2 * b] - *corner++) / (widths_[a] * widths_[b]);
    }
    return result;
  }

  // Levenberg's damping: enough to make the curvature at least half the prior's, and the step no longer than
  // `radius`.
  static MatrixXd damped(const Quadratic& local, double radius) {
    MatrixXd identity = MatrixXd::Identity(local.slope.size(), local.slope.size());
    for (double damping = 0; std::isfinite(damping); damping = 1.3 * damping + 0.2) {
      MatrixXd precision = local.curvature + damping * identity;
      const MatrixXd spare = precision - identity / 2;
      if (!try_cholesky(spare)) continue;
      if (const VectorXd step = product(inverse(precision), local.slope); step.norm() <= radius)
        return precision;
    }
    return identity;
  }

  // The weighted moments, steadied by the last normal.
  [[nodiscard]] Normal refitted(const std::vector<VectorXd>& points, const VectorXd& weights) const {
    const double trust = 1 / (1 + 2 * real(prior_->size()) * weights.squaredNorm());
    VectorXd mean = (1 - trust) * normal_.mean;
    for (std::size_t i = 0; i < points.size(); ++i) mean += trust * weights[i] * points[i];
    MatrixXd deviations(mean.size(), weights.size() + mean.size());
    for (Index i = 0; i < weights.size(); ++i)
      deviations.col(i) = std::sqrt(trust * weights[i]) * (points[i] - mean);
    deviations.rightCols(mean.size()) = std::sqrt(1 - trust) * normal_.factor;
    return {mean, lower_factor(cholesky(outer_product(deviations, deviations)))};
  }

  static VectorXd importance_weights(const std::vector<VectorXd>& points, const std::vector<double>& heights,
                                     const std::vector<Normal>& proposals) {
    VectorXd logs(points.size());
    VectorXd densities(proposals.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (std::size_t q = 0; q < proposals.size(); ++q) densities[q] = proposals[q].log_density(points[i]);
      logs[i] = heights[i] - softmax(densities);
    }
    // Truncated at the root of their number times the mean.
    softmax(logs);
    logs = logs.cwiseMin(1 / std::sqrt(real(points.size())));
    return logs / logs.sum();
  }

  const LogHyperprior* prior_;
  Evidence evidence_;
  Runner* runner_;
  Normal normal_;
  VectorXd widths_;
  double radius_ = 1;
};

}  // namespace kindred::detail
