// The hyperparameters' posterior: climb to its mode on local quadratics, then sample by importance around it.
// Points are standardised logs, so the prior's sd is 1.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/laplace/mode.hpp>
#include <kindred/model/log_hyperprior.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred::detail {

class HyperparameterSampler {
 public:
  HyperparameterSampler(const LogHyperprior& prior, const ModeFinder& finder, Runner& runner)
      : prior_(&prior),
        finder_(finder),
        runner_(&runner),
        start_(finder.cold_start()),
        normal_{filled<double>(prior.size()), identity(prior.size())} {
    height_ = log_posterior(finder_, normal_.mean);
    start_ = finder_.warm_start();
  }

  /// Takes progress to 0.4.
  void climb() {
    VectorXd widths = filled<double>(prior_->size(), 0.3);
    double radius = 1;
    for (int iteration = 0; iteration < 12 && prior_->size() > 0; ++iteration) {
      const auto [slope, curvature] = local_quadratic(widths, 0.4 - 0.38 * std::pow(0.6, iteration + 1));
      const Cholesky precision = damped(curvature, slope, std::numeric_limits<double>::infinity());
      normal_.factor = Cholesky(precision.inverse()).lower();
      const MatrixXd matrix = outer(precision.lower(), precision.lower());
      for (Index a = 0; a < widths.size(); ++a) widths[a] = (std::min)(0.5, 1 / std::sqrt(matrix(a, a)));
      double gain = 0;
      for (int attempt = 0; attempt < 4 && gain <= 0; ++attempt) {
        const MatrixXd step = damped(curvature, slope, radius).solve(slope);
        VectorXd point = normal_.mean;
        add(all(point), all(step));
        gain = move_if_higher(point);
        radius = gain > 0 ? (std::max)(radius, 1.5 * length(step)) : length(step) / 3;
      }
      if (gain < 0.5) break;
    }
  }

  /// `count` equally weighted points. Takes progress to 0.7.
  std::vector<VectorXd> sample(std::size_t count, std::uint64_t seed) {
    if (prior_->size() == 0) return {count, VectorXd()};
    Rng rng(seed, stream::importance);
    std::vector<Normal> proposals;
    std::vector<VectorXd> points{normal_.mean};
    std::vector<double> heights{height_};
    VectorXd weights;
    // Each round fits its proposal to the points so far; all are weighted against the mixture of the
    // proposals.
    for (int round = 0; round < 4; ++round) {
      proposals.push_back(round == 0 ? normal_ : refitted(points, weights));
      rescale(all(proposals.back().factor), 1.15);
      std::vector<VectorXd> batch;
      for (std::size_t pair = 0; pair < 4 + count / 2; ++pair) {
        VectorXd standard = standard_normals(prior_->size(), rng);
        batch.push_back(proposals.back().at(standard));
        rescale(all(standard), -1);
        batch.push_back(proposals.back().at(standard));
      }
      for (const double height : log_posteriors(batch, 0.7 - 0.3 * std::pow(0.4, round + 1)))
        heights.push_back(height);
      points.insert(points.end(), batch.begin(), batch.end());
      weights = importance_weights(points, heights, proposals);
      if (effective_size(weights) >= real(count)) break;
    }
    // Systematic resampling.
    std::vector<VectorXd> chosen;
    double reached = -rng.uniform();
    for (std::size_t i = 0; i < points.size(); ++i) {
      reached += weights[i] * real(count);
      while (real(chosen.size()) < reached && chosen.size() < count) chosen.push_back(points[i]);
    }
    chosen.resize(count, normal_.mean);
    return chosen;
  }

  [[nodiscard]] const VectorXd& mode() const { return normal_.mean; }
  [[nodiscard]] const WarmStart& start() const { return start_; }

 private:
  struct Quadratic {
    MatrixXd slope;
    MatrixXd curvature;
  };

  static double length(const MatrixXd& step) { return std::sqrt(dot(all(step), all(step))); }

  double log_posterior(ModeFinder& finder, const VectorXd& point) const {
    const double evidence = finder.find(prior_->hyperparameters(all(point)), start_);
    const double height = evidence + prior_->log_density(all(point));
    return std::isfinite(height) ? height : std::numeric_limits<double>::lowest();
  }

