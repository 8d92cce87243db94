// The hierarchical Gaussian-process prior on a grid. The root's curve is a GP about m(x), and every other
// node's is a GP about its parent's, with the sigma and alpha of its level.
#pragma once

#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/cholesky.hpp>
#include <kindred/core/density.hpp>
#include <kindred/core/hierarchy.hpp>
#include <kindred/prior/density_map.hpp>
#include <kindred/prior/low_rank.hpp>

namespace kindred {

template <std::floating_point Real = double>
struct PriorDraw {
  Vector<double> hyperparameters;  ///< Sigma and alpha of level 0, then of level 1, and so on.
  Matrix<Real> curves;             ///< Z: a column for each node.
  Matrix<Real> masses;             ///< f times the grid's weights: a column for each group.
  Vector<double> log_normalisers;  ///< log c for each group.
};

namespace detail {

/// A prior with nothing left to choose, on its grid.
struct GriddedPrior {
  Grid grid;       // In the data's units.
  Grid positions;  // The same points, where the kernel sees them.
  VectorXd base_mass;
  VectorXd mean;
  Kernel kernel;
  std::vector<Level> levels;
  Link link;

  [[nodiscard]] const Hyperprior& hyperprior(Index i) const {
    return i % 2 == 0 ? levels[i / 2].sigma : levels[i / 2].alpha;
  }

  [[nodiscard]] VectorXd sample_hyperparameters(Rng& rng) const {
    VectorXd values = filled<double>(2 * std::ssize(levels));
    for (Index i = 0; i < values.size(); ++i) values[i] = hyperprior(i).sample(rng);
    return values;
  }
};

inline std::vector<Level> one_for_each_level(std::string_view function, std::vector<Level> given,
                                             std::size_t levels) {
  if (given.empty()) given.emplace_back();
  if (given.size() == 1) return {levels, given.front()};
  if (given.size() != levels) {
    reject(function, "prior.levels.size()", text(given.size()),
           "must be 1 or the tree's number of levels, " + text(levels));
  }
  return given;
}

inline VectorXd mean_on_grid(const Prior& prior, const Grid& grid) {
  VectorXd mean = filled<double>(grid.size(), prior.link == Link::logistic ? -10 : 0);
  for (Index j = 0; prior.mean && j < grid.size(); ++j) {
    mean[j] = require_finite("Prior", "mean(" + text(grid[j]) + ")", prior.mean(grid[j]));
  }
  return mean;
}

inline Grid log_grid(const Grid& grid) {
  if (grid.front() <= 0) reject("Prior", "grid[0]", text(grid.front()), "must be positive on the log scale");
  std::vector<double> logs = grid.points();
  for (double& x : logs) x = std::log(x);
  return logs;
}

}  // namespace detail

/// Draws from the prior. It owns scratch space: give each thread its own copy.
template <std::floating_point Real = double>
class HierarchicalGp {
 public:
  /// With no data to choose from, `prior` must state its base, kernel and hyperpriors.
  HierarchicalGp(const Grid& grid, const Hierarchy& hierarchy, const Prior& prior)
      : HierarchicalGp(on_grid(grid, hierarchy, prior), hierarchy) {}

  HierarchicalGp(detail::GriddedPrior prior, Hierarchy hierarchy)
      : prior_(std::move(prior)),
        tree_(std::move(hierarchy)),
        map_(prior_.base_mass, prior_.link),
        factor_(prior_.kernel, prior_.positions),
        mean_(detail::to_vector<Real>(detail::all(prior_.mean))) {}

  [[nodiscard]] PriorDraw<Real> draw(Rng& rng) {
    PriorDraw<Real> result;
    result.hyperparameters = prior_.sample_hyperparameters(rng);
    draw_curves(rng, result);
    return result;
  }

  /// Fills in `draw` at the hyperparameters that it holds, reusing its storage.
  void draw_curves(Rng& rng, PriorDraw<Real>& draw) {
    if (draw.hyperparameters.size() != 2 * std::ssize(prior_.levels)) {
      detail::reject("HierarchicalGp", "hyperparameters.size()", detail::text(draw.hyperparameters.size()),
                     "must be 2 for each level, " + detail::text(2 * tree_.levels()));
    }
    using namespace detail;
    draw.curves.resize(mean_.size(), static_cast<Index>(tree_.nodes()));
    for (std::size_t level = tree_.levels(); level-- > 0;) draw_departures(level, draw, rng);
    for (std::size_t node = tree_.nodes(); node-- > 0;) {
      add(column(draw.curves, node),
          node == tree_.root() ? all(mean_) : column(draw.curves, tree_.parent(node)));
    }
    draw.masses.resize(mean_.size(), static_cast<Index>(tree_.groups()));
    copy(all(draw.curves).part(0, draw.masses.size()), all(draw.masses));
    draw.log_normalisers = map_(draw.masses);
  }

  [[nodiscard]] Density density(const PriorDraw<Real>& draw, std::size_t group) const {
    detail::require_index("HierarchicalGp", "group", group, draw.masses.cols());
    return {prior_.grid,
            detail::to_values(detail::to_vector<double>(detail::column(draw.masses, group)), prior_.grid)};
  }

 private:
  static detail::GriddedPrior on_grid(const Grid& grid, const Hierarchy& tree, const Prior& prior) {
    const auto levels = detail::one_for_each_level("HierarchicalGp", prior.levels, tree.levels());
    const auto require = [](bool given, std::string_view part) {
      if (!given) detail::reject("HierarchicalGp", part, "unset", "must be given when there are no data");
    };
    require(static_cast<bool>(prior.base), "prior.base");
    require(static_cast<bool>(prior.kernel), "prior.kernel");
    for (const Level& level : levels) require(level.sigma && level.alpha, "a hyperprior in prior.levels");
    return {grid,
            prior.scale == Scale::log ? detail::log_grid(grid) : grid,
            detail::to_masses(detail::base_on_grid(prior.base, grid), grid),
            detail::mean_on_grid(prior, grid),
            prior.kernel,
            levels,
            prior.link};
  }

  void draw_departures(std::size_t level, PriorDraw<Real>& draw, Rng& rng) {
    const Vector<double>& hyperparameters = draw.hyperparameters;
    // Beyond this sigma every density is a single spike anyway, and float would overflow.
    const double sigma =
        (std::min)(detail::require_positive("HierarchicalGp", "sigma", hyperparameters[2 * level]), 1e6);
    // What the factor leaves out of Z has an sd under 1% of sigma, and under 0.005 in float.
    const double left_out = std::same_as<Real, float> ? 2.5e-5 : 1e-10;
    const auto factor =
        factor_.in_place(hyperparameters[2 * level + 1], (std::min)(1e-4, left_out / (sigma * sigma)));
    // A stream of its own, filled by column of the factor: a change of rank alters only the faintest terms.
    Rng normals(rng());
    const auto count = static_cast<Index>(tree_.count(level));
    normals_.resize(factor.columns * count);
    for (Real& value : normals_) value = static_cast<Real>(sigma * normals.normal());
    const detail::Block<Real> departures{detail::column(draw.curves, tree_.first(level)).data, factor.rows,
                                         count, 1, factor.rows};
    detail::multiply(factor, {normals_.data(), factor.columns, count, count, 1}, departures);
  }

  detail::GriddedPrior prior_;
  Hierarchy tree_;
  DensityMap<Real> map_;
  LowRankFactor<Real> factor_;
  Vector<Real> mean_;
  std::vector<Real> normals_;
};

}  // namespace kindred
