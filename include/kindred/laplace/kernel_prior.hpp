// A curve whose prior is a kernel's, with a sigma and an alpha for each level. The paper's model has one, and
// so has B when the caller gives a kernel or a prior on sigma.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/laplace/hyperparameters.hpp>
#include <kindred/laplace/variational.hpp>
#include <kindred/prior/default_hyperpriors.hpp>
#include <kindred/prior/low_rank.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

struct KernelPrior {
  GriddedPrior prior;            // Its kernel and its hyperpriors.
  VectorXd points;               // Where the kernel is evaluated.
  MatrixXd interpolation;        // The curve's coefficients, from its values at the points.
  std::vector<Index> positions;  // Of those coefficients in theta, increasing.

  /// Sets the prior of each level's curve.
  [[nodiscard]] Hyperparameters at(const FittedModel& fitted, const VectorXd& sigma_alpha) const {
    constexpr double most_sigma = 1e3;  // Beyond it, every density is a single spike anyway.
    constexpr double jitter = 1e-7;     // A smooth kernel's matrix is singular to working precision.
    Hyperparameters result{fitted.centre.sds, sigma_alpha};
    MatrixXd correlations(points.size(), points.size());
    VectorXd column;
    for (Index level = 0; 2 * level < sigma_alpha.size(); ++level) {
      for (Index j = 0; j < points.size(); ++j) {
        prior.kernel.column(points, points[j], sigma_alpha[2 * level + 1], column);
        correlations.col(j) = column;
      }
      const Index size = 2 * level + 2 == sigma_alpha.size() ? fitted.model.size() : fitted.model.own_size();
      const MatrixRef rows =
          interpolation.topRows(std::ranges::lower_bound(positions, size) - positions.begin());
      MatrixXd covariance = outer_product(product(rows, correlations), rows);
      covariance.diagonal().array() += jitter * (1 + covariance.trace() / real(1 + rows.rows()));
      const MatrixXd root = inverse_root(covariance) /
                            std::clamp(sigma_alpha[2 * level], 1 / most_sigma / most_sigma, most_sigma);
      const MatrixXd precision = cross_product(root, root);
      NodePrior& curve = result.curves.emplace_back(NodePrior{MatrixXd::Zero(size, size)});
      for (Index a = 0; a < precision.rows(); ++a) {
        for (Index b = 0; b < precision.rows(); ++b)
          curve.precision(positions[a], positions[b]) = precision(a, b);
        curve.log_determinant += 2 * std::log(root(a, a));
      }
    }
    return result;
  }
};

/// The matrix that takes values to least-squares coefficients of `design`.
inline MatrixXd least_squares_map(const MatrixXd& design) {
  return outer_product(inverse(cross_product(design, design)), design);
}

/// Orthonormal combinations of the splines, which span all that the kernel can draw at its largest likely
/// alpha. A smooth kernel needs few, and the cost of a fit goes with the cube of their number.
inline MatrixXd leading_combinations(const KernelPrior& kernel) {
  constexpr int draws = 200;
  constexpr double margin = 1.5;
  constexpr double tolerance = 1e-5;
  const Index size = kernel.points.size();
  Rng rng(0, stream::hyperprior);
  double alpha = 0;
  for (int i = 0; i < draws; ++i) {
    for (const Level& level : kernel.prior.levels) alpha = (std::max)(alpha, level.alpha.sample(rng));
  }
  const MatrixXd factor = LowRankFactor<double>(kernel.prior.kernel, kernel.points)(
      std::clamp(margin * alpha, 1e-300, 1e300), tolerance);
  if (factor.cols() == 0 || factor.cols() == size || !kernel.prior.kernel.is_stationary())
    return MatrixXd::Identity(size, size);
  const MatrixXd columns = product(kernel.interpolation, factor);
  return outer_product(columns, inverse_root(cross_product(columns, columns)));
}