  std::vector<double> log_posteriors(const std::vector<VectorXd>& points, double until) {
    std::vector<double> heights(points.size());
    runner_->run("fitting", until, points.size(), [&]() -> Runner::Job {
      return [&, finder = finder_](std::size_t i) mutable { heights[i] = log_posterior(finder, points[i]); };
    });
    return heights;
  }

  double move_if_higher(const VectorXd& point) {
    const double gain = log_posterior(finder_, point) - height_;
    if (gain <= 0) return 0;
    height_ += gain;
    normal_.mean = point;
    start_ = finder_.warm_start();
    return gain;
  }

  // Finite differences over about one posterior sd, which sees past the evidence's small numerical noise.
  Quadratic local_quadratic(const VectorXd& widths, double until) {
    const Index size = widths.size();
    std::vector<VectorXd> points;
    for (Index a = 0; a < size; ++a) {
      for (const double sign : {1, -1}) points.emplace_back(normal_.mean)[a] += sign * widths[a];
    }
    for (Index a = 0; a < size; ++a) {
      for (Index b = 0; b < a; ++b) points.emplace_back(VectorXd(points[2 * a]))[b] += widths[b];
    }
    std::vector<double> rises = log_posteriors(points, until);
    // The edge of a bounded hyperprior counts as a moderate fall.
    for (double& rise : rises) rise = rise == std::numeric_limits<double>::lowest() ? -2 : rise - height_;
    Quadratic result{zeros<double>(size, 1), zeros<double>(size, size)};
    auto corner = rises.begin() + 2 * size;
    for (Index a = 0; a < size; ++a) {
      result.slope(a, 0) = (rises[2 * a] - rises[2 * a + 1]) / (2 * widths[a]);
      result.curvature(a, a) = -(rises[2 * a] + rises[2 * a + 1]) / (widths[a] * widths[a]);
      for (Index b = 0; b < a; ++b) {
        result.curvature(a, b) = result.curvature(b, a) =
            (rises[2 * a] + rises[2 * b] - *corner++) / (widths[a] * widths[b]);
      }
    }
    return result;
  }

  // Levenberg's damping: enough to make the curvature at least half the prior's, and the step no longer than
  // `radius`.
  static Cholesky damped(const MatrixXd& curvature, const MatrixXd& slope, double radius) {
    for (double damping = 0; std::isfinite(damping);) {
      if (Cholesky(plus_diagonal(curvature, damping - 0.5)).succeeded()) {
        Cholesky precision(plus_diagonal(curvature, damping));
        if (length(precision.solve(slope)) <= radius) return precision;
      }
      damping = 1.3 * damping + 0.2;
    }
    return Cholesky(identity(slope.rows()));
  }

  // The weighted moments, steadied by the last normal.
  [[nodiscard]] Normal refitted(const std::vector<VectorXd>& points, const VectorXd& weights) const {
    const double trust = effective_size(weights) / (effective_size(weights) + 2 * real(prior_->size()));
    VectorXd mean = normal_.mean;
    rescale(all(mean), 1 - trust);
    for (std::size_t i = 0; i < points.size(); ++i) add(all(mean), all(points[i]), trust * weights[i]);
    MatrixXd covariance = outer(normal_.factor, normal_.factor);
    rescale(all(covariance), 1 - trust);
    for (std::size_t i = 0; i < points.size(); ++i) {
      VectorXd offset = points[i];
      add(all(offset), all(mean), -1);
      for (Index a = 0; a < mean.size(); ++a)
        add(column(covariance, a), all(offset), trust * weights[i] * offset[a]);
    }
    return {mean, Cholesky(covariance).lower()};
  }

  static VectorXd importance_weights(const std::vector<VectorXd>& points, const std::vector<double>& heights,
                                     const std::vector<Normal>& proposals) {
    VectorXd logs = filled<double>(std::ssize(points));
    VectorXd densities = filled<double>(std::ssize(proposals));
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (std::size_t q = 0; q < proposals.size(); ++q)
        densities[q] = proposals[q].log_density(all(points[i]));
      logs[i] = heights[i] - softmax(all(densities));
    }
    // Truncated at the root of their number times the mean.
    softmax(all(logs));
    for (double& weight : all(logs)) weight = (std::min)(weight, 1 / std::sqrt(real(points.size())));
    rescale(all(logs), 1 / sum(all(logs)));
    return logs;
  }

  const LogHyperprior* prior_;
  ModeFinder finder_;
  Runner* runner_;
  WarmStart start_;
  Normal normal_;
  double height_ = 0;
};

}  // namespace kindred::detail
