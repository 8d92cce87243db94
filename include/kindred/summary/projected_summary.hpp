// The adaptive summary. From the root down, each node's pooled histogram is fitted as a smooth, penalised
// tilt of its parent's fit, along the principal curves of its level's covariance. The tilts' coefficients are
// close to linear in the true log densities, even where groups are small or far apart, which is what the
// adjustment needs.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <vector>

#include <kindred/summary/principal_curves.hpp>
#include <kindred/summary/summary.hpp>
#include <kindred/summary/tilt.hpp>

namespace kindred {

class ProjectedSummary {
 public:
  void prepare(const StageContext& context) {
    if (!context.covariance)
      detail::reject("ProjectedSummary", "context.covariance", "unset", "must be given");
    context_ = context;
    context_->covariance = {};
    const Hierarchy& tree = context.hierarchy;
    // Large groups show finer detail, and repay a closer fit.
    const bool large = *std::max_element(context.sizes.begin(),
                                         context.sizes.begin() + static_cast<Index>(tree.groups())) > 300;
    const Index bins = (std::min<Index>)(large ? 72 : 48, context.grid.size());
    steps_ = large ? 4 : 3;
    Sample base{context.grid.points()};
    for (Index j = 0; j < context.grid.size(); ++j)
      base.counts.push_back(std::exp(context.log_base[j]) * context.grid.weights()[j]);
    Vector<double> masses = Vector<double>::Zero(bins);
    detail::add_to_bins(base, context.grid, masses.data(), bins);
    masses /= masses.sum();
    base_ = masses.cast<float>().cwiseMax(1e-15F);
    masses = 0.9 * masses.array() + 0.1 / detail::real(bins);

    levels_.clear();
    rows_ = 0;
    for (std::size_t level = 0; level < tree.levels(); ++level) {
      std::vector<std::size_t> nodes;
      double largest = 0;
      for (std::size_t node = tree.first(level); node < tree.first(level) + tree.count(level); ++node) {
        if (context.sizes[node] > 0) nodes.push_back(node);
        largest = (std::max)(largest, detail::real(context.sizes[node]));
      }
      const Matrix<double> covariance = at_bins(context.covariance(level), bins);
      const detail::TiltFitter fitter(
          detail::principal_curves(covariance, masses, largest, large ? 28 : 16).cast<float>());
      levels_.push_back({std::move(nodes), rows_, fitter});
      rows_ += fitter.rank();
    }
    counts_.resize(bins, tree.nodes());
    fits_.resize(bins, tree.nodes());
    lane_counts_.resize(bins);
    lane_masses_.resize(bins);
  }

  /// A node's column holds the mean of its children's columns, then its own coefficients, then zeros.
  void operator()(const std::vector<Sample>& samples, Matrix<float>& result) {
    if (!context_) detail::reject("ProjectedSummary", "the context", "unset", "`prepare` must come first");
    const Hierarchy& tree = context_->hierarchy;
    counts_.setZero();
    for (const std::size_t group : levels_.front().nodes) {
      detail::add_to_bins(samples.at(group), context_->grid, &counts_(0, group), counts_.rows());
    }
    for (std::size_t node = 0; node < tree.root(); ++node)
      counts_.col(tree.parent(node)) += counts_.col(node);
    result.setZero(rows_, tree.nodes());
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
      for (std::size_t first = 0; first < level->nodes.size(); first += detail::lane_count)
        fit_batch(*level, first, result);
    }
    for (std::size_t level = 1; level < levels_.size(); ++level) {
      const Index rows = levels_[level].first_row;
      for (const std::size_t node : levels_[level].nodes) {
        float count = 0;
        for (const std::size_t child : tree.children(node)) {
          result.col(node).head(rows) += result.col(child).head(rows);
          count += context_->sizes[child] > 0 ? 1.0F : 0.0F;
        }
        result.col(node).head(rows) /= count;
      }
    }
  }

 private:
  struct LevelFit {
    std::vector<std::size_t> nodes;  // Those with data.
    Index first_row;
    detail::TiltFitter fitter;
  };

  static Matrix<double> at_bins(const Matrix<double>& covariance, Index bins) {
    Matrix<double> weights = Matrix<double>::Zero(bins, covariance.rows());
    for (Index b = 0; b < bins; ++b) {
      const auto [cell, offset] =
          detail::along_indices(detail::real(b) / detail::real(bins - 1), covariance.rows());
      weights(b, cell) = 1 - offset;
      weights(b, cell + 1) = offset;
    }
    return detail::outer(detail::product(weights, covariance), weights);
  }

  void fit_batch(LevelFit& level, std::size_t first, Matrix<float>& result) {
    const Hierarchy& tree = context_->hierarchy;
    const auto used =
        static_cast<int>((std::min<std::size_t>)(detail::lane_count, level.nodes.size() - first));
    for (Index j = 0; j < base_.size(); ++j) {
      lane_counts_[j].setZero();
      lane_masses_[j].setConstant(base_[j]);
    }
    for (int lane = 0; lane < used; ++lane) {
      const std::size_t node = level.nodes[first + lane];
      const float* reference = node == tree.root() ? base_.data() : &fits_(0, tree.parent(node));
      for (Index j = 0; j < base_.size(); ++j) {
        lane_counts_[j][lane] = counts_(j, node);
        lane_masses_[j][lane] = reference[j];
      }
    }
    const std::vector<detail::Lanes>& normals = level.fitter(lane_counts_, lane_masses_, steps_);
    for (int lane = 0; lane < used; ++lane) {
      const std::size_t node = level.nodes[first + lane];
      for (Index a = 0; a < level.fitter.rank(); ++a) result(level.first_row + a, node) = normals[a][lane];
      for (Index j = 0; node >= tree.groups() && j < base_.size(); ++j)
        fits_(j, node) = lane_masses_[j][lane];
    }
  }

  std::optional<StageContext> context_;
  std::vector<LevelFit> levels_;
  Index rows_ = 0;
  int steps_ = 0;
  Vector<float> base_;
  Matrix<float> counts_;
  Matrix<float> fits_;
  std::vector<detail::Lanes> lane_counts_;
  std::vector<detail::Lanes> lane_masses_;
};

}  // namespace kindred
