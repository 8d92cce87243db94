// Small fits, and what must hold of any fit.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <kindred/core/groups.hpp>

#include "common/estimators.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

/// Runs the rest of a test once for each method.
#define FOR_EACH_METHOD(name)                                                               \
  const std::string name = GENERATE(as<std::string>{}, "published", "adaptive", "laplace"); \
  CAPTURE(name)

namespace support {

using Values = std::vector<double>;

inline Values healthy() { return {.2, .35, .5, .6, .8}; }
inline Prior on_unit_interval() { return {.support = {0, 1}}; }

inline GroupedData beside_healthy(const Values& a) {
  return to_grouped_data(std::map<std::string, Values>{{"A", a}, {"B", healthy()}});
}

inline Values normal_values(std::size_t count, double mean, double sd, Rng& rng) {
  Values values(count);
  for (double& x : values) x = mean + sd * rng.normal();
  return values;
}

/// Two regions of three states, with 4 to 44 values. Means rise with the index.
inline GroupedData two_regions() {
  Rng rng(11);
  GroupedData data;
  for (int g = 0; g < 6; ++g) {
    data.add_group({g < 3 ? "low" : "high", "s" + std::to_string(g)},
                   normal_values(4 + 8 * g, (g < 3 ? 10 : 13) + 0.2 * g, 1, rng));
  }
  return data;
}

/// With a fraction of the usual effort, unless the options state it.
inline Posterior quick_fit(const std::string& method, const GroupedData& data, const Prior& prior = {},
                           Options options = {}, const std::optional<Grid>& grid = {}) {
  if (!options.simulations) options.simulations = 1'600;
  if (!options.accepted) options.accepted = 400;
  return estimate_by(method, data, options, prior, grid);
}

inline bool warns(const Posterior& fit, Warning::Kind kind) {
  return std::any_of(fit.warnings().begin(), fit.warnings().end(),
                     [kind](const Warning& warning) { return warning.kind == kind; });
}

inline double integral(const Vector<double>& curve, const Grid& grid) {
  double total = 0;
  for (Index j = 0; j < grid.size(); ++j) total += curve[j] * grid.weights()[j];
  return total;
}

inline double band_area(const Posterior& fit, const GroupId& group) {
  const Band band = fit.band(group);
  return integral(band.upper, fit.grid()) - integral(band.lower, fit.grid());
}

/// The integral of |a - b|, on a's grid.
inline double l1_distance(const Density& a, const Density& b) {
  double total = 0;
  for (Index j = 0; j < a.grid().size(); ++j)
    total += a.grid().weights()[j] * std::abs(a.values()[j] - b.pdf(a.grid()[j]));
  return total;
}

/// Every group has a density of mass 1, inside a finite band that has some width.
inline void check_sound(const Posterior& fit) {
  for (std::size_t g = 0; g < fit.size(); ++g) {
    CAPTURE(g);
    const Band band = fit.band(g);
    bool ordered = true;
    for (Index j = 0; j < fit.grid().size(); ++j) {
      ordered =
          ordered && band.lower[j] >= 0 && band.lower[j] <= band.upper[j] && std::isfinite(band.upper[j]);
    }
    CHECK(ordered);
    CHECK(integral(fit.density(g).values(), fit.grid()) == Approx(1));
    CHECK(band_area(fit, g) > 0.01);
    CHECK(fit.borrowing(g) >= 0);
  }
}

}  // namespace support
