// Makes a group's draws from the fitted state: the smooth density, then each further term of the model.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/estimate/abc_tilt.hpp>
#include <kindred/estimate/grids.hpp>
#include <kindred/laplace/smooth_draws.hpp>
#include <kindred/model/mixture_parts.hpp>
#include <kindred/model/unseen_tail.hpp>

namespace kindred::detail {

class ModelFit final : public Fit {
 public:
  explicit ModelFit(FitState state) : state_(std::move(state)) {
    for (const FittedModel& fitted : state_.models)
      samplers_.emplace_back(fitted, state_.diagnostics.seed + samplers_.size());
  }

  [[nodiscard]] const FitState& state() const { return state_; }
  [[nodiscard]] const FitFacts& facts() const override { return state_; }
  [[nodiscard]] bool was_adjusted() const override { return state_.abc && state_.abc->adjusted; }
  [[nodiscard]] ModelCache cache() const override;

  /// The checks need the fit's draws, so their findings are set last, before the fit is shared.
  void set_diagnostics(Diagnostics diagnostics) { state_.diagnostics = std::move(diagnostics); }

  [[nodiscard]] const Regression& regression(std::size_t group) const override {
    static const Regression none;
    return was_adjusted() ? state_.abc->draws.regressions[group] : none;
  }

  [[nodiscard]] DrawTable table(std::size_t node, bool unadjusted) const override {
    const bool has_predictors = node < state_.data.size() && !state_.models.front().effects.empty();
    return whole_table(node, has_predictors ? state_.data.predictors(node) : Predictors(), unadjusted);
  }

  [[nodiscard]] DrawTable new_table(std::size_t node, const Predictors& predictors) const override {
    check_predictors(state_.data, predictors);
    return whole_table(node, predictors, false);
  }

  /// The smooth density alone. `log_odds` gets the atoms'.
  [[nodiscard]] DrawTable smooth_table(std::size_t node, const Predictors& predictors,
                                       MatrixXd& log_odds) const {
    const bool is_group = node < state_.data.size();
    const Index draws = state_.weights->size();
    log_odds.resize(state_.model().atoms, draws);
    const Site none;
    std::vector<SmoothDraws> parts;
    for (Index first = 0; const Sampler& sampler : samplers_) {
      const FittedModel& fitted = sampler.fitted();
      MatrixXd coefficients = sampler.draw(node, predictors);
      log_odds.middleCols(std::exchange(first, first + fitted.draws), fitted.draws) =
          coefficients.middleRows(fitted.model.first_atom(), fitted.model.atoms);
      parts.emplace_back(fitted.model, is_group ? *fitted.sites[node] : none,
                         total_count(group(node).inliers), std::move(coefficients),
                         (std::max)(state_.points, Index{64}));
    }
    const bool shared = state_.model().paper || (state_.shares_grid && (is_group || predictors.empty()));
    DrawTable table{
        shared ? state_.grid : own_grid(parts), {}, state_.prepared.preprocessing.smooth_support()};
    table.masses.resize(table.grid.size(), draws);
    for (Index first = 0; const SmoothDraws& part : parts) {
      const MatrixXf masses = part.masses(table.grid);
      table.masses.middleCols(std::exchange(first, first + masses.cols()), masses.cols()) = masses;
    }
    return table;
  }

 private:
  [[nodiscard]] const PreparedGroup& group(std::size_t node) const {
    static const PreparedGroup none;
    return node < state_.prepared.groups.size() ? *state_.prepared.groups[node] : none;
  }

