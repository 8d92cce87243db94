// Two simple accounts of the data along an axis, in which all groups have exactly the outline's shape: in one
// shared frame, or each in its own. Their scores are log likelihoods, less a price for their parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/frames/candidate_axes.hpp>
#include <kindred/frames/fit_outline.hpp>
#include <kindred/frames/frames.hpp>
#include <kindred/frames/strays.hpp>

namespace kindred::detail {

inline constexpr std::size_t most_spots_for_outline = 4096;

struct Account {
  Frames frames{};  // With a shared frame, its trees are empty.
  Frame shared{};
  std::vector<GroupFrame> groups{};  // Empty with a shared frame.
  Interval extremes{};               // Of the values, inside their frames.
  double size = 0;
  double score = -infinity;
};

/// Fits the outline to spots inside their frames. Each interval is shared out as the last outline says.
inline void refit_outline(Account& account, const Spots& inside, Interval bounds, bool one_peak) {
  // A peak should answer to a visible feature, and not to the slight misfit that a vast sample finds.
  // Intervals show less still.
  const double size = (std::min)(account.size, has_intervals(inside) ? 2e3 : 2e4);
  constexpr double parts_in_all = 400;
  Spots values;
  for (const Spot& spot : inside) {
    const double parts = spot.is_exact() ? 1 : std::ceil(3 + parts_in_all * spot.weight / account.size);
    for (int part = 0; part < parts; ++part) {
      const double share =
          (part + std::fmod(0.5 + real(values.size() - part) * std::numbers::phi, 1.0)) / parts;
      const double u = spot.is_exact() ? spot.lower
                                       : account.frames.table->inside(spot.lower, spot.upper,
                                                                      std::clamp(share, 1e-4, 1 - 1e-4));
      values.push_back({u, u, spot.weight / parts});
    }
  }
  values = merged(std::move(values));
  account.extremes = {values.front().lower, values.back().lower};
  account.frames.set_outline(OutlineFitter(values, size, bounds).fit(one_peak));
}

/// A curved axis has a parameter, and is the best of several.
inline double price_of_axis(const Axis& axis) {
  constexpr double price = 1.5;
  return axis.kind == Axis::Kind::linear ? 0 : price;
}

/// `pooled` is merged.
inline Account shared_account(const Spots& pooled, const Axis& axis, Interval support, bool one_peak) {
  // Each round recovers the share of the information that is not hidden.
  constexpr int rounds_for_intervals = 12;
  Account account{.frames = {.axis = axis}, .size = total_weight(pooled)};
  Spots inside = along(axis, pooled);
  if (inside.empty()) return account;
  const Clump whole = clump_of(inside);
  const Interval bounds = axis.positions(support);
  const double width = inside.front().upper - inside.front().lower;
  const double fallback = width > 0 && width < infinity            ? width
                          : bounds.upper - bounds.lower < infinity ? (bounds.upper - bounds.lower) / 8
                                                                   : 1;
  const Frame frame =
      account.shared = {whole.mean, std::log(whole.variance > 0 ? std::sqrt(whole.variance) : fallback)};
  for (Spot& spot : inside) spot = {frame.inside(spot.lower), frame.inside(spot.upper), spot.weight};
  inside = condensed(inside, most_spots_for_outline);
  account.frames.set_outline({{Peak()}});
  for (int round = 0; round < (has_intervals(inside) ? rounds_for_intervals : 1); ++round)
    refit_outline(account, inside, {frame.inside(bounds.lower), frame.inside(bounds.upper)}, one_peak);

  VectorXd middles(inside.size());
  for (Index i = 0; i < middles.size(); ++i) middles[i] = inside[i].middle();
  const VectorXd heights = account.frames.outline.pdf(middles);
  account.score = log_jacobian(axis, pooled) - OutlineFitter::price(account.frames.outline, account.size) -
                  price_of_axis(axis);
  for (Index i = 0; i < middles.size(); ++i) {
    const auto& [lower, upper, weight] = inside[i];
    account.score += weight * (lower == upper ? std::log(heights[i]) - frame.log_spread
                                              : account.frames.table->log_mass(lower, upper));
  }
  return account;
}

/// Frames by each group's mean and sd. None if no group shows a spread.
inline Account first_frames(const std::vector<Spots>& groups, const Hierarchy& tree, const Axis& axis) {
  // How far groups are thought to differ before the data speak: in spreads, and in log spread.
  constexpr double usual_shift = 0.15;
  constexpr double usual_stretch = 0.1;
  Account account{.frames = {.axis = axis}};
  std::vector<GroupFrame> frames(groups.size());
  std::vector<double> variances;
  Spots pooled;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const Spots& spots = frames[g].spots = condensed(along(axis, groups[g]), Frames::most_spots);
    pooled.insert(pooled.end(), spots.begin(), spots.end());
    if (spots.empty()) continue;
    if (const Clump c = clump_of(spots); c.weight > 1.5 && c.variance > 0)
      variances.push_back(c.variance * c.weight / (c.weight - 1));
  }
  if (variances.empty()) return account;
  const double usual = median_of(variances);
  const Clump whole = clump_of(pooled);
  account.size = whole.weight;
  account.frames.location = {{whole.mean, 3 * std::sqrt(whole.variance + usual)},
                             usual_shift * std::sqrt(usual)};
  account.frames.log_spread = {{std::log(usual) / 2, 3}, usual_stretch};
  for (GroupFrame& frame : frames) {
    if (frame.spots.empty()) continue;
    const auto [mean, variance, n] = clump_of(frame.spots);
    const double spread = variance > 0 && n > 1.5 ? variance * n / (n - 1) : usual;
    const double precision = n / std::exp((std::log(usual) + (n - 1) * std::log(spread)) / n);
    frame.location = {precision, precision * mean};
    frame.log_spread = {(std::max)(0.0, n - 1), (std::max)(0.0, n - 1) * std::log(spread) / 2};
  }
  account.groups = std::move(frames);
  account.frames.pool(tree, [&](std::size_t g) -> auto& { return account.groups[g]; }, true);
  account.frames.set_outline({{Peak()}, 30});
  return account;
}

