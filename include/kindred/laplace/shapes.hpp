// `laplace`'s posterior, as a recipe: each group's site, and the tree's messages at each of a few settings of
// the hyperparameters. A group's draws are made from those when asked for. Every node has its own random
// stream, so the draws are joint, and the same each time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <kindred/core/random.hpp>
#include <kindred/laplace/likelihood.hpp>
#include <kindred/laplace/tree_gaussian.hpp>

namespace kindred::detail {

struct LaplaceShapes {
  std::shared_ptr<const Hierarchy> tree;
  std::shared_ptr<const Likelihood> likelihood;
  std::vector<std::shared_ptr<const Site>> sites;

  /// Each makes an equal run of the draws.
  std::vector<TreeGaussian> components;

  /// The tree at the hyperparameters' mode, which new data are fitted under.
  TreeGaussian centre;

  Index draws;
  std::uint64_t seed;

  /// Draws come in pairs, so runs start at even places.
  [[nodiscard]] Index first_draw(std::size_t component) const {
    return component == components.size()
               ? draws
               : draws / 2 * static_cast<Index>(component) / std::ssize(components) * 2;
  }

  /// Sets every tree's messages from the sites.
  void eliminate(Runner& runner) {
    const auto quadratic_of = [this](std::size_t g) { return likelihood->quadratic(*sites[g]); };
    centre.eliminate(*tree, quadratic_of, runner);
    if (components.size() == 1) {
      components.front().sums = centre.sums;  // One component is the centre itself.
      return;
    }
    runner.for_each("fitting", 0, components.size(), [&](std::size_t i) {
      Runner alone(1);
      components[i].eliminate(*tree, quadratic_of, alone);
    });
  }

  /// The components in which a group's expansion fails. A value where almost none is expected gives it a
  /// slope and no curvature, so under a larger sigma than the centre's it lifts the curve there without
  /// limit.
  [[nodiscard]] std::vector<std::size_t> runaway_components(std::size_t group) const {
    constexpr double least_slope = 0.1;   // In values.
    constexpr double least_excess = 100;  // Values seen over values expected.
    constexpr double most_lift = 3;  // Of the log density. Fewer values are then expected than were seen.
    const Site& site = *sites[group];
    if (site.expected.size() == 0 || components.size() == 1) return {};
    const VectorXd expected = site.expected.cast<double>();
    const VectorXd usual = likelihood->design().transpose() * expected;
    std::vector<Index> surprised;
    for (Index b = 0; b < usual.size(); ++b) {
      if (site.gradient[b] > (std::max)(least_slope, least_excess * usual[b])) surprised.push_back(b);
    }
    if (surprised.empty()) return {};
    const MatrixXd quadratic = likelihood->quadratic(site);
    const VectorXd coefficients = site.coefficients.cast<double>();
    std::vector<std::size_t> runaways;
    for (std::size_t k = 0; k < components.size(); ++k) {
      const Moments parent = components[k].moments(*tree, tree->parent(group));
      const VectorXd lift =
          Conditional(quadratic, components[k].factors[0]).given(parent).mean - coefficients;
      const double level = usual.dot(lift) / usual.sum();  // A constant in a curve changes nothing.
      if (std::any_of(surprised.begin(), surprised.end(),
                      [&](Index b) { return lift[b] - level > most_lift; }))
        runaways.push_back(k);
    }
    return runaways;
  }
};

class LaplaceDrawer {
 public:
  explicit LaplaceDrawer(const LaplaceShapes& shapes)
      : shapes_(&shapes),
        design_(shapes.likelihood->design().cast<float>()),
        map_(shapes.likelihood->base_mass(), shapes.likelihood->link()) {}

