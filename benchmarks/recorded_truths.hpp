// Coverage on log-normal truths whose values are recorded in different ways, and on a fleet of 10,000 groups.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iomanip>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

#include <boost/math/distributions/lognormal.hpp>
#include <kindred/summary/kde.hpp>

#include "common/estimators.hpp"

namespace recorded {

using namespace kindred;

/// A log-normal, with a share of zeros beside it.
struct Truth {
  boost::math::lognormal positive;
  double zeros;

  [[nodiscard]] double mean() const { return (1 - zeros) * boost::math::mean(positive); }
  [[nodiscard]] double quantile(double p) const {
    return p <= zeros ? 0 : boost::math::quantile(positive, (p - zeros) / (1 - zeros));
  }
};

struct Kind {
  std::string name;
  /// Nothing, if the value is not sampled.
  std::function<std::optional<Record>(double, Rng&)> record;
  std::size_t groups = 12;
  double zeros = 0;
};

inline std::optional<Record> exact(double x, Rng& /*rng*/) { return Record::exact(x); }

/// Large values are likelier to be sampled, by up to five times.
inline std::optional<Record> weighted(double x, Rng& rng) {
  const double chance = 0.2 + 0.8 * x / (x + 30);
  return rng.uniform() < chance ? std::optional(Record{x, x, 1, 1 / chance}) : std::nullopt;
}

inline std::optional<Record> non_detect(double x, Rng& rng) {
  const double limit = rng.uniform() < 0.5 ? 10 : 18;
  return x < limit ? Record::below(limit) : Record::exact(x);
}

inline std::optional<Record> unfinished(double x, Rng& rng) {
  const double stop = 90 * rng.uniform();
  return x > stop ? Record::above(stop) : Record::exact(x);
}

inline std::optional<Record> binned(double x, Rng& /*rng*/) {
  constexpr std::array<double, 8> edges{0, 5, 10, 20, 30, 50, 100, HUGE_VAL};
  const auto* const above = std::upper_bound(edges.begin(), edges.end(), x);
  return Record{above[-1], *above};
}

struct Tally {
  double groups = 0;
  std::array<double, 4> covered{};  // The mean, the median, the 99th percentile, and the band by mass.
  double error = 0;
  double kde_error = 0;

  void add(const Posterior& fit, std::size_t group, const Truth& truth, bool has_kde) {
    constexpr int points = 50;
    const DensityDraws& draws = fit.draws(group);
    const auto holds = [](const WeightedSample& sample, double value) {
      const auto [lower, upper] = sample.interval();
      return lower <= value && value <= upper ? 1 : 0;
    };
    ++groups;
    covered[0] += holds(draws.mean(), truth.mean());
    covered[1] += holds(draws.quantile(0.5), truth.quantile(0.5));
    covered[2] += holds(draws.quantile(0.99), truth.quantile(0.99));

    // Both densities have the same mass, so the L1 error is twice what the estimate lacks.
    std::vector<double> logs(points);
    for (int j = 0; j < points; ++j) logs[j] = std::log(quantile(truth.positive, (j + 0.5) / points));
    Sample sample;
    for (const double x : fit.data().values(group)) {
      if (x > 0) sample.values.push_back(std::log(x));
    }

    const Vector<double> kde =
        has_kde ? exact_kde(sample, logs, reference_bandwidth(sample)) : Vector<double>();
    const Band band = draws.own_band();
    for (int j = 0; j < points; ++j) {
      const double x = std::exp(logs[j]);
      const double height = (1 - truth.zeros) * pdf(truth.positive, x);
      const Grid::Location place = draws.density().own_grid().locate(x);
      if (detail::interpolate(band.lower, place) <= height &&
          height <= detail::interpolate(band.upper, place))
        covered[3] += 1.0 / points;
      error += std::max(0.0, 1 - draws.density().pdf(x) / height) * 2 / points;
      if (has_kde) kde_error += std::max(0.0, 1 - kde[j] / x / height) * 2 / points;
    }
  }
};

/// Groups have 8, 25, 80 or 250 records in turn, and a tenth as many, at least 3, in a fleet.
inline void add_data_set(const Kind& kind, const std::string& method, Rng& rng, Tally& tally) {
  constexpr std::size_t most_scored = 2'000;
  constexpr std::array<std::size_t, 4> sizes{8, 25, 80, 250};
  const bool fleet = kind.groups > 100;
  std::vector<Truth> truths;
  GroupedData data;
  double rack = 0;
  for (std::size_t g = 0; g < kind.groups; ++g) {
    if (fleet && g % 40 == 0) rack = 0.4 * rng.normal();
    const double centre = 3 + rack + 0.3 * rng.normal();
    const double sd = 0.6 * std::exp(0.1 * rng.normal());
    const Truth& truth = truths.emplace_back(Truth{{centre, sd}, kind.zeros * std::exp(0.2 * rng.normal())});
    const Path path = fleet ? Path{std::to_string(g / 40), std::to_string(g)} : Path{std::to_string(g)};
    for (std::size_t left = fleet ? std::max<std::size_t>(3, sizes[g % 4] / 10) : sizes[g % 4]; left > 0;) {
      const std::optional<Record> record = kind.record(truth.quantile(rng.uniform()), rng);
      if (!record) continue;
      data.add(path, *record);
      --left;
    }
  }
  Prior prior{.support = {.lower = 0}};
  if (kind.zeros > 0) prior.atoms = {0};
  const Posterior fit = estimate_by(method, data, {}, prior);
  for (std::size_t g = 0; g<fit.size(); g += kind.groups> most_scored ? 5 : 1)
    tally.add(fit, g, truths[g], fleet || kind.name == "Exact");
}

inline void print_table(const std::string& study, std::size_t sets, const std::string& method,
                        std::uint64_t seed) {
  const bool fleet = study == "fleet";
  const std::vector<Kind> kinds =
      fleet ? std::vector<Kind>{{"200 groups", exact, 200}, {"10,000 groups", exact, 10'000}}
            : std::vector<Kind>{
                  {"Exact", exact},           {"Weighted", weighted}, {"Non-detects", non_detect},
                  {"Unfinished", unfinished}, {"Binned", binned},     {"With zeros", exact, 12, 0.3}};
  std::cout << "| Records | Groups | Mean | Median | 99th percentile | Band | L1 error | Over the KDE's |\n"
               "|---|---|---|---|---|---|---|---|\n";
  for (const Kind& kind : kinds) {
    Tally tally;
    for (std::size_t set = 0; set < (sets > 0 ? sets : kind.groups > 200 ? 2 : fleet ? 20 : 100); ++set) {
      Rng rng(seed, 0, set);
      add_data_set(kind, method, rng, tally);
    }
    std::cout << "| " << kind.name << " | " << std::lround(tally.groups) << std::fixed
              << std::setprecision(3);
    for (const double count : tally.covered) std::cout << " | " << count / tally.groups;
    std::cout << " | " << tally.error / tally.groups << " | ";
    if (tally.kde_error > 0) std::cout << tally.error / tally.kde_error;
    std::cout << " |\n" << std::flush;
  }
}

}  // namespace recorded
