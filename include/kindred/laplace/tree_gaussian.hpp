// The exact posterior of a tree of Gaussian curves under quadratic log likelihoods. A node's coefficients are
// c = c_parent + F u, with u standard normal. Going up, each node integrates out its u, a Schur complement,
// and hands its parent a quadratic; going down, each follows from its parent. The cost is linear in the
// nodes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/core/executor.hpp>
#include <kindred/data/hierarchy.hpp>

namespace kindred::detail {

struct Moments {
  VectorXd mean;
  MatrixXd covariance;
};

/// A node given its parent. Its likelihood is the quadratic [A b], or exp(b'c - c'Ac / 2). With
/// L L' = I + F'AF, N = F L'^-1 and [W w] = N'[A b], it is c_parent + N (w - W c_parent + standard normals).
class Conditional {
 public:
  Conditional(const MatrixXd& quadratic, const MatrixXd& factor) : noise_(factor.transpose()) {
    const MatrixXd projected = noise_ * quadratic;
    MatrixXd precision = projected.leftCols(factor.rows()) * factor;
    // The second term is rounding error, which could outweigh the 1 under a vast sigma.
    precision.diagonal().array() += 1 + 1e-13 * precision.trace();
    const auto root = cholesky(precision);
    root.matrixL().solveInPlace(noise_);
    gain_.noalias() = noise_ * quadratic;
    log_evidence_ = gain_.col(factor.rows()).squaredNorm() / 2;
    for (Index a = 0; a < factor.cols(); ++a) log_evidence_ -= std::log(root.matrixLLT()(a, a));
  }

  [[nodiscard]] Index rank() const { return noise_.rows(); }

  /// The node's own term of the log marginal likelihood.
  [[nodiscard]] double log_evidence() const { return log_evidence_; }

  /// What the node says of its parent.
  [[nodiscard]] MatrixXd message(MatrixXd quadratic) const {
    quadratic.noalias() -= slopes().transpose() * gain_;
    return quadratic;
  }

  /// A column for each column of the parent's coefficients and of `normals`.
  [[nodiscard]] MatrixXd given(const MatrixXd& parents, MatrixXd normals) const {
    normals.colwise() += gain_.col(noise_.cols());
    normals.noalias() -= slopes() * parents;
    return parents + noise_.transpose() * normals;
  }

  [[nodiscard]] Moments given(const Moments& parent) const {
    MatrixXd follow = MatrixXd::Identity(noise_.cols(), noise_.cols());
    follow.noalias() -= noise_.transpose() * slopes();
    const MatrixXd carried = follow * parent.covariance;
    MatrixXd covariance = carried * follow.transpose();
    covariance.noalias() += noise_.transpose() * noise_;
    const VectorXd normals = gain_.col(noise_.cols()) - slopes() * parent.mean;
    return {parent.mean + noise_.transpose() * normals, std::move(covariance)};
  }

 private:
  [[nodiscard]] Eigen::Block<const MatrixXd, Eigen::Dynamic, Eigen::Dynamic, true> slopes() const {
    return gain_.leftCols(noise_.cols());
  }

  MatrixXd noise_;  // N'
  MatrixXd gain_;
  double log_evidence_;
};

/// The tree at one setting of the hyperparameters. Copies share the ancestors' quadratics until they differ.
struct TreeGaussian {
  using Quadratic = std::function<MatrixXd(std::size_t group)>;

  std::vector<MatrixXd> factors{};  // For each level.

  /// For each ancestor, the sum of its children's messages.
  std::vector<std::shared_ptr<const MatrixXd>> sums{};

  /// Sets `sums`, and returns the log marginal likelihood. The order of the additions is fixed, so the result
  /// does not depend on the threads.
  double eliminate(const Hierarchy& tree, const Quadratic& quadratic_of, Runner& runner) {
    constexpr std::size_t children_in_a_job = 32;
    struct Part {
      std::size_t parent;
      std::size_t first;
      MatrixXd sum{};
      double log_evidence = 0;
    };
    sums.assign(tree.nodes() - tree.groups(), nullptr);
    double log_evidence = 0;
    for (std::size_t level = 0; level + 1 < tree.levels(); ++level) {
      std::vector<Part> parts;
      for (std::size_t parent = tree.first(level + 1); parent < tree.first(level + 2); ++parent) {
        for (std::size_t first = 0; first < tree.children(parent).size(); first += children_in_a_job)
          parts.push_back({parent, first});
      }
      runner.for_each("fitting", 0, parts.size(), [&](std::size_t i) {
        Part& part = parts[i];
        const std::vector<std::size_t>& children = tree.children(part.parent);
        part.sum.setZero(size(), size() + 1);
        for (std::size_t k = part.first; k < children.size() && k < part.first + children_in_a_job; ++k) {
          MatrixXd quadratic = level == 0 ? quadratic_of(children[k]) : sum(tree, children[k]);
          const Conditional conditional(quadratic, factors[level]);
          part.log_evidence += conditional.log_evidence();
          part.sum += conditional.message(std::move(quadratic));
        }
      });
      for (Part& part : parts) {
        std::shared_ptr<const MatrixXd>& total = sums[part.parent - tree.groups()];
        if (total) part.sum += *total;
        total = std::make_shared<const MatrixXd>(std::move(part.sum));
        log_evidence += part.log_evidence;
      }
    }
    return log_evidence + ancestor(tree, tree.root()).log_evidence();
  }

  /// Changes one group's quadratic, at the cost of its path to the root.
  void replace(const Hierarchy& tree, std::size_t node, MatrixXd before, MatrixXd after) {
    for (; node != tree.root(); node = tree.parent(node)) {
      const MatrixXd& factor = factors[tree.level(node)];
      const MatrixXd change =
          Conditional(after, factor).message(after) - Conditional(before, factor).message(before);
      before = sum(tree, tree.parent(node));
      after = before + change;
      sums[tree.parent(node) - tree.groups()] = std::make_shared<const MatrixXd>(after);
    }
  }

  [[nodiscard]] Conditional ancestor(const Hierarchy& tree, std::size_t node) const {
    return {sum(tree, node), factors[tree.level(node)]};
  }

  /// The posterior of an ancestor, at the cost of its path from the root.
  [[nodiscard]] Moments moments(const Hierarchy& tree, std::size_t node) const {
    return ancestor(tree, node)
        .given(node == tree.root() ? Moments{VectorXd::Zero(size()), MatrixXd::Zero(size(), size())}
                                   : moments(tree, tree.parent(node)));
  }

  [[nodiscard]] Index size() const { return factors.front().rows(); }

 private:
  [[nodiscard]] const MatrixXd& sum(const Hierarchy& tree, std::size_t node) const {
    return *sums[node - tree.groups()];
  }
};

}  // namespace kindred::detail