/// The paper's curve. Its B-splines interpolate the process at their centres. `design` gets the curves on the
/// grid.
inline KernelPrior spline_kernel(const GriddedPrior& prior, Index splines, MatrixXd& design) {
  const BSplineBasis basis(0, 1, splines);
  KernelPrior result{prior, VectorXd(splines), {}, {}};
  std::vector<double> centres;
  for (Index b = 0; b < splines; ++b)
    result.points[b] =
        prior.positions.at(along_indices(centres.emplace_back(basis.centre(b)), prior.positions.size()));
  result.interpolation = least_squares_map(basis.design(centres));
  for (Index b = 0; b < splines && prior.envelope.size() > 0; ++b)
    result.interpolation.col(b) *=
        interpolate(prior.envelope, along_indices(centres[b], prior.envelope.size()));
  const MatrixXd combinations = leading_combinations(result);
  result.interpolation = cross_product(combinations, result.interpolation);
  design = product(basis.design(Grid::regular(0, 1, prior.grid.size())), combinations);
  for (Index j = 0; j < design.cols(); ++j) result.positions.push_back(j);
  return result;
}

inline DensityModel papers_model(const GriddedPrior& prior, MatrixXd design, Index atoms) {
  VectorXd log_base = to_values(prior.base_mass, prior.grid);
  const double least = 1e-100 * log_base.maxCoeff();
  for (double& height : log_base) height = std::log((std::max)(height, least));
  return {.support = {prior.grid.front(), prior.grid.back()},
          .atoms = atoms,
          .paper = FixedBase{prior.grid, log_base, prior.mean, std::move(design), prior.link}};
}

/// B's, if the caller gave a kernel or a prior on sigma. The kernel sees the warp, scaled to run from 0 to 1.
inline std::optional<KernelPrior> kernel_for(const Settings& settings, const FittedModel& fitted) {
  if (!settings.has_own_kernel()) return {};
  const DensityModel& model = fitted.model;
  const Grid grid = Grid::regular(0, 1, static_cast<std::size_t>(2 * (model.curves + model.moving.slowest)));
  const std::vector<Level> levels =
      one_for_each_level(settings.function, settings.prior.levels, fitted.tree->levels());
  KernelPrior result{{grid,
                      grid,
                      {},
                      {},
                      settings.prior.kernel ? settings.prior.kernel : Kernel(SquaredExponential{}),
                      with_default_hyperpriors(levels, 1 / model.moving.length(), true),
                      Link::exponential},
                     points_of(grid),
                     {},
                     {}};
  MatrixXd cosines(grid.size(), model.moving.slowest + model.curves);
  for (Index j = 0; j < cosines.cols(); ++j) {
    for (Index i = 0; i < grid.size(); ++i) cosines(i, j) = std::cos(std::numbers::pi * real(j) * grid[i]);
    if (j < model.curves) result.positions.push_back(model.position(0, j));
  }
  result.interpolation = least_squares_map(cosines).bottomRows(model.curves);
  return result;
}

/// Improves the sites and the kernel's hyperparameters in turn, and returns `count` draws of those.
inline std::vector<Hyperparameters> fit_kernel(VariationalFit& fit, const KernelPrior& kernel, Index count,
                                               std::uint64_t seed, Runner& runner) {
  constexpr int most_rounds = 15;
  constexpr int sweeps_in_a_round = 8;
  constexpr double close_enough = 0.15;
  FittedModel& fitted = fit.fitted();
  const LogHyperprior hyperprior(kernel.prior);
  const auto evidence = [&](const VectorXd& sigma_alpha) {
    Runner alone(1);
    TreeGaussian gaussian;
    return eliminate(fitted, kernel.at(fitted, sigma_alpha), gaussian, alone);
  };
  HyperparameterSearch search(hyperprior, evidence, runner);
  for (int round = 0; round < most_rounds; ++round) {
    const double gain = round == 0 ? infinity : search.climb();
    fitted.centre = kernel.at(fitted, hyperprior.hyperparameters(search.mode()));
    fit.settle(sweeps_in_a_round, runner);
    runner.report("fitting", 0.5 * real(round + 1) / most_rounds);
    if (gain < close_enough && fit.has_settled()) break;
  }
  std::vector<Hyperparameters> draws;
  for (const VectorXd& point : search.sample(static_cast<std::size_t>(count), seed))
    draws.push_back(kernel.at(fitted, hyperprior.hyperparameters(point)));
  return draws;
}

}  // namespace kindred::detail
