// The adaptive summary. From the root down, each node's pooled histogram is fitted as a smooth, penalised
// tilt of its parent's fit, along the principal curves of its level's covariance. The tilts' coefficients are
// close to linear in the true log densities, even where groups are small or far apart, which is what the
// adjustment needs.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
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
    steps_ = large ? 4 : 3;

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
    rows_ = 0;
    const MatrixXd to_bins = interpolation(bins, context.grid.size());
    for (std::size_t level = 0; level < tree.levels(); ++level) {
      const MatrixXd covariance = outer(product(to_bins, context.covariance(level)), to_bins);
      const MatrixXd curves =
          principal_curves(covariance, masses, largest_size(context, level), large ? 28 : 16);
      rows_ += fitters_.emplace_back(curves).rank();
      curves_.push_back(converted<float>(product(interpolation(context.grid.size(), bins), curves)));
    }
    fits_ = zeros<float>(bins, static_cast<Index>(tree.nodes()));
    lanes_ = std::vector<Floats>(2 * bins);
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
    set_zeros(result, rows_, fits_.cols());
    Index first_row = rows_;
    for (std::size_t level = tree.levels(); level-- > 0;) {
      first_row -= fitters_[level].rank();
      Batch batch;
      for (std::size_t node = tree.first(level); node < tree.first(level + 1); ++node) {
        if (context_->sizes[node] > 0) batch.nodes[batch.size++] = node;
        if (batch.size == width || (batch.size > 0 && node + 1 == tree.first(level + 1)))
          fit(batch, level, first_row, result);
      }
    }
    for (std::size_t node = tree.groups(); node < tree.nodes(); ++node)
      add_children_mean(*context_, node, result);
  }

  /// What each row of a node's column adds to the log density of the groups below it, by the fit's own
  /// account.
  [[nodiscard]] Matrix<float> slopes(std::size_t node) const {
    const std::size_t level = context_->hierarchy.level(node);
    Matrix<float> result = detail::zeros<float>(context_->grid.size(), rows_);
    Index first = 0;
    for (std::size_t below = 0; below < level; ++below) first += curves_[below].size();
    detail::copy(detail::all(curves_[level]), detail::all(result).part(first, curves_[level].size()));
    return result;
  }

 private:
  static constexpr Index width = detail::Floats::width;

  struct Batch {
    std::array<std::size_t, width> nodes{};
    Index size = 0;
  };

  // Linear interpolation from `columns` evenly spaced points to `rows` of them.
  static Matrix<double> interpolation(Index rows, Index columns) {
    Matrix<double> weights = detail::zeros<double>(rows, columns);
    for (Index b = 0; b < rows; ++b) {
      const auto [cell, offset] = detail::along_indices(detail::real(b) / detail::real(rows - 1), columns);
      weights(b, cell) = 1 - offset;
      weights(b, cell + 1) = offset;
    }
    return weights;
  }

  // Empties the batch. Lanes that it does not use fit the base to no data.
  void fit(Batch& batch, std::size_t level, Index first_row, Matrix<float>& result) {
    using namespace detail;
    const Hierarchy& tree = context_->hierarchy;
    const Index bins = base_.size();
    staged_.resize(width, 2 * bins);
    const Block<float> staged = block(staged_);
    for (Index j = 0; j < bins; ++j) {
      Floats().store(&staged(0, j));
      Floats(all(base_)[j]).store(&staged(0, bins + j));
    }
    for (Index lane = 0; lane < batch.size; ++lane) {
      const std::size_t node = batch.nodes[lane];
      const Run<float> counts = column(counts_, node);
      const Run<float> reference = node == tree.root() ? all(base_) : column(fits_, tree.parent(node));
      for (Index j = 0; j < bins; ++j) {
        staged(lane, j) = counts[j];
        staged(lane, bins + j) = reference[j];
      }
    }
    for (Index j = 0; j < 2 * bins; ++j) lanes_[j] = Floats::load(&staged(0, j));
    const Floats* const normals = fitters_[level](lanes_.data(), lanes_.data() + bins, steps_);
    for (Index a = 0; a < fitters_[level].rank(); ++a) normals[a].store(&staged(0, a));
    for (Index j = bins; j < 2 * bins; ++j) lanes_[j].store(&staged(0, j));
    for (Index lane = 0; lane < batch.size; ++lane) {
      const Run<float> own = column(result, batch.nodes[lane]);
      const Run<float> fitted = column(fits_, batch.nodes[lane]);
      for (Index a = 0; a < fitters_[level].rank(); ++a) own[first_row + a] = staged(lane, a);
      for (Index j = 0; level > 0 && j < bins; ++j) fitted[j] = staged(lane, bins + j);
    }
    batch.size = 0;
  }

  std::shared_ptr<const StageContext> context_;
  std::vector<detail::TiltFitter> fitters_;
  std::vector<Matrix<float>> curves_;
  Index rows_ = 0;
  int steps_ = 0;
  Vector<float> base_;
  Matrix<float> counts_;
  Matrix<float> fits_;
  Matrix<float> staged_;
  std::vector<detail::Floats> lanes_;
};

}  // namespace kindred
