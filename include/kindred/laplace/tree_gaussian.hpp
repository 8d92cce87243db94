// The exact posterior of a tree of Gaussian curves under quadratic log likelihoods. A node's coefficients are
// c = c_parent + F u, with u standard normal. Going up, each node integrates out its u, a Schur complement,
// and hands its parent a quadratic; going down, each follows from its parent. The cost is linear in the
// nodes.
#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include <kindred/core/hierarchy.hpp>
#include <kindred/core/solve.hpp>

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
  /// Fills in [A | b] for a group, whose log likelihood is b'c - c'Ac / 2.
  using Quadratic = std::function<void(std::size_t group, MatrixXd& quadratic)>;

  /// Nodes whose `sizes` are 0 have no likelihood.
  TreeGaussian(const Hierarchy& tree, const std::vector<std::size_t>& sizes)
      : tree_(&tree),
        sizes_(&sizes),
        factors_(tree.levels()),
        gains_(tree.nodes()),
        sums_(tree.nodes() - tree.groups()) {}

  void set_factor(std::size_t level, MatrixXd factor) { factors_[level] = std::move(factor); }

  /// Returns the log determinant of the posterior precision of all the u.
  double eliminate(const Quadratic& quadratic_of) {
    const Index size = factors_.front().rows();
    for (MatrixXd& sum : sums_) sum.setZero(size, size + 1);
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
      gain.bottomRows(size + 1).noalias() = quadratic.transpose() * factor;
      gain.topRows(rank).noalias() = factor.transpose() * gain.middleRows(rank, size);
      log_determinant += factorise(gain);
      if (node == tree_->root()) continue;
      MatrixXd& sum = sums_[tree_->parent(node) - tree_->groups()];
      sum += quadratic;
      sum.noalias() -= gain.middleRows(rank, size) * gain.bottomRows(size + 1).transpose();
    }
    return log_determinant;
  }

  /// The posterior mean, after `eliminate`.
  void mean(TreePoint& point) const {
    const Index size = factors_.front().rows();
    point.coefficients.setZero(size, tree_->nodes());
    point.normals.resize(tree_->nodes());
    for (std::size_t node = tree_->nodes(); node-- > 0;) {
      const MatrixXd& factor = factors_[tree_->level(node)];
      const Index rank = factor.cols();
      auto own = point.coefficients.col(node);
      if (node != tree_->root()) own = point.coefficients.col(tree_->parent(node));
      VectorXd& u = point.normals[node];
      u.setZero(rank);
      if ((*sizes_)[node] == 0) continue;
      const MatrixXd& gain = gains_[node];
      for (Index a = rank; a-- > 0;) {
        const auto column = gain.col(a);
        u[a] = (column[rank + size] - column.segment(rank, size).dot(own) - column.head(rank).dot(u)) /
               column[a];
      }
      for (Index a = 0; a < rank; ++a) own += u[a] * factor.col(a);
    }
  }

  /// A node's posterior given its parent, after `eliminate`.
  [[nodiscard]] Conditional conditional(std::size_t node) const {
    const MatrixXd& factor = factors_[tree_->level(node)];
    const Index size = factor.rows();
    Conditional result{MatrixXd::Identity(size, size), factor};
    if ((*sizes_)[node] == 0) return result;
    const MatrixXd& gain = gains_[node];
    for (Index a = 0; a < factor.cols(); ++a) {
      for (Index b = 0; b < a; ++b) result.noise.col(a) -= gain(a, b) * result.noise.col(b);
      result.noise.col(a) /= gain(a, a);
    }
    result.follow.noalias() -= result.noise * gain.middleRows(factor.cols(), size).transpose();
    return result;
  }

  /// Calls `use(group, covariance)` with the posterior covariance of each group that has data.
  void covariances(const std::function<void(std::size_t, const MatrixXd&)>& use) const {
    std::vector<MatrixXd> above(tree_->nodes());
    for (std::size_t node = tree_->nodes(); node-- > 0;) {
      if ((*sizes_)[node] == 0) continue;
      const auto [follow, noise] = conditional(node);
      MatrixXd covariance = outer(noise, noise);
      if (node != tree_->root()) covariance += outer(product(follow, above[tree_->parent(node)]), follow);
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
      const Index rows = gain.rows() - a;
      auto column = gain.col(a).tail(rows);
      column.noalias() -= gain.bottomLeftCorner(rows, a) * gain.row(a).head(a).transpose();
      column[0] = 1 + (std::max)(0.0, column[0]);
      log_determinant += std::log(column[0]);
      column *= 1 / std::sqrt(column[0]);
    }
    return log_determinant;
  }

  const Hierarchy* tree_;
  const std::vector<std::size_t>* sizes_;
  std::vector<MatrixXd> factors_;
  std::vector<MatrixXd> gains_;
  std::vector<MatrixXd> sums_;
  MatrixXd own_;
};

}  // namespace kindred::detail
