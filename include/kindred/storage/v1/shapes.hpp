// Draws of the shapes of a version 1 `laplace` fit: B-spline curves that are Gaussian on the tree. The random
// streams are part of that format.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <kindred/core/products.hpp>
#include <kindred/core/random.hpp>
#include <kindred/data/hierarchy.hpp>
#include <kindred/spline/basis.hpp>
#include <kindred/storage/v1/frames.hpp>

namespace kindred::detail::v1 {

/// Turns each column of log weights into probabilities.
inline void normalise_logs(MatrixXd& logs, double lowest = -60) {
  for (Index i = 0; i < logs.cols(); ++i) {
    const double top = logs.col(i).maxCoeff();
    for (Index j = 0; j < logs.rows(); ++j) logs(j, i) = std::exp((std::max)(logs(j, i) - top, lowest));
    logs.col(i) *= 1 / logs.col(i).sum();
  }
}

/// A node given its parent, under the likelihood [A b], or exp(b'c - c'Ac / 2). With L L' = I + F'AF,
/// N = F L'^-1 and [W w] = N'[A b], it is c_parent + N (w - W c_parent + standard normals).
struct Conditional {
  MatrixXd noise;  // N
  MatrixXd gain;   // [W w]

  Conditional(const MatrixXd& quadratic, const MatrixXd& factor) : noise(factor) {
    MatrixXd root = cross_product(factor, product(quadratic.leftCols(factor.rows()), factor));
    double trace = 0;
    for (Index a = 0; a < root.rows(); ++a) trace += root(a, a);
    for (Index a = 0; a < root.rows(); ++a) {
      root(a, a) += 1 + 1e-13 * trace;
      for (Index b = 0; b < a; ++b) {
        for (Index j = a; j < root.rows(); ++j) root(j, a) -= root(j, b) * root(a, b);
        for (Index j = 0; j < noise.rows(); ++j) noise(j, a) -= noise(j, b) * root(a, b);
      }
      require_intact(root(a, a) > 0, "a precision matrix is not positive definite");
      const double scale = 1 / std::sqrt(root(a, a));
      root.col(a) *= scale;
      noise.col(a) *= scale;
    }
    gain = cross_product(noise, quadratic);
  }
};

class LaplaceShapes {
 public:
  /// Passes each node's message up the tree, at each setting of the hyperparameters.
  LaplaceShapes(const Body& body, const Hierarchy& tree)
      : body_(&body),
        saved_(&*body.laplace),
        tree_(&tree),
        size_(saved_->centre.front().rows()),
        design_(BSplineBasis(0, 1, size_).design(Grid::regular(0, 1, body.shape_grid.size()))),
        sums_(saved_->components.size(),
              std::vector<MatrixXd>(tree.nodes() - tree.groups(), MatrixXd::Zero(size_, size_ + 1))) {
    const double least = 1e-100 * saved_->base_mass.maxCoeff() + 1e-307;
    for (const double mass : saved_->base_mass) log_base_.push_back(std::log(mass + least));
    for (std::size_t node = 0; node < tree.root(); ++node) {
      const MatrixXd own = node < tree.groups() ? quadratic(saved_->sites[node]) : MatrixXd();
      for (std::size_t k = 0; k < sums_.size(); ++k) {
        const MatrixXd& below = node < tree.groups() ? own : sum(k, node);
        const MatrixXd gain = Conditional(below, factor(k, tree.level(node))).gain;
        sums_[k][tree.parent(node) - tree.groups()] += below - cross_product(gain.leftCols(size_), gain);
      }
    }
  }

  /// Grid points by draws: for a group, or for a new one under an ancestor.
  [[nodiscard]] MatrixXd masses(std::size_t node) const {
    const bool is_group = node < tree_->groups();
    const Site none;
    const Site& site = is_group ? saved_->sites[node] : none;
    const MatrixXd own = quadratic(site);
    MatrixXd coefficients = *ancestor(is_group ? tree_->parent(node) : node);
    Rng rng(body_->facts.diagnostics.seed, stream, 2 * node);
    for (std::size_t level = is_group ? 1 : tree_->level(node); level-- > 0;)
      descend(coefficients, rng, [&](std::size_t k) { return Conditional(own, factor(k, level)); });
    MatrixXd curves = product(design_, coefficients);
    for (Index i = 0; i < curves.cols(); ++i) curves.col(i) += saved_->mean;
    if (site.expected.size() > 0 && site.hidden.size() == 0 && !is_logistic()) cap_peaks(curves, site);
    for (Index i = 0; i < curves.cols(); ++i) {
      for (Index j = 0; j < curves.rows(); ++j) {
        const double z = curves(j, i);
        curves(j, i) =
            log_base_[j] + (is_logistic() ? (std::min)(z, 0.0) - std::log1p(std::exp(-std::abs(z))) : z);
      }
    }
    normalise_logs(curves);
    return curves;
  }

 private:
  static constexpr std::uint64_t stream = 5;

