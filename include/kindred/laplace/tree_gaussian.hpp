// The exact posterior of a tree of Gaussian curves under quadratic log likelihoods. A node's coefficients are
// c = c_parent + F u, with u standard normal. Going up, each node integrates out its u, a Schur complement,
// and hands its parent a quadratic; going down, each follows from its parent. The cost is linear in the
// nodes.
#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include <kindred/core/cholesky.hpp>
#include <kindred/core/hierarchy.hpp>

namespace kindred::detail {

/// A value for every node.
struct TreePoint {
  MatrixXd coefficients;
  std::vector<VectorXd> normals;
};

/// c = (what it would be for a parent at 0) + follow c_parent + noise e, with e standard normal.
struct Conditional {
  MatrixXd follow;
  MatrixXd noise;
};

class TreeGaussian {
 public:
  /// Fills in [A; b'] for a group, whose log likelihood is b'c - c'Ac / 2.
  using Quadratic = std::function<void(std::size_t group, MatrixXd& quadratic)>;

  /// Nodes whose `sizes` are 0 have no likelihood.
  TreeGaussian(const Hierarchy& tree, const std::vector<std::size_t>& sizes)
      : tree_(&tree),
        sizes_(&sizes),
        factors_(tree.levels()),
        flipped_(tree.levels()),
        gains_(tree.nodes()),
        sums_(tree.nodes() - tree.groups()) {}

  void set_factor(std::size_t level, MatrixXd factor) {
    flipped_[level] = transposed(factor);
    factors_[level] = std::move(factor);
  }

  /// Returns the log determinant of the posterior precision of all the u.
  double eliminate(const Quadratic& quadratic_of) {
    const Index size = factors_.front().rows();
    for (MatrixXd& total : sums_) set_zeros(total, size + 1, size);
    explained_.resize(size + 1, size);
    double log_determinant = 0;
    for (std::size_t node = 0; node < tree_->nodes(); ++node) {
      if ((*sizes_)[node] == 0) continue;
      if (node < tree_->groups()) quadratic_of(node, own_);
      const MatrixXd& quadratic = node < tree_->groups() ? own_ : sums_[node - tree_->groups()];
      const MatrixXd& factor = factors_[tree_->level(node)];
      const Index rank = factor.cols();
      // Eliminating the columns of [I + F'AF; AF; b'F] leaves [L; W'; w'], where L L' = I + F'AF.
      MatrixXd& gain = gains_[node];
      gain.resize(rank + size + 1, rank);
      const Block<double> below = block(gain).some_rows(rank, size + 1);
      multiply(block(quadratic), block(factor), below);
      multiply(block(flipped_[tree_->level(node)]), below.some_rows(0, size), block(gain).some_rows(0, rank));
      log_determinant += factorise(gain);
      if (node == tree_->root()) continue;
      multiply(below, below.some_rows(0, size).flipped(), block(explained_));
      const auto pass_up = [](Doubles total, Doubles own, Doubles explained) {
        return total + own - explained;
      };
      update(all(sums_[tree_->parent(node) - tree_->groups()]), pass_up, all(quadratic), all(explained_));
    }
    return log_determinant;
  }

  /// The posterior mean, after `eliminate`.
  void mean(TreePoint& point) const {
    const Index size = factors_.front().rows();
    set_zeros(point.coefficients, size, static_cast<Index>(tree_->nodes()));
    point.normals.resize(tree_->nodes());
    for (std::size_t node = tree_->nodes(); node-- > 0;) {
      const MatrixXd& factor = factors_[tree_->level(node)];
      const Index rank = factor.cols();
      const Run<double> own = column(point.coefficients, node);
      if (node != tree_->root()) copy(column(point.coefficients, tree_->parent(node)), own);
      point.normals[node].resize(rank);
      const Run<double> u = all(point.normals[node]);
      fill(u, 0);
      if ((*sizes_)[node] == 0) continue;
      for (Index a = rank; a-- > 0;) {
        const Run<const double> gain = column(gains_[node], a);
        u[a] = (gain[rank + size] - dot(gain.part(rank, size), own) - dot(gain.part(0, rank), u)) / gain[a];
      }
      add_combination(own, block(factor), u.data);
    }
  }

  /// A node's posterior given its parent, after `eliminate`.
  [[nodiscard]] Conditional conditional(std::size_t node) const {
    const MatrixXd& factor = factors_[tree_->level(node)];
    const Index size = factor.rows();
    Conditional result{identity(size), factor};
    if ((*sizes_)[node] == 0) return result;
    const MatrixXd& gain = gains_[node];
    for (Index a = 0; a < factor.cols(); ++a) {
      add_combination(column(result.noise, a), block(result.noise).left(a), gain.data() + a, gain.rows(), -1);
      rescale(column(result.noise, a), 1 / gain(a, a));
    }
    const MatrixXd held_back =
        product_of<double>(block(result.noise), block(gain).some_rows(factor.cols(), size).flipped());
    add(all(result.follow), all(held_back), -1);
    return result;
  }

  /// Calls `use(group, covariance)` with the posterior covariance of each group that has data.
  void covariances(const std::function<void(std::size_t, const MatrixXd&)>& use) const {
    std::vector<MatrixXd> above(tree_->nodes());
    for (std::size_t node = tree_->nodes(); node-- > 0;) {
      if ((*sizes_)[node] == 0) continue;
      const auto [follow, noise] = conditional(node);
      MatrixXd covariance = outer(noise, noise);
      if (node != tree_->root()) {
        const MatrixXd inherited = outer(product(follow, above[tree_->parent(node)]), follow);
        add(all(covariance), all(inherited));
      }
      if (node < tree_->groups()) {
        use(node, covariance);
      } else {
        above[node] = std::move(covariance);
      }
    }
  }

 private:
  // A Cholesky factorisation of I + the top square that carries the rows below along. Its exact pivots are at
  // least 1, so holding them there absorbs rounding error, and it cannot fail.
  static double factorise(MatrixXd& gain) {
    double log_determinant = 0;
    for (Index a = 0; a < gain.cols(); ++a) {
      const Run<double> own = column(gain, a);
      add_combination(own, block(gain).left(a), gain.data() + a, gain.rows(), -1);
      own[a] = 1 + (std::max)(0.0, own[a]);
      log_determinant += std::log(own[a]);
      rescale(own, 1 / std::sqrt(own[a]));
      fill(own.part(0, a), 0);
    }
    return log_determinant;
  }

  const Hierarchy* tree_;
  const std::vector<std::size_t>* sizes_;
  std::vector<MatrixXd> factors_;
  std::vector<MatrixXd> flipped_;
  std::vector<MatrixXd> gains_;
  std::vector<MatrixXd> sums_;
  MatrixXd own_;
  MatrixXd explained_;
};

}  // namespace kindred::detail
