// A digest is an open struct, so charts check it before they index into it.
#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/digest.hpp>
#include <kindred/io/plot/xy_plot.hpp>

namespace kindred::detail::drawing {

inline void require_group(std::string_view function, const io::Digest& digest, const io::GroupDigest& group) {
  const std::string where = std::string(function) + ", group " + in_quotes(group.name);
  const auto require_curve = [&](std::string_view name, const std::vector<double>& curve) {
    require_length(where, name, curve.size(), digest.grid.size());
    require_coordinates(where, name, curve, false);
  };
  require_curve("density", group.density);
  require_curve("lower", group.lower);
  require_curve("upper", group.upper);
  if (!group.kde.empty()) require_curve("kde", group.kde);
  require_coordinates(where, "values", group.values, digest.log_scale);
  require_length(where, "path", group.path.size(), digest.groups.front().path.size());
  require_finite(where, "mean", group.mean);
  require_finite(where, "mean_lower", group.mean_lower);
  require_finite(where, "mean_upper", group.mean_upper);
  require_finite(where, "sd", group.sd);
  require_finite(where, "median", group.median);
  require_finite(where, "borrowing", group.borrowing);
  require_finite(where, "expected_rank", group.expected_rank);
}

/// Checks all but the rank probabilities, which are many and which one chart alone reads.
inline void require_digest(std::string_view function, const io::Digest& digest) {
  const std::vector<double>& grid = digest.grid;
  if (digest.groups.empty()) reject(function, "groups", "empty", "must hold a group");
  if (grid.size() < 2) reject(function, "the length of grid", text(grid.size()), "must be at least 2");
  require_coordinates(function, "grid", grid, digest.log_scale);
  for (std::size_t i = 1; i < grid.size(); ++i) {
    if (grid[i] > grid[i - 1]) continue;
    reject(function, "grid[" + text(i) + ']', text(grid[i]), "must be above " + text(grid[i - 1]));
  }
  require_fraction(function, "level", digest.level);
  for (const io::GroupDigest& group : digest.groups) require_group(function, digest, group);
}

}  // namespace kindred::detail::drawing
