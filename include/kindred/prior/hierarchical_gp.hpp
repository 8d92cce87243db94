// The hierarchical Gaussian-process prior on a grid. The root's curve is a GP about m(x), and every other
// node's is a GP about its parent's, with the sigma and alpha of its level.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/density.hpp>
#include <kindred/core/products.hpp>
#include <kindred/data/hierarchy.hpp>
#include <kindred/prior/density_map.hpp>
#include <kindred/prior/factor_table.hpp>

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
  VectorXd envelope{};  // If not empty, it multiplies every node's departure from its parent.

  [[nodiscard]] const Hyperprior& hyperprior(Index i) const {
    return i % 2 == 0 ? levels[i / 2].sigma : levels[i / 2].alpha;
  }

  [[nodiscard]] VectorXd sample_hyperparameters(Rng& rng) const {
    VectorXd values(2 * std::ssize(levels));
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
  VectorXd mean = VectorXd::Constant(grid.size(), prior.link == Link::logistic ? -10 : 0);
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

/// Draws Z for every node. It owns scratch space.
template <class Real>
class CurveSampler {
 public:
  CurveSampler(const GriddedPrior& prior, Hierarchy tree)
      : tree_(std::move(tree)),
        factor_(prior.kernel, prior.positions, prior.envelope),
        mean_(prior.mean.cast<Real>()) {}

  void operator()(const VectorXd& hyperparameters, Rng& rng, Matrix<Real>& curves) {
    curves.resize(mean_.size(), static_cast<Index>(tree_.nodes()));
    for (std::size_t level = tree_.levels(); level-- > 0;) {
      const double sigma = require_positive("HierarchicalGp", "sigma", hyperparameters[2 * level]);
      draw_level(level, (std::min)(sigma, largest_sigma), hyperparameters[2 * level + 1], rng, curves);
    }
  }

 private:
  // Beyond this every density is a single spike anyway, and float would overflow.
  static constexpr double largest_sigma = 1e6;

  // The variance that a factor may leave out: this share of sigma^2, and at most this much.
  static constexpr double share_left_out = 1e-4;
  static constexpr double most_left_out = std::same_as<Real, float> ? 2.5e-5 : 1e-10;

  // Z = the parent's Z + sigma F e, where F F' is the correlation matrix and e is standard normal.
  void draw_level(std::size_t level, double sigma, double alpha, Rng& rng, Matrix<Real>& curves) {
    const auto factor = factor_(alpha, (std::min)(share_left_out, most_left_out / (sigma * sigma)));
    // A stream of its own, filled by column of the factor: a change of rank alters only the faintest terms.
    Rng own(rng());
    normals_.resize(factor.cols(), static_cast<Index>(tree_.count(level)));
    for (Index a = 0; a < normals_.rows(); ++a) {
      for (Index i = 0; i < normals_.cols(); ++i) normals_(a, i) = static_cast<Real>(sigma * own.normal());
    }
    for (std::size_t node = tree_.first(level); node < tree_.first(level + 1); ++node) {
      const Real* const parent = node == tree_.root() ? mean_.data() : &curves(0, tree_.parent(node));
      std::copy_n(parent, mean_.size(), &curves(0, node));
    }
    add_product(curves.middleCols(tree_.first(level), normals_.cols()), factor, normals_);
  }

  Hierarchy tree_;
  FactorTable<Real> factor_;
  Vector<Real> mean_;
  Matrix<Real> normals_;
};

}  // namespace detail

/// Draws from the prior. It owns scratch space: give each thread its own copy.
template <std::floating_point Real = double>
class HierarchicalGp {
 public:
  /// With no data to choose from, `prior` must state its base, kernel and hyperpriors.
  HierarchicalGp(const Grid& grid, const Hierarchy& hierarchy, const Prior& prior)
      : HierarchicalGp(on_grid(grid, hierarchy, prior), hierarchy) {}

  HierarchicalGp(const detail::GriddedPrior& prior, const Hierarchy& hierarchy)
      : prior_(prior),
        groups_(static_cast<Index>(hierarchy.groups())),
        curves_(prior, hierarchy),
        map_(prior.base_mass, prior.link) {}

  [[nodiscard]] PriorDraw<Real> draw(Rng& rng) {
    PriorDraw<Real> result;
    result.hyperparameters = prior_.sample_hyperparameters(rng);
    draw_curves(rng, result);
    return result;
  }

  /// Fills in `draw` at the hyperparameters that it holds, reusing its storage.
  void draw_curves(Rng& rng, PriorDraw<Real>& draw) {
    detail::require_size("HierarchicalGp", "hyperparameters.size()", draw.hyperparameters.size(),
                         2 * std::ssize(prior_.levels));
    curves_(draw.hyperparameters, rng, draw.curves);
    draw.masses = draw.curves.leftCols(groups_);
    draw.log_normalisers = map_(draw.masses);
  }

  [[nodiscard]] Density density(const PriorDraw<Real>& draw, std::size_t group) const {
    detail::require_index("HierarchicalGp", "group", group, draw.masses.cols());
    detail::require_matrix("HierarchicalGp", "draw.masses", draw.masses, prior_.grid.size());
    return {prior_.grid, detail::to_values(draw.masses.col(group).template cast<double>(), prior_.grid)};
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

  detail::GriddedPrior prior_;
  Index groups_;
  detail::CurveSampler<Real> curves_;
  DensityMap<Real> map_;
};

}  // namespace kindred