  [[nodiscard]] bool is_logistic() const { return body_->facts.settings.link == Link::logistic; }
  [[nodiscard]] const MatrixXd& sum(std::size_t k, std::size_t node) const {
    return sums_[k][node - tree_->groups()];
  }
  [[nodiscard]] const MatrixXd& factor(std::size_t k, std::size_t level) const {
    return (sums_.size() == 1 ? saved_->centre : saved_->components[k])[level];
  }

  // With expected counts e and basis rows phi, A = sum e phi phi' - m m' / sum e, for m = sum e phi.
  [[nodiscard]] MatrixXd quadratic(const Site& site) const {
    MatrixXd result = MatrixXd::Zero(size_, size_ + 1);
    if (site.expected.size() == 0) return result;
    const VectorXd coefficients = site.coefficients.cast<double>();
    const MatrixXd curve = product(design_, coefficients);
    MatrixXd rows = design_;
    VectorXd roots(rows.rows());
    for (Index j = 0; j < rows.rows(); ++j) {
      roots[j] = std::sqrt(double{site.expected[j]});
      rows.row(j) *=
          roots[j] / (is_logistic() ? 1 + std::exp((std::min)(saved_->mean[j] + curve(j), 200.0)) : 1);
    }
    const MatrixXd sums = cross_product(rows, roots);
    const MatrixXd information = cross_product(rows, rows);
    const double total = roots.squaredNorm();
    for (Index a = 0; a < size_; ++a) {
      result(a, size_) = double{site.gradient[a]};
      for (Index b = 0; b < size_; ++b) {
        result(a, b) =
            information(a, b) - sums(a) * sums(b) / total - (site.hidden.size() > 0 ? site.hidden(a, b) : 0);
        result(a, size_) += result(a, b) * coefficients[b];
      }
    }
    return result;
  }

  // Each component makes an equal run of the draws, in pairs that mirror each other about the mean.
  template <class Function>
  void descend(MatrixXd& coefficients, Rng& rng, Function conditional_in) const {
    const auto start = [&, draws = coefficients.cols()](std::size_t k) {
      return k == sums_.size() ? draws : draws / 2 * static_cast<Index>(k) / std::ssize(sums_) * 2;
    };
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      const auto [noise, gain] = conditional_in(k);
      auto run = coefficients.middleCols(start(k), start(k + 1) - start(k));
      MatrixXd steps = product(gain.leftCols(size_), run);
      std::vector<double> normals(steps.rows());
      for (Index i = 0; i < steps.cols(); ++i) {
        for (Index a = 0; a < steps.rows(); ++a) {
          normals[a] = i % 2 == 0 ? rng.normal() : -normals[a];
          steps(a, i) = normals[a] + gain(a, size_) - steps(a, i);
        }
      }
      run += product(noise, steps);
    }
  }

  [[nodiscard]] std::shared_ptr<const MatrixXd> ancestor(std::size_t node) const {
    if (const std::lock_guard lock(mutex_); kept_.contains(node)) return kept_.at(node);
    MatrixXd coefficients = MatrixXd::Zero(size_, body_->facts.weights.size());
    if (node != tree_->root()) coefficients = *ancestor(tree_->parent(node));
    Rng rng(body_->facts.diagnostics.seed, stream, 2 * (tree_->root() - node) + 1);
    descend(coefficients, rng,
            [&](std::size_t k) { return Conditional(sum(k, node), factor(k, tree_->level(node))); });
    auto result = std::make_shared<const MatrixXd>(std::move(coefficients));
    // The draws of an ancestor with few children would take more memory than those children do.
    if (tree_->children(node).size() < 8 && node != tree_->root()) return result;
    const std::lock_guard lock(mutex_);
    kept_.emplace(node, result);
    return result;
  }

  // Holds the root of each point's expected count within 1.5 of the mean curve's.
  void cap_peaks(MatrixXd& curves, const Site& site) const {
    const MatrixXd centre =
        product(curves, VectorXd(VectorXd::Constant(curves.cols(), 1 / real(curves.cols()))));
    MatrixXd masses = centre;
    for (Index j = 0; j < masses.rows(); ++j) masses(j) += log_base_[j];
    const double top = masses.maxCoeff();
    normalise_logs(masses);
    const double log_total = top - std::log(masses.maxCoeff());
    const double room = 1.5 / std::sqrt(double{site.expected.sum()});
    const MatrixXd levels = cross_product(curves, masses);
    const double level = cross_product(centre, masses)(0);
    for (Index j = 0; j < curves.rows(); ++j) {
      const double ceiling = 2 * std::log(std::sqrt(masses(j)) + room) + log_total - log_base_[j];
      for (Index i = 0; i < curves.cols(); ++i)
        curves(j, i) = (std::min)(curves(j, i) + level - levels(i), ceiling);
    }
  }

  const Body* body_;
  const Laplace* saved_;
  const Hierarchy* tree_;
  Index size_;
  MatrixXd design_;
  std::vector<double> log_base_;
  std::vector<std::vector<MatrixXd>> sums_;  // For each component and ancestor, its children's messages.
  mutable std::mutex mutex_;
  mutable std::map<std::size_t, std::shared_ptr<const MatrixXd>> kept_;
};

}  // namespace kindred::detail::v1
