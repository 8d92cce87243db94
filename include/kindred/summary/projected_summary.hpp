// The adaptive summary. From the root down, each node's pooled histogram is fitted as a smooth, penalised
// tilt of its parent's fit, along the principal curves of its level's covariance. The tilts' coefficients are
// close to linear in the true log densities, even where groups are small or far apart, which is what the
// adjustment needs.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/core/linkage.hpp>
#include <kindred/summary/summary.hpp>

#if KINDRED_DEFINITIONS
#include <kindred/summary/principal_curves.hpp>
#include <kindred/summary/tilt.hpp>
#endif

namespace kindred {

class ProjectedSummary {
 public:
  KINDRED_API void prepare(const StageContext& context);

  /// A node's column holds the mean of its children's columns, then its own coefficients, then zeros.
  KINDRED_API void operator()(const std::vector<Sample>& samples, Matrix<float>& result);

  /// What each row of a node's column adds to the log density of the groups below it, by the fit's own
  /// account.
  [[nodiscard]] KINDRED_API Matrix<float> slopes(std::size_t node) const;

 private:
  struct Setup;

  std::shared_ptr<const Setup> setup_;
  Matrix<float> counts_;
  Matrix<float> fits_;
};

#if KINDRED_DEFINITIONS
struct ProjectedSummary::Setup {
  struct Effort {
    Index bins;
    Index curves;  // For each level, at most.
    int steps;     // Of Newton's method.
  };

  // Large groups show finer detail, and repay a closer fit.
  static constexpr double large_group = 300;
  static constexpr Effort quick_fit{48, 16, 3};
  static constexpr Effort close_fit{detail::most_tilt_bins, 28, 5};

  // Curves are chosen for where the base has mass, and by this share for the whole axis.
  static constexpr double even_share = 0.1;

  struct Tier {
    detail::TiltFactor factor;
    Matrix<float> curves;  // The same on the grid.
    Index first_row;
    std::vector<Index> nodes;  // Those with data.
  };

  // Linear, from `columns` evenly spaced points to `rows` of them.
  static Matrix<double> interpolation(Index rows, Index columns) {
    Matrix<double> weights = Matrix<double>::Zero(rows, columns);
    for (Index b = 0; b < rows; ++b) {
      const auto [cell, t] = detail::along_indices(detail::real(b) / detail::real(rows - 1), columns);
      weights(b, cell) = 1 - t;
      weights(b, cell + 1) = t;
    }
    return weights;
  }

  StageContext context;
  Effort effort;
  Vector<float> base;
  std::vector<Tier> levels{};
  Index rows = 0;
};

void ProjectedSummary::prepare(const StageContext& context) {
  using namespace detail;
  require_set("ProjectedSummary", "context.covariance", static_cast<bool>(context.covariance));
  require_sizes("ProjectedSummary", context);
  for (std::size_t node = 0; node < context.hierarchy.root(); ++node) {
    if (context.sizes[node] <= context.sizes[context.hierarchy.parent(node)]) continue;
    reject("ProjectedSummary", "context.sizes[" + text(node) + "]", text(context.sizes[node]),
           "must be at most its parent's");
  }
  require_log_base("ProjectedSummary", context);
  const Hierarchy& tree = context.hierarchy;
  const Index points = context.grid.size();
  const Setup::Effort effort =
      largest_size(context, 0) > Setup::large_group ? Setup::close_fit : Setup::quick_fit;
  const Index bins = (std::min)(effort.bins, points);

  Sample base{context.grid.points(), context.grid.points()};
  for (Index j = 0; j < points; ++j)
    base.counts[j] = std::exp(context.log_base[j]) * context.grid.weights()[j];
  VectorXd masses = VectorXd::Constant(bins, double{least_mass});
  add_to_bins(base, context.grid, masses);
  masses *= 1 / masses.sum();
  const VectorXd importance = (1 - Setup::even_share) * masses.array() + Setup::even_share / real(bins);

  Setup setup{context, effort, masses.cast<float>()};
  const MatrixXd to_bins = Setup::interpolation(bins, points);
  for (std::size_t level = 0; level < tree.levels(); ++level) {
    const MatrixXd covariance = context.covariance(level);
    require_matrix("ProjectedSummary", "context.covariance(level)", covariance, points, points);
    const MatrixXd curves = principal_curves(outer_product(product(to_bins, covariance), to_bins), importance,
                                             largest_size(context, level), effort.curves);
    setup.levels.push_back({TiltFactor(curves),
                            product(Setup::interpolation(points, bins), curves).cast<float>(), setup.rows,
                            nodes_with_data(context, level)});
    setup.rows += curves.cols();
  }
  setup_ = std::make_shared<const Setup>(std::move(setup));
}

void ProjectedSummary::operator()(const std::vector<Sample>& samples, Matrix<float>& result) {
  using namespace detail;
  require_prepared("ProjectedSummary", setup_ != nullptr);
  const StageContext& context = setup_->context;
  const Hierarchy& tree = context.hierarchy;
  require_size("ProjectedSummary", "samples.size()", std::ssize(samples), static_cast<Index>(tree.groups()));
  counts_.setZero(setup_->base.size(), static_cast<Index>(tree.nodes()));
  for (std::size_t node = 0; node < tree.root(); ++node) {
    if (node < tree.groups()) add_to_bins(samples[node], context.grid, counts_.col(node));
    counts_.col(tree.parent(node)) += counts_.col(node);
  }
  result.setZero(setup_->rows, counts_.cols());
  fits_.resizeLike(counts_);
  fits_.col(tree.root()) = setup_->base;
  for (std::size_t level = tree.levels(); level-- > 0;) {
    for (const Index node : setup_->levels[level].nodes) {
      if (level + 1 < tree.levels()) fits_.col(node) = fits_.col(tree.parent(node));
    }
    const Setup::Tier& own = setup_->levels[level];
    fit_tilts(own.factor, own.nodes, counts_, fits_, result, own.first_row, setup_->effort.steps);
  }
  for (std::size_t node = tree.groups(); node < tree.nodes(); ++node)
    add_children_mean(context, node, result);
}

Matrix<float> ProjectedSummary::slopes(std::size_t node) const {
  detail::require_prepared("ProjectedSummary", setup_ != nullptr);
  const Hierarchy& tree = setup_->context.hierarchy;
  const Setup::Tier& level =
      setup_->levels[tree.level(detail::require_index("ProjectedSummary", "node", node, tree.nodes()))];
  Matrix<float> result = Matrix<float>::Zero(level.curves.rows(), setup_->rows);
  result.middleCols(level.first_row, level.curves.cols()) = level.curves;
  return result;
}
#endif

}  // namespace kindred