  [[nodiscard]] DrawTable whole_table(std::size_t node, const Predictors& predictors, bool unadjusted) const {
    const Preprocessing& how = state_.prepared.preprocessing;
    const PreparedGroup& own = group(node);
    const double size = total_count(own.inliers);
    MatrixXd log_odds;
    DrawTable table = smooth_table(node, predictors, log_odds);
    if (size > 0) table.borrowing = samplers_.front().borrowing(node, size);
    if (!state_.model().paper) add_unseen_tails(table, own.inliers);
    if (state_.abc) apply_abc(table, state_, node, unadjusted);
    Rng rng(state_.diagnostics.seed, stream::placing, node);
    if (!state_.model().paper && !state_.request->distorts() && !how.discrete)
      add_roughness(table, own, size, rng);
    const Interval bounds = grid_target(how);
    add_outliers(table, own, {how.positive ? (std::max)(bounds.lower, 1e-300) : bounds.lower, bounds.upper},
                 rng);
    add_atoms(table, how.atoms, log_odds);
    if (how.discrete) {
      Records all = own.inliers;
      all.insert(all.end(), own.outliers.begin(), own.outliers.end());
      put_on_lattice(table, how, std::ranges::any_of(all, has_entry) ? Records() : all, rng);
    }
    return table;
  }

  void add_unseen_tails(DrawTable& table, const Records& records) const {
    for (const Index side : {-1, 1}) {
      bool open = false;
      double limit = -infinity;  // The outermost end that is finite, times the side.
      for (const Record& record : records) {
        for (const double end : {real(side) * record.lower, real(side) * record.upper}) {
          open = open || end == infinity;
          if (end < infinity) limit = (std::max)(limit, end);
        }
      }
      if (open)
        add_unseen_tail(table, real(side) * limit, side,
                        Rng(state_.diagnostics.seed, stream::unseen_tails, side > 0 ? 1 : 0));
    }
  }

  // The model's own error shows only among many exact values.
  void add_roughness(DrawTable& table, const PreparedGroup& own, double size, Rng& rng) const {
    constexpr double least_values = 50;
    const Preprocessing& how = state_.prepared.preprocessing;
    const std::vector<Index> heap_rows = add_heaps(table, how.heaps);
    if (size < least_values || how.rounding > 0 || has_intervals(own.inliers) ||
        std::ranges::any_of(own.inliers, has_entry))
      return;
    Records heaped;
    Records rest;
    for (const Record& record : own.inliers)
      (std::ranges::binary_search(how.heaps, record.lower, {}, &Heap::value) ? heaped : rest)
          .push_back(record);
    // A tie that is no heap may have been rounded from anywhere in its cell.
    for (Record& record : rest)
      record = {record.lower - how.tie_width / 2, record.upper + how.tie_width / 2, record.count};
    VectorXd spread = table.grid.weights();
    for (const Index row : heap_rows) spread[row] *= 1e-9;
    VectorXd counts = binned_counts(heaped, table.grid, spread) + binned_counts(rest, table.grid, spread);
    counts *= (std::min)(1.0, Preprocessing::most_values / size);
    add_model_error(table.masses, counts, heap_rows, rng);
  }

  // It spans the draws of every model, and is crowded where the first is steep.
  [[nodiscard]] Grid own_grid(const std::vector<SmoothDraws>& parts) const {
    Interval range = parts.front().range();
    const DensityModel& first = state_.model();
    for (const SmoothDraws& part : std::span(parts).subspan(1)) {
      const Interval own = part.range();
      const Transform& transform = part.model().transform;
      const Interval other =
          first.transform(Interval{transform.inverse(own.lower), transform.inverse(own.upper)});
      range = {(std::min)(range.lower, other.lower), (std::max)(range.upper, other.upper)};
    }
    const Interval finite = first.transform(Interval{-Transform::farthest, Transform::farthest});
    range = {(std::max)({range.lower, finite.lower, first.support.lower}),
             (std::min)({range.upper, finite.upper, first.support.upper})};
    const Interval target = grid_target(state_.prepared.preprocessing);
    const std::vector<double> points =
        extended(points_in_units(state_, parts.front().peaks(), range, state_.points), target);
    // A caller who chose the number of points counts on it.
    return state_.request->options.grid_points ? thinned(points, state_.points) : points;
  }

  FitState state_;
  std::deque<Sampler> samplers_;
};

}  // namespace kindred::detail
