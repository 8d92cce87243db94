// A digest is an open struct, so charts check it before they index into it.
#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/digest/reading.hpp>
#include <kindred/io/plot/xy_plot.hpp>

namespace kindred::detail::drawing {

inline void require_grid(std::string_view function, const std::string& name, const std::vector<double>& grid,
                         Warp warp) {
  if (grid.size() < 2) reject(function, "the length of " + name, text(grid.size()), "must be at least 2");
  require_coordinates(function, name, grid, warp);
  for (std::size_t i = 1; i < grid.size(); ++i) {
    if (grid[i] > grid[i - 1]) continue;
    reject(function, name + '[' + text(i) + ']', text(grid[i]), "must be above " + text(grid[i - 1]));
  }
}

inline void require_curves(std::string_view where, const io::Digest& digest, const io::GroupDigest& group) {
  if (!group.own.x.empty()) require_grid(where, "own.x", group.own.x, {});
  const CurvesView curves = curves_of(digest, group);
  const auto require_curve = [&](std::string_view name, const std::vector<double>& curve) {
    require_length(where, name, curve.size(), curves.x.size());
    require_coordinates(where, name, curve, {});
  };
  require_curve("density", curves.density);
  require_curve("lower", curves.lower);
  require_curve("upper", curves.upper);
  if (!curves.kde.empty()) require_curve("kde", curves.kde);
}

/// Infinite figures are drawn as off the axis.
inline void require_number(std::string_view where, std::string_view name, double value) {
  if (std::isnan(value)) reject(where, name, "nan", "must be a number");
}

inline void require_estimates(std::string_view where, std::string_view name,
                              const std::vector<io::GroupDigest::Estimate>& estimates, std::size_t expected) {
  require_length(where, name, estimates.size(), expected);
  for (const auto& [value, lower, upper] : estimates) {
    for (const double number : {value, lower, upper})
      require_number(where, "a number in " + std::string(name), number);
  }
}

inline void require_group(std::string_view function, const io::Digest& digest, const io::GroupDigest& group) {
  const std::string where = std::string(function) + ", group " + in_quotes(group.name);
  if (has_curves(group) || !has_many_groups(digest)) require_curves(where, digest, group);
  if (has_curves(group) || !group.quantiles.empty())
    require_estimates(where, "quantiles", group.quantiles, digest.quantiles.size());
  require_estimates(where, "atoms", group.atoms, digest.atoms.size());
  for (const auto& [mass, lower, upper] : group.atoms)
    require_finite(where, "a number in atoms", mass + lower + upper);
  require_coordinates(where, "values", group.values, {digest.log_scale});
  require_weights(function, group);
  for (const double weight : group.weights) require_positive(where, "a weight", weight);
  if (group.tally && group.tally->mean) require_finite(where, "tally.mean", *group.tally->mean);
  for (const auto& [lower, upper] : group.hidden) {
    if (!(lower <= upper))
      reject(where, "a hidden region's upper end", text(upper), "must be at least " + text(lower));
  }
  for (const auto& [lower, upper, share] : group.bins) {
    require_positive(where, "a bin's width", upper - lower);
    require_finite(where, "a bin's share", share);
  }
  if (!group.lattice.empty())
    require_set(where, "step", digest.step.has_value(), "must be set for a lattice");
  for (const auto& [x, probability] : group.lattice) {
    for (const double number : {x, probability.value, probability.lower, probability.upper})
      require_finite(where, "a number in lattice", number);
  }
  for (const io::GroupDigest::Difference& difference : group.differences)
    require_estimates(where, "differences", {difference.estimate}, 1);
  require_length(where, "path", group.path.size(), digest.groups.front().path.size());
  require_number(where, "mean", group.mean);
  require_number(where, "mean_lower", group.mean_lower);
  require_number(where, "mean_upper", group.mean_upper);
  require_number(where, "sd", group.sd);
  require_finite(where, "median", group.median);
  require_finite(where, "borrowing", group.borrowing);
  require_finite(where, "expected_rank", group.expected_rank);
}

inline void require_predictor(std::string_view function, const io::Digest& digest,
                              const io::PredictorDigest& predictor) {
  const std::string where = std::string(function) + ", predictor " + in_quotes(predictor.name);
  require_estimates(where, "effects", predictor.effects, predictor.levels.size());
  if (!predictor.levels.empty()) return;
  require_grid(where, "x", predictor.x, {});
  if (predictor.curves.empty()) reject(where, "curves", "empty", "must hold a curve");
  require_length(where, "curves", predictor.curves.size(), digest.quantiles.size());
  for (const auto& curve : predictor.curves) require_estimates(where, "a curve", curve, predictor.x.size());
  for (const auto& [x, median] : predictor.medians) require_finite(where, "a number in medians", x + median);
}

/// Checks all but the rank probabilities, which are many and which one chart alone reads.
inline void require_digest(std::string_view function, const io::Digest& digest) {
  if (digest.groups.empty()) reject(function, "groups", "empty", "must hold a group");
  require_grid(function, "grid", digest.grid, {digest.log_scale});
  require_coordinates(function, "atoms", digest.atoms, {});
  require_fraction(function, "level", digest.level);
  if (digest.step) require_positive(function, "step", *digest.step);
  if (digest.baseline) require_comparisons(function, digest);
  for (const io::PredictorDigest& predictor : digest.predictors)
    require_predictor(function, digest, predictor);
  for (const io::GroupDigest& group : digest.groups) require_group(function, digest, group);
  if (groups_with_curves(digest).empty())
    reject(function, "every group's density", "empty", "one at least must be given");
}

}  // namespace kindred::detail::drawing
