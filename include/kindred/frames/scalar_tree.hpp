// One number for each group, pooled down the tree: a location, a log spread, or an atom's log odds. A node's
// number is its parent's plus a Student t with 4 degrees of freedom, so one far group does not loosen the
// rest. Each level has its own scale. Messages are normal, and the cost is linear in the nodes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/matrix.hpp>
#include <kindred/data/hierarchy.hpp>

namespace kindred::detail {

/// A normal likelihood, by its precision and its precision times its mean.
struct Evidence {
  double precision = 0;
  double pull = 0;

  Evidence operator+(const Evidence& other) const { return {precision + other.precision, pull + other.pull}; }
  Evidence operator-(const Evidence& other) const {
    return {(std::max)(0.0, precision - other.precision), pull - other.pull};
  }

  /// What it says of a number that differs by `variance` more.
  [[nodiscard]] Evidence blurred(double variance) const {
    const double kept = 1 / (1 + precision * variance);
    return {kept * precision, kept * pull};
  }
};

/// What its relatives say of a group's number: a t with this centre and scale.
struct Belief {
  static constexpr double freedom = 4;

  double centre = 0;
  double scale = 1;

  [[nodiscard]] double log_pdf(double x) const {
    constexpr double top = 0.375;
    return std::log(top / scale) -
           (freedom + 1) / 2 * std::log1p(std::pow((x - centre) / scale, 2) / freedom);
  }

  /// The normal likelihood that is closest to the one that turned this into a posterior with `heights` at
  /// `points`: a quadratic, fitted to its log by least squares under the posterior's `masses`.
  [[nodiscard]] Evidence evidence_in(const VectorXd& points, const VectorXd& heights,
                                     const VectorXd& masses) const {
    // A likelihood that is flat on one side must not pull without end: its top is within this many sds.
    constexpr double farthest_top = 3;
    const double mean = points.dot(masses);
    const double sd = std::sqrt((points.array() - mean).square().matrix().dot(masses));
    const Eigen::ArrayXd z = (points.array() - mean) / sd;
    Eigen::ArrayXd logs = (heights.array() + 1e-300).log();
    for (Index j = 0; j < logs.size(); ++j) logs[j] -= log_pdf(points[j]);
    const auto expected = [&](const Eigen::ArrayXd& values) { return masses.dot(values.matrix()); };
    const double skew = expected(z * z * z);
    const Eigen::ArrayXd bend = z * z - skew * z - 1;  // Orthogonal to 1 and z.
    const double curvature = expected(bend * logs) / (expected(bend * bend) + 1e-12);
    const double slope = expected(z * logs) - curvature * skew;
    const double precision = (std::max)(-2 * curvature, std::pow(slope / farthest_top, 2)) / (sd * sd);
    return std::isfinite(precision) ? Evidence{precision, precision * mean + slope / sd} : Evidence();
  }
};

struct ScalarTree {
  Belief root{};

  /// One imaginary node at every level differs from its parent by this, so no scale collapses to 0.
  double usual_scale = 1;

  std::vector<double> scales{};  // For each level below the root.

  /// For a group, given all the others. For an ancestor, that of a new group under it.
  std::vector<Belief> beliefs{};

  /// Sets the beliefs from each group's evidence, and the scales too if `learn`.
  void solve(const Hierarchy& tree, const std::vector<Evidence>& groups, bool learn) {
    if (scales.empty()) scales.assign(tree.levels() - 1, root.scale / 4);
    std::vector<double> stiffness(tree.nodes(), 0);  // The t's precision, as a normal of random precision.
    std::vector<Evidence> below(tree.nodes());
    std::vector<Evidence> above(tree.nodes());  // About a node's parent, from all but the node's own subtree.
    beliefs.resize(tree.nodes());
    const Evidence start{std::pow(root.scale, -2), root.centre * std::pow(root.scale, -2)};
    for (int round = 0; round < (learn ? rounds_to_learn : rounds_to_settle); ++round) {
      const auto variance = [&](std::size_t node) {
        return std::pow(scales[tree.level(node)], 2) / (round == 0 ? 1 : stiffness[node]);
      };
      std::fill(std::copy(groups.begin(), groups.end(), below.begin()), below.end(), Evidence());
      for (std::size_t node = 0; node < tree.root(); ++node)
        below[tree.parent(node)] = below[tree.parent(node)] + below[node].blurred(variance(node));
      std::vector<Evidence> all(tree.nodes() - tree.groups(), start + below.back());
      std::vector<double> squares(scales.size(), usual_scale * usual_scale);
      std::vector<double> counts(scales.size(), 1);
      for (std::size_t node = tree.root(); node-- > 0;) {
        const double own = variance(node);
        const std::size_t level = tree.level(node);
        above[node] = all[tree.parent(node) - tree.groups()] - below[node].blurred(own);
        if (above[node].precision < start.precision / 4) above[node] = start;
        if (level > 0) all[node - tree.groups()] = below[node] + above[node].blurred(own);
        // The departure from the parent, and the share of its variance that the data decide (MacKay, 1992).
        const Evidence departure =
            Evidence{below[node].precision, below[node].pull - below[node].precision * mean(above[node])}
                .blurred(1 / above[node].precision);
        const double left = 1 / (departure.precision + 1 / own);
        const double square = std::pow(departure.pull * left, 2);
        stiffness[node] =
            (Belief::freedom + 1) / (Belief::freedom + (square + left) / std::pow(scales[level], 2));
        squares[level] += stiffness[node] * square;
        counts[level] += 1 - left / own;
      }
      for (std::size_t level = 0; learn && level < scales.size(); ++level)
        scales[level] = std::sqrt(squares[level] / counts[level]);
      for (std::size_t node = 0; node < tree.nodes(); ++node)
        beliefs[node] = node < tree.groups() ? below_one(above[node], 1)
                                             : below_one(all[node - tree.groups()], tree.level(node));
    }
  }

 private:
  static constexpr int rounds_to_learn = 16;
  static constexpr int rounds_to_settle = 4;

  static double mean(const Evidence& evidence) { return evidence.pull / evidence.precision; }

  [[nodiscard]] Belief below_one(const Evidence& ancestor, std::size_t level) const {
    double variance = 1 / ancestor.precision;
    for (std::size_t k = 0; k < level; ++k) variance += scales[k] * scales[k];
    return {mean(ancestor), std::sqrt(variance)};
  }
};

}  // namespace kindred::detail
