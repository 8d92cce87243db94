// Small fits, and what must hold of any fit.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <kindred/data/groups.hpp>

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

/// Whether the density's cdf stays near the share of the group's values below each of them.
inline bool agrees_with_values(const Posterior& fit, std::size_t group) {
  const Values& values = fit.data().values(group);
  const Density density = fit.density(group);

  Values sorted = values;
  std::sort(sorted.begin(), sorted.end());
  const auto n = static_cast<double>(values.size());
  const double limit =
      0.1 + 2 / std::sqrt(n);  // Kolmogorov's statistic passes the second term 1 time in 1,500.
  for (const double x : sorted) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), x);
    const double below = static_cast<double>(first - sorted.begin()) / n;
    const double up_to = static_cast<double>(last - sorted.begin()) / n;
    if (density.cdf(x) < below - limit || density.cdf(x) > up_to + limit) return false;
  }
  return true;
}

/// Every group has a density of mass 1, inside a finite band that has some width. Its summaries agree with
/// each other, and it agrees with the group's own values unless the fit warns that it may not.
inline void check_sound(const Posterior& fit) {
  using enum Warning::Kind;
  const bool warned = warns(fit, poor_fit) || warns(fit, coarse_grid) || warns(fit, few_effective_draws);
  for (std::size_t g = 0; g < fit.size(); ++g) {
    CAPTURE(g);
    const Density density = fit.density(g);
    const Grid& grid = density.own_grid();
    const Band band = fit.draws(g).own_band();
    CHECK(
        (band.lower.minCoeff() >= 0 && (band.upper - band.lower).minCoeff() >= 0 && band.upper.allFinite()));
    CHECK(integral(band.upper - band.lower, grid) > 0.01);
    CHECK(density.cdf(grid.front()) + integral(density.own_values(), grid) + density.survival(grid.back()) ==
          Approx(1));
    for (const double p : {0.01, 0.5, 0.99})
      CHECK(density.cdf(density.quantile(p)) == Approx(p).margin(1e-6));
    // A mean lies within one sd of the median.
    CHECK(std::abs(density.mean() - density.quantile(0.5)) <= density.sd());
    CHECK(fit.draws(g).mean().mean() == Approx(density.mean()).margin(0.01 * density.sd()));
    CHECK((fit.borrowing(g) >= 0 && fit.borrowing(g) <= 1));
    CHECK((warned || agrees_with_values(fit, g)));
  }
}

/// Groups named 0, 1, 2 and so on.
template <class Function>
GroupedData groups_of(std::size_t groups, std::size_t size, Function record_in) {
  GroupedData data;
  for (std::size_t g = 0; g < groups; ++g) {
    for (std::size_t i = 0; i < size; ++i) data.add({std::to_string(g)}, record_in(static_cast<double>(g)));
  }
  return data;
}

inline std::string warning_text(const Posterior& fit, Warning::Kind kind) {
  for (const Warning& warning : fit.warnings()) {
    if (warning.kind == kind) return warning.message;
  }
  return "no such warning";
}

inline std::string all_notes(const Posterior& fit) {
  std::string text;
  for (const std::string& note : fit.diagnostics().notes) text += note;
  return text;
}

}  // namespace support
