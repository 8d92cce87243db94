// The normal approximation to the curves' posterior at given hyperparameters, by damped Newton steps.
#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/laplace/likelihood.hpp>
#include <kindred/laplace/spline_factor.hpp>
#include <kindred/laplace/tree_gaussian.hpp>

namespace kindred::detail {

/// Where a search starts. Every search names its start, so none depends on what its thread did before.
struct WarmStart {
  MatrixXd coefficients;
  std::vector<VectorXd> offsets;  // For each group; see `ModeFinder::correct`.
};

/// Owns scratch space: each thread has its own copy.
class ModeFinder {
 public:
  ModeFinder(const Model& model, const BSplineBasis& basis, const BinnedLikelihood& likelihood)
      : model_(&model),
        likelihood_(&likelihood),
        factor_(model, basis),
        gaussian_(model.tree, model.sizes),
        states_(model.data.size()) {}

  [[nodiscard]] WarmStart cold_start() const {
    return {MatrixXd::Zero(likelihood_->size(), model_->tree.nodes()),
            std::vector<VectorXd>(states_.size(), VectorXd::Zero(model_->grid().size()))};
  }

  /// Finds the mode, and returns Laplace's approximation to the log marginal likelihood.
  double find(const VectorXd& hyperparameters, const WarmStart& start) {
    for (std::size_t level = 0; level < model_->tree.levels(); ++level)
      gaussian_.set_factor(level, factor_(level, hyperparameters));
    offsets_ = start.offsets;
    point_.coefficients = start.coefficients;
    const double start_likelihood = evaluate(point_.coefficients);
    expand();
    gaussian_.mean(point_);
    // The start has no normals under the new factors, so the first step is damped toward the prior mean.
    double objective = evaluate(point_);
    for (int halving = 0; halving < 20 && objective < 2 * start_likelihood; ++halving) {
      point_.coefficients /= 2;
      for (VectorXd& u : point_.normals) u /= 2;
      objective = evaluate(point_);
    }
    return climb(objective);
  }

  /// A normal about the mode overstates the density where data are few, since E exp(Z) = exp(mean + variance
  /// / 2). Adding variance / 2 to the log density, to a fixed point, gives the best normal in the variational
  /// sense.
  void correct(int iterations) {
    for (int iteration = 0; iteration < iterations; ++iteration) {
      gaussian_.covariances([&](std::size_t group, const MatrixXd& covariance) {
        // The plain iteration oscillates where the variance is large.
        const VectorXd target = likelihood_->log_variance(states_[group], covariance) / 2;
        offsets_[group].array() +=
            (target - offsets_[group]).array() / (1 + target.array().min(offsets_[group].array() + 4) / 8);
      });
      climb(evaluate(point_));
    }
  }

  [[nodiscard]] WarmStart warm_start() const { return {point_.coefficients, offsets_}; }
  [[nodiscard]] const MatrixXd& coefficients() const { return point_.coefficients; }
  [[nodiscard]] const TreeGaussian& gaussian() const { return gaussian_; }

 private:
  double evaluate(const MatrixXd& coefficients) {
    double sum = 0;
    for (std::size_t group = 0; group < states_.size(); ++group) {
      if (model_->sizes[group] == 0) continue;
      likelihood_->evaluate(group, &coefficients(0, group), offsets_[group], states_[group]);
      sum += states_[group].log_likelihood;
    }
    return sum;
  }

  double evaluate(const TreePoint& point) {
    double sum = evaluate(point.coefficients);
    for (const VectorXd& u : point.normals) sum -= u.squaredNorm() / 2;
    return sum;
  }

  double expand() {
    return gaussian_.eliminate([this](std::size_t group, MatrixXd& quadratic) {
      likelihood_->expand(group, &point_.coefficients(0, group), states_[group], quadratic);
    });
  }

  double climb(double objective) {
    const double enough = 0.002 * std::sqrt(real(states_.size()));
    for (int iteration = 0;; ++iteration) {
      const double log_determinant = expand();
      gaussian_.mean(next_);
      double reached = evaluate(next_);
      int halvings = 0;
      for (; halvings < 30 && !(reached >= objective - enough); ++halvings) {
        next_.coefficients = (next_.coefficients + point_.coefficients) / 2;
        for (std::size_t node = 0; node < next_.normals.size(); ++node)
          next_.normals[node] = (next_.normals[node] + point_.normals[node]) / 2;
        reached = evaluate(next_);
      }
      std::swap(point_, next_);
      if (!(reached > objective + enough) || iteration == 60) return reached - log_determinant / 2;
      objective = reached;
    }
  }

  const Model* model_;
  const BinnedLikelihood* likelihood_;
  SplineFactor factor_;
  TreeGaussian gaussian_;
  std::vector<GroupState> states_;
  std::vector<VectorXd> offsets_;
  TreePoint point_;
  TreePoint next_;
};

}  // namespace kindred::detail
