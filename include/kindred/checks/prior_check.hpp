// Can the prior produce such data? A few plain features of the data are set against those of simulated sets.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/abc/simulator.hpp>
#include <kindred/core/executor.hpp>
#include <kindred/posterior/diagnostics.hpp>

namespace kindred::detail {

using Features = std::array<double, 4>;

/// What each feature says of the data when it is too low, and too high.
inline constexpr std::array<std::array<const char*, 2>, 4> feature_faults{{
    {"lie lower", "lie higher"},
    {"are more concentrated", "are more spread out"},
    {"vary less within groups", "vary more within groups"},
    {"are spread more evenly", "have a sharper peak"},
}};

/// The mean, the log sd, the log sd within groups, and the log share of the fullest of 24 bins.
inline Features data_features(const std::vector<Sample>& samples, const Grid& unit) {
  std::array<double, 24> bins{};
  double n = 0;
  double total = 0;
  double squares = 0;
  double within = 0;
  for (const Sample& sample : samples) {
    if (sample.values.empty()) continue;
    add_to_bins(sample, unit, bins);
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
      total += sample.count(i) * sample.values[i];
      squares += sample.count(i) * sample.values[i] * sample.values[i];
    }
    n += sample.size();
    within += (sample.size() - 1) * std::pow(sample.sd(), 2);
  }
  const double floor = std::pow(unit.mean_step(), 2) / 12;
  return {total / n, std::log(std::abs(squares / n - std::pow(total / n, 2)) + floor) / 2,
          std::log(within / n + floor) / 2, std::log(*std::max_element(bins.begin(), bins.end()) / n)};
}

inline void check_prior(const Model& model, Runner& runner, Diagnostics& diagnostics) {
  constexpr std::size_t count = 300;
  std::vector<Features> table(count + 1);
  runner.run("checking the prior", 0, count, [&]() -> Runner::Job {
    return [&, simulate = Simulator(model, InverseCdfSampler())](std::size_t i) mutable {
      Rng rng(diagnostics.seed, stream::prior_check, i);

      table[i] = data_features(simulate(model.prior.sample_hyperparameters(rng), rng), model.unit);
    };
  });
  table.back() = data_features(model.samples, model.unit);

  // A data set is as unusual as its most extreme rank.
  std::vector<std::ptrdiff_t> depths(table.size(), std::ssize(table));
  std::string faults;
  for (std::size_t feature = 0; feature < feature_faults.size(); ++feature) {
    Sample simulated;
    for (std::size_t i = 0; i < count; ++i) simulated.values.push_back(table[i][feature]);
    std::vector<double> sorted = simulated.values;
    const double observed = sorted.emplace_back(table.back()[feature]);
    std::sort(sorted.begin(), sorted.end());
    for (std::size_t i = 0; i < table.size(); ++i) {
      const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), table[i][feature]);
      depths[i] = (std::min)({depths[i], last - sorted.begin(), sorted.end() - first});
    }
    // Merely being the most extreme happens to one data set in forty, so the warning asks for a clear gap.
    const double gap = 1.5 * simulated.sd() + 1e-9;
    const bool high = observed > sorted[count - 1] + gap;
    if (high || observed < sorted[1] - gap)
      faults += (faults.empty() ? "" : " and ") + std::string(feature_faults[feature][high]);
  }
  const auto as_unusual =
      std::count_if(depths.begin(), depths.end(), [&](auto depth) { return depth <= depths.back(); });
  diagnostics.prior_fit = real(as_unusual) / real(depths.size());
  if (faults.empty()) return;
  diagnostics.warnings.push_back(
      {Warning::Kind::prior_misfit,
       "The prior cannot produce such data: the values " + faults + " than in any of " + text(count) +
           " data sets simulated from it. The estimates may be poor. " +
           "Widen the priors on sigma and alpha, or move the base closer to the data."});
}

}  // namespace kindred::detail
