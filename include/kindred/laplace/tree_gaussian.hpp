// The exact posterior of a tree of normal coefficients under quadratic log likelihoods. Going up, each node
// integrates out its departure from its parent, a Schur complement, and hands the parent a quadratic. Going
// down, each follows from its parent. The cost is linear in the nodes.
//
// A quadratic is a matrix [A b], for the log likelihood b'x - x'Ax / 2. Only the leading coefficients, a
// node's own, depart from its parent's. The rest are the root's.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/core/executor.hpp>
#include <kindred/core/products.hpp>
#include <kindred/data/hierarchy.hpp>

namespace kindred::detail {

struct Moments {
  VectorXd mean{};
  MatrixXd covariance{};
};

/// The prior of a node's departure from its parent.
struct NodePrior {
  MatrixXd precision{};  // Q
  double log_determinant = 0;
};

/// A node given its parent. With P = Q + A, its own coefficients are P^-1 (Q parent + b) plus noise. No step
/// subtracts near-equal numbers, even when the prior is 1e9 times as wide as the likelihood.
class Conditional {
 public:
  Conditional(MatrixXd quadratic, NodePrior prior)
      : quadratic_(std::move(quadratic)), prior_(std::move(prior)) {
    MatrixXd precision = quadratic_.topLeftCorner(own(), own()) + prior_.precision;
    precision.diagonal() *= 1 + 1e-12;  // Rounding error could outweigh a faint prior.
    noise_ = inverse_root(precision);
    covariance_ = cross_product(noise_, noise_);
    gain_ = product(covariance_, quadratic_.topRows(own()));
    log_ratio_ = prior_.log_determinant / 2;
    for (Index i = 0; i < own(); ++i) log_ratio_ += std::log(noise_(i, i));
  }

  [[nodiscard]] Index own() const { return prior_.precision.rows(); }

  /// Of the node's own coefficients, given its parent.
  [[nodiscard]] const MatrixXd& covariance() const { return covariance_; }

  /// The node's term of the log marginal likelihood.
  [[nodiscard]] double log_evidence() const {
    return log_ratio_ + gain_.col(size()).dot(quadratic_.col(size()).head(own())) / 2;
  }

  /// What the node says of its parent.
  [[nodiscard]] MatrixXd message() const {
    const Index rest = size() - own();
    MatrixXd result(size(), size() + 1);
    result.topRows(own()) = product(prior_.precision, gain_);
    if (rest == 0) return result;
    result.bottomLeftCorner(rest, own()) = result.block(0, own(), own(), rest).transpose();
    result.bottomRightCorner(rest, rest + 1) =
        quadratic_.bottomRightCorner(rest, rest + 1) -
        product(quadratic_.bottomLeftCorner(rest, own()), gain_.rightCols(rest + 1));
    return result;
  }

  /// Turns each column of the parent's coefficients into the node's, by a column of standard normals.
  void draw(Eigen::Ref<MatrixXd> coefficients, const MatrixRef& normals) const {
    MatrixXd result = product(follow(), coefficients);
    result += cross_product(noise_, normals);
    for (Index i = 0; i < result.cols(); ++i)
      coefficients.col(i).head(own()) = result.col(i) + gain_.col(size());
  }

  [[nodiscard]] Moments given(Moments parent) const {
    const MatrixXd slopes = follow();
    const MatrixXd carried = product(slopes, parent.covariance);
    parent.mean.head(own()) = product(slopes, parent.mean) + gain_.col(size());
    parent.covariance.topRows(own()) = carried;
    parent.covariance.leftCols(own()) = carried.transpose();
    parent.covariance.topLeftCorner(own(), own()) = outer_product(carried, slopes) + covariance_;
    return parent;
  }

  /// The node's own coefficients less its parent's.
  [[nodiscard]] Moments departure(const Moments& parent) const {
    const MatrixRef slopes = gain_.leftCols(size());
    return {gain_.col(size()) - product(slopes, parent.mean),
            outer_product(product(slopes, parent.covariance), slopes) + covariance_};
  }

  /// The node's term of the Kullback-Leibler divergence of the posterior from the prior.
  [[nodiscard]] double divergence(const Moments& departure) const {
    const MatrixXd squares = departure.covariance + outer_product(departure.mean, departure.mean);
    return (squares.cwiseProduct(prior_.precision).sum() - real(own())) / 2 - log_ratio_;
  }

 private:
  [[nodiscard]] Index size() const { return quadratic_.rows(); }

  // How the node's own coefficients follow all of its parent's.
  [[nodiscard]] MatrixXd follow() const {
    MatrixXd slopes = -gain_.leftCols(size());
    slopes.leftCols(own()) = product(covariance_, prior_.precision);
    return slopes;
  }

  MatrixXd quadratic_;
  NodePrior prior_;
  MatrixXd noise_;  // L^-1, for L L' = P.
  MatrixXd covariance_;
  MatrixXd gain_;  // P^-1 [A b]
  double log_ratio_;
};

/// The tree under one prior.
struct TreeGaussian {
  using Quadratic = std::function<MatrixXd(std::size_t group)>;
  using PriorOf = std::function<NodePrior(std::size_t node)>;

  /// For each ancestor, the sum of its children's messages.
  std::vector<MatrixXd> sums{};

  /// Sets `sums`, and returns the log marginal likelihood. The order of the additions is fixed, so the result
  /// does not depend on the threads.
  double eliminate(const Hierarchy& tree, const Quadratic& quadratic_of, const PriorOf& prior_of,
                   Runner& runner) {
    constexpr std::size_t children_in_a_job = 32;
    struct Part {
      std::size_t parent;
      std::size_t first;
      MatrixXd sum{};
      double log_evidence = 0;
    };
    const auto add = [](MatrixXd& sum, const MatrixXd& term) {
      if (sum.size() == 0) sum.setZero(term.rows(), term.cols());
      sum += term;
    };
    sums.assign(tree.nodes() - tree.groups(), {});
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
        for (std::size_t k = part.first; k < children.size() && k < part.first + children_in_a_job; ++k) {
          const std::size_t child = children[k];
          const Conditional conditional(level == 0 ? quadratic_of(child) : sum(tree, child), prior_of(child));
          part.log_evidence += conditional.log_evidence();
          add(part.sum, conditional.message());
        }
      });
      for (const Part& part : parts) {
        add(sums[part.parent - tree.groups()], part.sum);
        log_evidence += part.log_evidence;
      }
    }
    return log_evidence + Conditional(sums.back(), prior_of(tree.root())).log_evidence();
  }

  /// Changes one group's message to its parent, at the cost of its path to the root.
  void replace(const Hierarchy& tree, std::size_t node, MatrixXd change, const PriorOf& prior_of) {
    for (node = tree.parent(node); node != tree.root(); node = tree.parent(node)) {
      MatrixXd& own = sums[node - tree.groups()];
      const MatrixXd before = Conditional(own, prior_of(node)).message();
      change = Conditional(own += change, prior_of(node)).message() - before;
    }
    sums.back() += change;
  }

  [[nodiscard]] const MatrixXd& sum(const Hierarchy& tree, std::size_t ancestor) const {
    return sums[ancestor - tree.groups()];
  }
};

}  // namespace kindred::detail