  /// Grid points by draws: for a group, or for a new one under an ancestor.
  [[nodiscard]] MatrixXf masses(std::size_t node) const {
    const Hierarchy& tree = *shapes_->tree;
    const Likelihood& likelihood = *shapes_->likelihood;
    const bool is_group = node < tree.groups();
    const Site none;
    const Site& site = is_group ? *shapes_->sites[node] : none;
    const MatrixXd quadratic = likelihood.quadratic(site);
    MatrixXd coefficients = *ancestor(is_group ? tree.parent(node) : node);
    Rng rng(shapes_->seed, stream::draws, 2 * node);
    for (std::size_t level = is_group ? 1 : tree.level(node); level-- > 0;)
      descend(coefficients, rng, [&](const TreeGaussian& component) {
        return Conditional(quadratic, component.factors[level]);
      });
    const MatrixXf narrow = coefficients.cast<float>();
    MatrixXf curves = design_ * narrow;
    const VectorXf mean = likelihood.mean().cast<float>();
    curves.colwise() += mean;
    if (site.expected.size() > 0 && site.hidden.size() == 0 && likelihood.link() == Link::exponential)
      cap_peaks(curves, site);
    map_(curves);
    return curves;
  }

 private:
  // Keeping the draws of an ancestor with fewer children would cost more memory than those children do.
  static constexpr std::size_t children_to_keep = 8;
  static constexpr std::size_t nodes_in_a_small_tree = 500;

  // Draws come in pairs mirrored about the mean, which removes most of the Monte Carlo error of posterior
  // means.
  template <class Function>
  void descend(MatrixXd& coefficients, Rng& rng, Function conditional_in) const {
    for (std::size_t k = 0; k < shapes_->components.size(); ++k) {
      const Conditional conditional = conditional_in(shapes_->components[k]);
      const Index first = shapes_->first_draw(k);
      MatrixXd normals(conditional.rank(), shapes_->first_draw(k + 1) - first);
      for (Index i = 0; i < normals.cols(); ++i) {
        for (Index a = 0; a < normals.rows(); ++a)
          normals(a, i) = i % 2 == 0 ? rng.normal() : -normals(a, i - 1);
      }
      coefficients.middleCols(first, normals.cols()) =
          conditional.given(coefficients.middleCols(first, normals.cols()), normals);
    }
  }

  [[nodiscard]] std::shared_ptr<const MatrixXd> ancestor(std::size_t node) const {
    const Hierarchy& tree = *shapes_->tree;
    if (const std::lock_guard lock(mutex_); kept_.contains(node)) return kept_.at(node);
    MatrixXd coefficients =
        node == tree.root() ? MatrixXd::Zero(design_.cols(), shapes_->draws) : *ancestor(tree.parent(node));
    Rng rng(shapes_->seed, stream::draws, 2 * (tree.root() - node) + 1);
    descend(coefficients, rng, [&](const TreeGaussian& component) { return component.ancestor(tree, node); });
    auto result = std::make_shared<const MatrixXd>(std::move(coefficients));
    if (tree.children(node).size() >= children_to_keep || node == tree.root() ||
        tree.nodes() <= nodes_in_a_small_tree) {
      const std::lock_guard lock(mutex_);
      kept_.emplace(node, result);
    }
    return result;
  }

  // A normal has a tail that the likelihood lacks: a rare draw would raise a peak where the group has no
  // values. The root of a count has an sd of 1/2, so the root of each point's expected count is held within
  // three sds of the centre's.
  void cap_peaks(MatrixXf& curves, const Site& site) const {
    constexpr float room = 1.5;
    const VectorXf centre = curves.rowwise().mean();
    VectorXf masses = centre + map_.log_base_mass();
    const auto log_total = static_cast<float>(softmax(masses));
    const VectorXf ceiling = 2 * (masses.array().sqrt() + room / std::sqrt(site.expected.sum())).log() +
                             log_total - map_.log_base_mass().array();
    const float level = masses.dot(centre);
    // A constant in a curve changes nothing.
    for (Index i = 0; i < curves.cols(); ++i)
      curves.col(i) = (curves.col(i).array() + (level - masses.dot(curves.col(i)))).cwiseMin(ceiling.array());
  }

  const LaplaceShapes* shapes_;
  MatrixXf design_;
  DensityMap<float> map_;
  mutable std::mutex mutex_;
  mutable std::map<std::size_t, std::shared_ptr<const MatrixXd>> kept_;
};

}  // namespace kindred::detail
