// A fitted model, as plain data: all that is needed to draw any group's coefficients, and to add data later.
#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include <kindred/laplace/site.hpp>
#include <kindred/model/predictor_terms.hpp>
#include <kindred/model/variances.hpp>

namespace kindred::detail {

struct Hyperparameters {
  /// Variance components by sources: the levels from the groups up, then each predictor's parts.
  MatrixXd sds{};

  // With a kernel: each level's sigma and alpha, and the prior that they give its curve.
  VectorXd sigma_alpha{};
  std::vector<NodePrior> curves{};
};

/// The posterior of one predictor's betas. A block has those of the first x for each coefficient that
/// predictors move, then those of the second, and so on.
struct Effects {
  PredictorTerm term{};
  Index first_source = 0;
  MatrixXd means{};               // A column for each block.
  std::vector<MatrixXd> noise{};  // For each block, N with N'N its covariance.
  VectorXd variance{};  // Of the effect across the groups, which a group with no value is unsure of.
};

/// The posterior at one draw of the hyperparameters. It makes an equal run of the draws.
struct Component {
  Hyperparameters hyperparameters{};
  TreeGaussian tree{};
};

struct FittedModel {
  DensityModel model{};
  std::shared_ptr<const Hierarchy> tree{};
  std::vector<std::shared_ptr<const Site>> sites{};

  Hyperparameters centre{};  // What the sites were fitted under.
  double spread = 0;         // See `sd_prior`.

  /// Own coefficients by nodes: the variance that a node has beyond its level's, because it lies far out or
  /// its predictors are unknown.
  MatrixXd extra_variance{};

  std::vector<Effects> effects{};
  std::vector<Index> moved{};  // The coefficients that predictors move.
  MatrixXd offsets{};          // Own coefficients by groups: the sum of the mean effects.

  std::vector<Component> components{};
  Index draws = 0;

  /// A group's quadratic, in its coefficients as they are.
  [[nodiscard]] MatrixXd quadratic(std::size_t group) const {
    const Site* const site = group < sites.size() ? sites[group].get() : nullptr;
    return site != nullptr && site->quadratic.size() > 0 ? site->quadratic
                                                         : MatrixXd::Zero(model.size(), model.size() + 1);
  }

  /// The same, in its coefficients less the predictors' mean effects.
  [[nodiscard]] MatrixXd residual_quadratic(std::size_t group) const {
    MatrixXd result = quadratic(group);
    if (!effects.empty())
      result.col(model.size()) -=
          product(result.leftCols(offsets.rows()), offsets.col(static_cast<Index>(group)));
    return result;
  }

  /// Draws come in pairs, so runs start at even places.
  [[nodiscard]] Index first_draw(std::size_t component) const {
    return component == components.size()
               ? draws
               : draws / 2 * static_cast<Index>(component) / std::ssize(components) * 2;
  }
};

/// Every node's prior under some hyperparameters. Both arguments must outlive it.
class Priors {
 public:
  Priors(const FittedModel& fitted, const Hyperparameters& hyperparameters)
      : fitted_(&fitted), curves_(&hyperparameters.curves) {
    const Components components(fitted.model);
    for (std::size_t level = 0; level < fitted.tree->levels(); ++level) {
      const bool is_root = level + 1 == fitted.tree->levels();
      VectorXd& own = variances_.emplace_back(
          components.variances(hyperparameters.sds.col(static_cast<Index>(level)),
                               is_root ? fitted.model.size() : fitted.model.own_size()));
      for (Index i = 0; !curves_->empty() && i < own.size(); ++i) {
        if ((*curves_)[level].precision(i, i) > 0) own[i] = infinity;
      }
    }
  }

  [[nodiscard]] const VectorXd& variances(std::size_t level) const { return variances_[level]; }

  [[nodiscard]] NodePrior at(std::size_t level, const Eigen::Ref<const VectorXd>& extra) const {
    const Index size = variances_[level].size();
    NodePrior prior = curves_->empty() ? NodePrior{MatrixXd::Zero(size, size)}
                                       : NodePrior{(*curves_)[level].precision.topLeftCorner(size, size),
                                                   (*curves_)[level].log_determinant};
    for (Index i = 0; i < size; ++i) {
      const double variance = variances_[level][i] + (i < extra.size() ? extra[i] : 0);
      if (variance == infinity) continue;
      prior.precision(i, i) = 1 / variance;
      prior.log_determinant -= std::log(variance);
    }
    return prior;
  }

  [[nodiscard]] NodePrior operator()(std::size_t node) const {
    return at(fitted_->tree->level(node), fitted_->extra_variance.col(static_cast<Index>(node)));
  }

 private:
  const FittedModel* fitted_;
  const std::vector<NodePrior>* curves_;
  std::vector<VectorXd> variances_;
};

/// Sets the messages of `gaussian` from the sites, and returns the log marginal likelihood.
inline double eliminate(const FittedModel& fitted, const Hyperparameters& hyperparameters,
                        TreeGaussian& gaussian, Runner& runner) {
  return gaussian.eliminate(
      *fitted.tree, [&](std::size_t g) { return fitted.residual_quadratic(g); },
      Priors(fitted, hyperparameters), runner);
}

/// One ancestor's posterior, at the cost of its path from the root.
inline Moments moments_at(const FittedModel& fitted, const Priors& priors, const TreeGaussian& gaussian,
                          std::size_t node) {
  const Hierarchy& tree = *fitted.tree;
  const Index size = fitted.model.size();
  return Conditional(gaussian.sum(tree, node), priors(node))
      .given(node == tree.root() ? Moments{VectorXd::Zero(size), MatrixXd::Zero(size, size)}
                                 : moments_at(fitted, priors, gaussian, tree.parent(node)));
}

/// Each ancestor's posterior, from the first ancestor on.
inline std::vector<Moments> ancestor_moments(const FittedModel& fitted, const Priors& priors,
                                             const TreeGaussian& gaussian) {
  const Hierarchy& tree = *fitted.tree;
  std::vector<Moments> moments(tree.nodes() - tree.groups());
  for (std::size_t node = tree.nodes(); node-- > tree.groups();) {
    moments[node - tree.groups()] = node == tree.root()
                                        ? moments_at(fitted, priors, gaussian, node)
                                        : Conditional(gaussian.sum(tree, node), priors(node))
                                              .given(moments[tree.parent(node) - tree.groups()]);
  }
  return moments;
}

}  // namespace kindred::detail
