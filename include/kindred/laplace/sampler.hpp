// Draws of a group's coefficients, made when they are asked for. Every node and every block of betas has its
// own random stream, so the draws are joint across groups, and the same each time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include <kindred/core/random.hpp>
#include <kindred/laplace/backfit.hpp>

namespace kindred::detail {

/// Columns come in mirrored pairs, which removes most of the Monte Carlo error of posterior means.
inline MatrixXd mirrored_normals(Index rows, Index columns, Rng& rng) {
  MatrixXd normals(rows, columns);
  for (Index i = 0; i < columns; ++i) {
    for (Index a = 0; a < rows; ++a) normals(a, i) = i % 2 == 0 ? rng.normal() : -normals(a, i - 1);
  }
  return normals;
}

/// Safe to use from many threads. `fitted` must outlive it.
class Sampler {
 public:
  Sampler(const FittedModel& fitted, std::uint64_t seed) : fitted_(&fitted), seed_(seed) {
    for (const Component& component : fitted.components)
      priors_.emplace_back(fitted, component.hyperparameters);
  }

  [[nodiscard]] const FittedModel& fitted() const { return *fitted_; }

  /// Coefficients by draws: for a group, or for a new one under an ancestor.
  [[nodiscard]] MatrixXd draw(std::size_t node, const Predictors& predictors) const {
    const Hierarchy& tree = *fitted_->tree;
    const bool is_group = node < tree.groups();
    MatrixXd coefficients = *ancestor(is_group ? tree.parent(node) : node);
    const std::vector<DesignRow> rows = design_rows(*fitted_, predictors);
    add_effects(rows, coefficients);
    const VectorXd extra = is_group ? fitted_->extra_variance.col(static_cast<Index>(node))
                                    : unexplained_variance(*fitted_, rows);
    const MatrixXd quadratic = fitted_->quadratic(node);
    Rng rng(seed_, stream::draws, 3 * node);
    for (std::size_t level = is_group ? 1 : tree.level(node); level-- > 0;) {
      descend(coefficients, rng, [&](std::size_t k) {
        return Conditional(quadratic, priors_[k].at(level, level == 0 ? extra : VectorXd()));
      });
    }
    return coefficients;
  }

  /// The share of a new sibling's uncertainty that a group's data leave. Uncertainty is what one more value
  /// would teach: log det(I + information * covariance).
  [[nodiscard]] double borrowing(std::size_t group, double size) const {
    const Index own = fitted_->model.own_size();
    const MatrixXd information = fitted_->quadratic(group).topLeftCorner(own, own);
    const MatrixXd prior = priors_[priors_.size() / 2](group).precision;
    const auto uncertainty = [&](double data_share) {
      const auto log_root = [&](double share) {
        const MatrixXd root = inverse_root(prior + share * information);
        return root.diagonal().array().log().sum();
      };
      return log_root(data_share) - log_root(data_share + 1 / (std::max)(size, 1.0));
    };
    const double sibling = uncertainty(0);
    return sibling > 0 ? std::clamp(uncertainty(1) / sibling, 0.0, 1.0) : 1;
  }

 private:
  void descend(MatrixXd& coefficients, Rng& rng,
               const std::function<Conditional(std::size_t)>& conditional_in) const {
    for (std::size_t k = 0; k < priors_.size(); ++k) {
      const Conditional conditional = conditional_in(k);
      const Index first = fitted_->first_draw(k);
      const Index count = fitted_->first_draw(k + 1) - first;
      conditional.draw(coefficients.middleCols(first, count),
                       mirrored_normals(conditional.own(), count, rng));
    }
  }

  void add_effects(const std::vector<DesignRow>& rows, MatrixXd& coefficients) const {
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (rows[k].x.size() == 0) continue;
      const Effects& effects = fitted_->effects[k];
      const std::size_t block = rows[k].block;
      const auto betas =
          remembered(3 * (block * rows.size() + k) + 2, effects.term.blocks() <= most_kept, [&](Rng& rng) {
            MatrixXd drawn = cross_product(effects.noise[block],
                                           mirrored_normals(effects.means.rows(), fitted_->draws, rng));
            for (Index i = 0; i < drawn.cols(); ++i)
              drawn.col(i) += effects.means.col(static_cast<Index>(block));
            return drawn;
          });
      const MatrixXd effect = effect_of(rows[k].x, *betas);
      for (Index a = 0; a < effect.rows(); ++a) coefficients.row(fitted_->moved[a]) += effect.row(a);
    }
  }

  [[nodiscard]] std::shared_ptr<const MatrixXd> ancestor(std::size_t node) const {
    // Keeping the draws of an ancestor with fewer children would cost more memory than those children do.
    constexpr std::size_t children_to_keep = 16;
    const Hierarchy& tree = *fitted_->tree;
    const bool keep =
        tree.children(node).size() >= children_to_keep || node == tree.root() || tree.nodes() <= most_kept;
    return remembered(3 * (tree.root() - node) + 1, keep, [&](Rng& rng) {
      MatrixXd coefficients = node == tree.root() ? MatrixXd::Zero(fitted_->model.size(), fitted_->draws)
                                                  : *ancestor(tree.parent(node));
      descend(coefficients, rng, [&](std::size_t k) {
        return Conditional(fitted_->components[k].tree.sum(tree, node), priors_[k](node));
      });
      return coefficients;
    });
  }

  [[nodiscard]] std::shared_ptr<const MatrixXd> remembered(std::size_t key, bool keep,
                                                           const std::function<MatrixXd(Rng&)>& make) const {
    if (const std::lock_guard lock(mutex_); kept_.contains(key)) return kept_.at(key);
    Rng rng(seed_, stream::draws, key);
    auto result = std::make_shared<const MatrixXd>(make(rng));
    if (const std::lock_guard lock(mutex_); keep) kept_.emplace(key, result);
    return result;
  }

  static constexpr std::size_t most_kept = 500;

  const FittedModel* fitted_;
  std::uint64_t seed_;
  std::vector<Priors> priors_;
  mutable std::mutex mutex_;
  mutable std::map<std::size_t, std::shared_ptr<const MatrixXd>> kept_;
};

}  // namespace kindred::detail
