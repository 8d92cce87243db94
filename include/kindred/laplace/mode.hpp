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
    return {zeros<double>(likelihood_->size(), static_cast<Index>(model_->tree.nodes())),
            std::vector<VectorXd>(states_.size(), filled<double>(model_->grid().size()))};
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
      rescale(all(point_.coefficients), 0.5);
      for (VectorXd& u : point_.normals) rescale(all(u), 0.5);
      objective = evaluate(point_);
    }
    return climb(objective);
  }

  /// A normal about the mode overstates the density where data are few, since E exp(Z) = exp(mean + variance
  /// / 2). Adding variance / 2 to the log density, to a fixed point, gives the best normal in the variational
  /// sense.
  void correct(int least_iterations) {
    // The log of the factor by which the worst group's draws would overstate its mass.
    double excess = 0;
    for (int iteration = 0; iteration < least_iterations || (excess > 0.5 && iteration < 30); ++iteration) {
      excess = 0;
      gaussian_.covariances([&](std::size_t group, const MatrixXd& covariance) {
        const VectorXd variance = likelihood_->log_variance(states_[group], covariance);
        VectorXd logs = states_[group].logs;
        add(all(logs), all(variance), 0.5);
        add(all(logs), all(offsets_[group]), -1);
        excess = (std::max)(excess, softmax(all(logs)));
        // The plain iteration oscillates where the variance is large.
        const auto damped = [](Doubles offset, Doubles v) {
          return offset + (v / 2 - offset) / (1 + lesser(v / 2, offset + 4) / 8);
        };
        update(all(offsets_[group]), damped, all(variance));
      });
      climb(evaluate(point_));
    }
  }

  [[nodiscard]] WarmStart warm_start() const { return {point_.coefficients, offsets_}; }
  [[nodiscard]] const MatrixXd& coefficients() const { return point_.coefficients; }
  [[nodiscard]] const TreeGaussian& gaussian() const { return gaussian_; }

 private:
  double evaluate(const MatrixXd& coefficients) {
    double total = 0;
    for (std::size_t group = 0; group < states_.size(); ++group) {
      if (model_->sizes[group] == 0) continue;
      likelihood_->evaluate(group, column(coefficients, group).data, offsets_[group], states_[group]);
      total += states_[group].log_likelihood;
    }
    return total;
  }

  double evaluate(const TreePoint& point) {
    double total = evaluate(point.coefficients);
    for (const VectorXd& u : point.normals) total -= dot(all(u), all(u)) / 2;
    return total;
  }

  double expand() {
    return gaussian_.eliminate([this](std::size_t group, MatrixXd& quadratic) {
      likelihood_->expand(group, column(point_.coefficients, group).data, states_[group], quadratic);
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
        const auto midway = [](Doubles a, Doubles b) { return (a + b) / 2; };
        update(all(next_.coefficients), midway, all(point_.coefficients));
        for (std::size_t node = 0; node < next_.normals.size(); ++node)
          update(all(next_.normals[node]), midway, all(point_.normals[node]));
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