/// EM: finds the frames given the outline, pools them, and fits the outline to the values inside them.
inline void improve_frames(Account& account, const std::vector<Spots>& groups, const Hierarchy& tree,
                           int most_rounds, bool one_peak, Runner& runner) {
  constexpr double enough_points = 4000;
  const auto copies = static_cast<std::size_t>(std::clamp(enough_points / account.size, 1.0, 6.0));
  double jacobian = 0;
  // A frame's own spots are too few for the outline: like groups would pile theirs in the same places.
  std::vector<Spots> detailed;
  for (const Spots& group : groups) {
    jacobian += log_jacobian(account.frames.axis, group);
    detailed.push_back(condensed(along(account.frames.axis, group), most_spots_for_outline));
  }
  std::vector<Spots> inside(groups.size());
  std::vector<double> evidence(groups.size());
  for (int round = 0;; ++round) {
    runner.for_each("finding frames", 0, groups.size(), [&](std::size_t g) {
      const FramePosterior posterior = account.frames.refit(g, account.groups[g]);
      evidence[g] = account.groups[g].spots.empty() ? 0 : posterior.log_evidence();
      inside[g] = standardised(detailed[g], posterior, g, copies);
    });
    const double before = account.score;
    account.score = jacobian - OutlineFitter::price(account.frames.outline, account.size) -
                    price_of_axis(account.frames.axis);
    for (const double term : evidence) account.score += term;
    if (round == most_rounds || (round > 1 && account.score < before + 0.3 + 1e-4 * account.size)) return;
    account.frames.pool(tree, [&](std::size_t g) -> auto& { return account.groups[g]; }, true);
    Spots pooled;
    for (const Spots& spots : inside) pooled.insert(pooled.end(), spots.begin(), spots.end());
    refit_outline(account, pooled, whole_line, one_peak);
  }
}

}  // namespace kindred::detail
