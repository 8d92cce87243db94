// Checks of the data and the settings, made before any work.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/grouped_data.hpp>
#include <kindred/core/options.hpp>
#include <kindred/prior/base.hpp>
#include <kindred/spline/fit.hpp>

namespace kindred::detail {

inline constexpr std::size_t fewest_draws = 10;
inline constexpr std::size_t most_grid_points = 4096;

/// Rejects the first value that is not `allowed`, by its group and position.
template <class Predicate>
void require_values(std::string_view function, const GroupedData& data, Predicate allowed,
                    const std::string& rule) {
  for (std::size_t group = 0; group < data.size(); ++group) {
    const std::vector<double>& values = data.values(group);
    const auto bad = std::find_if_not(values.begin(), values.end(), allowed);
    if (bad == values.end()) continue;
    reject(function,
           "the value at position " + text(bad - values.begin()) + " of group " + in_quotes(data.name(group)),
           text(*bad), rule);
  }
}

inline void require_within(std::string_view function, const GroupedData& data, Support bounds,
                           const std::string& whose) {
  require_values(
      function, data, [bounds](double x) { return x >= bounds.lower && x <= bounds.upper; },
      "must lie in " + whose + ", [" + text(bounds.lower) + ", " + text(bounds.upper) + "]");
}

/// All the values, in increasing order.
inline std::vector<double> pooled_values(std::string_view function, const GroupedData& data) {
  if (data.size() == 0) reject(function, "the number of groups", "0", "must be at least 1");
  require_values(function, data, [](double x) { return std::isfinite(x); }, "must be finite");
  // Variances and their inverses must not overflow.
  require_values(function, data, [](double x) { return std::abs(x) <= 1e100; }, "must be within 1e100 of 0");
  std::vector<double> pooled;
  for (std::size_t group = 0; group < data.size(); ++group) {
    pooled.insert(pooled.end(), data.values(group).begin(), data.values(group).end());
  }
  if (pooled.empty()) reject(function, "the number of values", "0", "at least one group must have data");
  std::sort(pooled.begin(), pooled.end());
  return pooled;
}

inline Index grid_size(std::string_view function, const Options& options) {
  const std::size_t size = options.grid_points.value_or(128);
  if (size < 8 || size > most_grid_points)
    reject(function, "grid_points", text(size), "must be from 8 to 4096");
  return static_cast<Index>(size);
}

inline Index basis_size(std::string_view function, const Options& options, Index usual, Index points) {
  if (!options.basis) return std::clamp<Index>(usual, BSplineBasis::order, points);
  if (*options.basis < 4) reject(function, "basis", text(*options.basis), "must be at least 4");
  if (std::cmp_greater(*options.basis, points)) {
    reject(function, "basis", text(*options.basis),
           "must be at most the number of grid points, " + text(points));
  }
  return static_cast<Index>(*options.basis);
}

inline void require_enough_draws(std::string_view function, double draws) {
  if (draws < real(fewest_draws)) {
    reject(function, "accepted", text(draws, 15), "must be at least 10, or the bands would mean nothing");
  }
}

inline void require_at_most_simulated(std::string_view function, double draws, std::size_t simulations) {
  if (draws > real(simulations)) {
    reject(function, "accepted", text(draws, 15),
           "must be at most the number of simulations, " + text(simulations));
  }
}

inline void require_memory(std::string_view function, double bytes, const Options& options,
                           const std::string& remedy) {
  const auto megabytes = [](double size) { return text(std::ceil(size / 1048576), 15) + " MiB"; };
  if (bytes > real(options.memory_limit)) {
    reject(function, "the memory needed", "about " + megabytes(bytes),
           "the memory limit is " + megabytes(real(options.memory_limit)) + "; lower " + remedy +
               ", or raise the limit");
  }
}

}  // namespace kindred::detail
