// Checks of the data and the settings, made before any work.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/curve.hpp>
#include <kindred/core/options.hpp>
#include <kindred/data/grouped_data.hpp>
#include <kindred/prior/prior.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

inline constexpr std::size_t fewest_draws = 10;
inline constexpr std::size_t most_grid_points = 4096;

/// Rejects the first record that is not `allowed`, by its line or else by its group and position.
template <class Predicate>
void require_records(std::string_view function, const GroupedData& data, Predicate allowed,
                     const std::string& rule) {
  for (std::size_t group = 0; group < data.size(); ++group) {
    const std::vector<Record> records = data.records(group);
    const auto bad = std::find_if_not(records.begin(), records.end(), allowed);
    if (bad == records.end()) continue;
    const auto position = static_cast<std::size_t>(bad - records.begin());
    const std::size_t line = data.line(group, position);
    const std::string place =
        line > 0 ? "on line " + text(line) + ", in" : "at position " + text(position) + " of";
    reject(function, "the value " + place + " group " + in_quotes(data.name(group)),
           bad->is_exact() ? text(bad->lower) : "between " + text(bad->lower) + " and " + text(bad->upper),
           rule);
  }
}

inline std::string text(Interval ends) { return "[" + text(ends.lower) + ", " + text(ends.upper) + "]"; }

inline void check_settings(std::string_view function, const Prior& prior, const std::optional<Grid>& grid) {
  const Interval support{prior.support.lower, prior.support.upper};
  if (!(support.lower < support.upper))
    reject(function, "the support", text(support), "its lower end must be below its upper end");
  if (grid && (grid->size() < 8 || std::cmp_greater(grid->size(), most_grid_points)))
    reject(function, "the grid's size", text(grid->size()), "must be from 8 to 4096");
  if (grid && (grid->front() < support.lower || grid->back() > support.upper))
    reject(function, "the grid's range", text(Interval{grid->front(), grid->back()}),
           "must lie in the support, " + text(support));
  for (const double atom : prior.atoms) {
    require_finite(function, "an atom", atom);
    if (atom < support.lower || atom > support.upper)
      reject(function, "an atom", text(atom), "must lie in the support, " + text(support));
    if (std::count(prior.atoms.begin(), prior.atoms.end(), atom) > 1)
      reject(function, "an atom", text(atom), "must be named only once");
  }
}

inline void check_data(std::string_view function, const GroupedData& data, const Prior& prior,
                       const std::optional<Grid>& grid, const Observation& observation) {
  if (data.size() == 0) reject(function, "the number of groups", "0", "must be at least 1");
  require_records(
      function, data, [](const Record& r) { return std::isfinite(stand_in(r)); }, "must be finite");
  // Variances and their inverses must not overflow.
  require_records(
      function, data, [](const Record& r) { return std::abs(stand_in(r)) <= 1e100; },
      "must be within 1e100 of 0");
  const auto is_atom = [&](const Record& r) {
    return r.is_exact() && std::count(prior.atoms.begin(), prior.atoms.end(), r.lower) > 0;
  };
  if (prior.scale == Scale::log && !observation)
    require_records(
        function, data, [&](const Record& r) { return r.upper > 0 || is_atom(r); },
        "must be positive on the log scale");
  const auto require = [&](Support bounds, const std::string& whose) {
    if (!std::isfinite(bounds.lower) && !std::isfinite(bounds.upper) && !observation) return;
    const std::pair<double, double> reach = observation.reach(bounds.lower, bounds.upper);
    const auto inside = [&](const Record& r) {
      return r.is_exact() ? (r.lower >= reach.first && r.lower <= reach.second) || is_atom(r)
                          : r.upper > bounds.lower && r.lower < bounds.upper;
    };
    require_records(function, data, inside,
                    "must lie in " + (observation ? "what can be recorded from " + whose : whose) + ", " +
                        text(Interval{reach.first, reach.second}));
  };
  require(prior.support, "the support");
  require(prior.base.support(), "the base's support");
  if (grid) require({grid->front(), grid->back()}, "the grid's range");
  if (prior.scale == Scale::log) require({.lower = 0}, "the log scale");
}

/// A new group's predictors must be among the data's, and of the same kinds.
inline void check_predictors(const GroupedData& data, const Predictors& predictors) {
  const std::vector<std::string> names = data.predictor_names();
  for (const auto& [name, value] : predictors) {
    const auto index = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
    if (index == names.size())
      reject("new_group", "a predictor", in_quotes(name), "must be one of the fit's");
    const auto refuse = [&, quoted = in_quotes(name), shown = predictor_text(value)](const char* rule) {
      reject("new_group", "the predictor " + quoted, shown, rule);
    };
    if (const auto* number = std::get_if<double>(&value); number != nullptr && !std::isfinite(*number))
      refuse("must be finite, or unknown");
    std::size_t group = 0;
    while (group + 1 < data.size() && !is_known(data.predictor(group, index))) ++group;
    const PredictorValue& usual = data.predictor(group, index);
    if (is_known(value) && is_known(usual) && value.index() != usual.index())
      refuse(usual.index() == 1 ? "must be a number, as it is in the fit"
                                : "must be text, as it is in the fit");
  }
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
