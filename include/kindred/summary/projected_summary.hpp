// The adaptive summary. From the root down, each node's pooled histogram is fitted as a smooth, penalised
// tilt of its parent's fit, along the principal curves of its level's covariance; then ancestors and groups
// are refitted in turn. The tilts' coefficients are close to linear in the true log densities, even where
// groups are small or far apart, which is what the adjustment needs.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/summary/principal_curves.hpp>
#include <kindred/summary/summary.hpp>
#include <kindred/summary/tilt.hpp>

namespace kindred {

class ProjectedSummary {
 public:
  void prepare(const StageContext& context) {
    using namespace detail;
    if (!context.covariance) reject("ProjectedSummary", "context.covariance", "unset", "must be given");
    context_ = std::make_shared<const StageContext>(context);
    const Hierarchy& tree = context.hierarchy;
    // Large groups show finer detail, and repay a closer fit.
    const bool large = largest_size(context, 0) > 300;
    const Index bins = (std::min<Index>)(large ? 72 : 48, context.grid.size());
    sweeps_ = large ? 3 : 1;

    Sample base{context.grid.points(), context.grid.points()};
    for (Index j = 0; j < context.grid.size(); ++j)
      base.counts[j] = std::exp(context.log_base[j]) * context.grid.weights()[j];
    VectorXd masses = filled<double>(bins, 1e-15);
    add_to_bins(base, context.grid, masses.data(), bins);
    rescale(all(masses), 1 / sum(all(masses)));
    base_ = to_vector<float>(all(masses));
    rescale(all(masses), 0.9, 0.1 / real(bins));

    fitters_.clear();
    curves_.clear();
    first_rows_.assign(1, 0);
    const MatrixXd to_bins = interpolation(bins, context.grid.size());
    for (std::size_t level = 0; level < tree.levels(); ++level) {
      const MatrixXd covariance = outer(product(to_bins, context.covariance(level)), to_bins);
      const MatrixXd curves =
          principal_curves(covariance, masses, largest_size(context, level), large ? 28 : 16);
      first_rows_.push_back(first_rows_.back() + fitters_.emplace_back(curves).rank());
      curves_.push_back(converted<float>(product(interpolation(context.grid.size(), bins), curves)));
    }
    fits_ = zeros<float>(bins, static_cast<Index>(tree.nodes()));
    lanes_ = std::vector<Floats>(2 * bins);
    staged_ = zeros<float>(width, bins);
  }

  /// A node's column holds the mean of its children's columns, then its own coefficients, then zeros.
  void operator()(const std::vector<Sample>& samples, Matrix<float>& result) {
    using namespace detail;
    if (!context_) reject("ProjectedSummary", "the context", "unset", "`prepare` must come first");
    const Hierarchy& tree = context_->hierarchy;
    set_zeros(counts_, fits_.rows(), fits_.cols());
    for (std::size_t node = 0; node < tree.root(); ++node) {
      if (node < tree.groups())
        add_to_bins(samples.at(node), context_->grid, column(counts_, node).data, counts_.rows());
      add(column(counts_, tree.parent(node)), column(counts_, node));
    }
    set_zeros(result, first_rows_.back(), fits_.cols());
    for (std::size_t level = tree.levels(); level-- > 0;) {
      for (std::size_t node = tree.first(level); node < tree.first(level + 1); ++node) {
        copy(node == tree.root() ? all(base_) : column(fits_, tree.parent(node)), column(fits_, node));
      }
      fit_level(level, sweeps_ > 1 ? 3 : 2, result);
    }
    for (int sweep = 0; sweep < sweeps_; ++sweep) {
      for (std::size_t level = tree.levels(); level-- > 1;) refit_ancestors(level, result);
      fit_level(0, 2, result);
    }
    for (std::size_t node = tree.groups(); node < tree.nodes(); ++node)
      add_children_mean(*context_, node, result);
  }

  /// What each row of a node's column adds to the log density of the groups below it, by the fit's own
  /// account.
  [[nodiscard]] Matrix<float> slopes(std::size_t node) const {
    const std::size_t level = context_->hierarchy.level(node);
    const Index points = context_->grid.size();
    Matrix<float> result = detail::zeros<float>(points, first_rows_.back());
    detail::copy(detail::all(curves_[level]),
                 detail::all(result).part(points * first_rows_[level], curves_[level].size()));
    return result;
  }

 private:
  static constexpr Index width = detail::Floats::width;

  struct Batch {
    std::array<Index, width> nodes{};
    Index size = 0;
  };

