// Finds where to expand each group's likelihood, at given hyperparameters. A sweep solves the tree under the
// present expansions, then moves each group toward its posterior mean, as far as its expansion holds. That is
// Newton's method with a trust region for each group.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include <kindred/laplace/likelihood.hpp>
#include <kindred/laplace/tree_gaussian.hpp>

namespace kindred::detail {

/// One group while it is being fitted.
struct MovingSite {
  Tally tally{};
  Site site{};

  /// A normal about the mode overstates the density where data are few, since E exp(Z) = exp(mean + variance
  /// / 2). Adding variance / 2 to the log density, to a fixed point, gives the best normal in the variational
  /// sense.
  VectorXd offsets{};

  MovingSite() = default;

  MovingSite(const Likelihood& likelihood, Tally counted, const VectorXd& coefficients)
      : tally(std::move(counted)), offsets(VectorXd::Zero(likelihood.grid().size())) {
    if (tally.size > 0) site = likelihood.site_at(tally, coefficients, offsets);
  }

  /// Returns how far it had to go, as a change of log likelihood.
  double step(const Likelihood& likelihood, const MatrixXd& factor, const Moments& parent) {
    constexpr int most_halvings = 30;
    if (!(tally.size > 0)) return 0;
    const MatrixXd quadratic = likelihood.quadratic(site);
    const Moments own = Conditional(quadratic, factor).given(parent);
    const VectorXd from = site.coefficients.cast<double>();
    const VectorXd change = own.mean - from;
    const double slope = site.gradient.cast<double>().dot(change);
    const double curvature = change.dot(quadratic.leftCols(change.size()) * change);
    const double before = likelihood.log_likelihood(tally, from, offsets);
    double share = 1;
    for (int halving = 0; halving < most_halvings; ++halving, share /= 2) {
      // The fall may be up to twice what the expansion foresaw.
      const double least = share * slope - share * share * curvature - 0.5;
      if (likelihood.log_likelihood(tally, from + share * change, offsets) - before > least) break;
    }
    const VectorXd wanted = likelihood.log_variance(site, own.covariance) / 2;
    const VectorXd old = site.expected.cast<double>();
    for (Index j = 0; j < offsets.size(); ++j) {
      // The plain iteration oscillates where the variance is large.
      offsets[j] += (wanted[j] - offsets[j]) /
                    (1 + (std::min)(wanted[j], offsets[j] + 4) / 2 + std::abs(wanted[j] - offsets[j]) / 4);
    }
    site = likelihood.site_at(tally, from + share * change, offsets);
    const VectorXd now = site.expected.cast<double>();
    return share < 1
               ? 1 + curvature
               : (std::min)(curvature, 1e3) / 2 +
                     (tally.intervals.empty() ? 2 * (now.cwiseSqrt() - old.cwiseSqrt()).squaredNorm() : 0);
  }
};

/// A group has settled when a step changes its log likelihood by less than this.
inline constexpr double settled = 0.02;

/// Sweeps until all groups have settled, and says whether they have. Leaves `gaussian` one step behind.
inline bool settle(std::vector<MovingSite>& groups, TreeGaussian& gaussian, const Hierarchy& tree,
                   const Likelihood& likelihood, int most_sweeps, Runner& runner) {
  std::vector<double> distances(groups.size());
  std::vector<Moments> parents(tree.count(1));
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    gaussian.eliminate(tree, [&](std::size_t g) { return likelihood.quadratic(groups[g].site); }, runner);
    runner.for_each("fitting", 0, parents.size(),
                    [&](std::size_t i) { parents[i] = gaussian.moments(tree, tree.groups() + i); });
    runner.for_each("fitting", 0, groups.size(), [&](std::size_t g) {
      distances[g] = groups[g].step(likelihood, gaussian.factors[0], parents[tree.parent(g) - tree.groups()]);
    });
    if (*std::max_element(distances.begin(), distances.end()) < settled) return true;
  }
  return false;
}

}  // namespace kindred::detail