  // Catmull-Rom interpolation, which leaves no kinks in a density, from `columns` evenly spaced points to
  // `rows` of them.
  static Matrix<double> interpolation(Index rows, Index columns) {
    Matrix<double> weights = detail::zeros<double>(rows, columns);
    for (Index b = 0; b < rows; ++b) {
      const auto [cell, t] = detail::along_indices(detail::real(b) / detail::real(rows - 1), columns);
      const double before = -t * (1 - t) * (1 - t) / 2;
      const double after = -t * t * (1 - t) / 2;
      // Linear, plus the second differences at both ends of the cell, where there are any.
      weights(b, cell) = 1 - t;
      weights(b, cell + 1) = t;
      for (const auto& [centre, bend] : {std::pair{cell, before}, std::pair{cell + 1, after}}) {
        if (centre == 0 || centre == columns - 1) continue;
        for (Index d = -1; d <= 1; ++d) weights(b, centre + d) += d == 0 ? -2 * bend : bend;
      }
    }
    return weights;
  }

  // A pooled histogram of unlike groups has bumps that belong to none of them. Given the groups' fits, an
  // ancestor explains only what their mixture leaves out.
  void refit_ancestors(std::size_t level, Matrix<float>& result) {
    using namespace detail;
    const Hierarchy& tree = context_->hierarchy;
    const auto ancestor = [&](std::size_t node) {
      for (std::size_t up = 0; up < level; ++up) node = tree.parent(node);
      return node;
    };
    for (std::size_t node = tree.first(level); node < tree.first(level + 1); ++node)
      fill(column(fits_, node), 1e-15F);
    for (std::size_t group = 0; group < tree.groups(); ++group) {
      if (context_->sizes[group] == 0) continue;
      const double share = real(context_->sizes[group]) / real(context_->sizes[ancestor(group)]);
      add(column(fits_, ancestor(group)), column(fits_, group), static_cast<float>(share));
    }
    mixtures_ = fits_;
    fit_level(level, 1, result);
    for (std::size_t group = 0; group < tree.groups(); ++group) {
      const auto follow = [](Floats own, Floats now, Floats before) {
        return greater_of(own * (now / before), 1e-15F);
      };
      update(column(fits_, group), follow, column(fits_, ancestor(group)),
             column(mixtures_, ancestor(group)));
      rescale(column(fits_, group), 1 / sum(column(fits_, group)));
    }
  }

  void fit_level(std::size_t level, int steps, Matrix<float>& result) {
    const Hierarchy& tree = context_->hierarchy;
    Batch batch;
    for (std::size_t node = tree.first(level); node < tree.first(level + 1); ++node) {
      if (context_->sizes[node] > 0) batch.nodes[batch.size++] = static_cast<Index>(node);
      if (batch.size < width && (batch.size == 0 || node + 1 < tree.first(level + 1))) continue;
      detail::TiltFitter& fitter = fitters_[level];
      const Index bins = base_.size();
      const auto coefficients = detail::block(result).some_rows(first_rows_[level], fitter.rank());
      to_lanes(detail::block(counts_), batch, lanes_.data());
      to_lanes(detail::block(fits_), batch, lanes_.data() + bins);
      to_lanes(coefficients, batch, fitter.normals());
      fitter(lanes_.data(), lanes_.data() + bins, steps);
      from_lanes(fitter.normals(), batch, coefficients);
      from_lanes(lanes_.data() + bins, batch, detail::block(fits_));
      batch.size = 0;
    }
  }

  // Each lane takes a node's column. Spare lanes repeat the first.
  void to_lanes(detail::Block<const float> from, const Batch& batch, detail::Floats* packs) {
    const detail::Block<float> staged = detail::block(staged_);
    for (Index j = 0; j < from.rows; ++j) detail::Floats(from(j, batch.nodes[0])).store(&staged(0, j));
    for (Index lane = 1; lane < batch.size; ++lane) {
      for (Index j = 0; j < from.rows; ++j) staged(lane, j) = from(j, batch.nodes[lane]);
    }
    for (Index j = 0; j < from.rows; ++j) packs[j] = detail::Floats::load(&staged(0, j));
  }

  void from_lanes(const detail::Floats* packs, const Batch& batch, detail::Block<float> to) {
    const detail::Block<float> staged = detail::block(staged_);
    for (Index j = 0; j < to.rows; ++j) packs[j].store(&staged(0, j));
    for (Index lane = 0; lane < batch.size; ++lane) {
      for (Index j = 0; j < to.rows; ++j) to(j, batch.nodes[lane]) = staged(lane, j);
    }
  }

  std::shared_ptr<const StageContext> context_;
  std::vector<detail::TiltFitter> fitters_;
  std::vector<Matrix<float>> curves_;
  std::vector<Index> first_rows_;  // Of each level, and then the end.
  int sweeps_ = 0;
  Vector<float> base_;
  Matrix<float> counts_;
  Matrix<float> fits_;
  Matrix<float> mixtures_;
  Matrix<float> staged_;
  std::vector<detail::Floats> lanes_;
};

}  // namespace kindred
