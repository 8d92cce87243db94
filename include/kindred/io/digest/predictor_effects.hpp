// What each predictor does, read from the predictions for a new group.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/io/digest/number_draws.hpp>
#include <kindred/io/digest/reading.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

/// `groups` holds each group's predictor and median. Half of the points follow the groups, so that a
/// predictor with a long tail is drawn well where most of them are.
inline void describe_trend(io::PredictorDigest& trend, std::vector<std::pair<double, double>> groups,
                           const Posterior& fit, const io::Digest& digest, Runner& runner) {
  constexpr std::size_t steps = 16;
  std::ranges::sort(groups);
  for (std::size_t i = 0; i <= steps; ++i) {
    trend.x.push_back(std::lerp(groups.front().first, groups.back().first, real(i) / real(steps)));
    trend.x.push_back(groups[i * (groups.size() - 1) / steps].first);
  }
  std::ranges::sort(trend.x);
  trend.x.erase(std::unique(trend.x.begin(), trend.x.end()), trend.x.end());
  trend.medians = evenly_spaced(groups, most_listed_groups);
  trend.curves.assign(digest.quantiles.size(), std::vector<io::GroupDigest::Estimate>(trend.x.size()));
  const DrawSubset subset = DrawSubset::for_charts(fit.weights());
  runner.for_each("summarising", runner.reached(), trend.x.size(), [&](std::size_t i) {
    const auto quantiles =
        quantile_draws(fit.new_group({}, {{trend.name, trend.x[i]}}), digest.quantiles, subset);
    for (std::size_t k = 0; k < trend.curves.size(); ++k)
      trend.curves[k][i] = estimate_of(quantiles[k], digest.level);
  });
}

/// The median of each numeric predictor over the groups.
inline Predictors typical_numbers(const GroupedData& data) {
  Predictors typical;
  for (std::size_t k = 0; const std::string& name : data.predictor_names()) {
    std::vector<double> numbers;
    for (std::size_t g = 0; g < data.size(); ++g) {
      const PredictorValue value = data.predictor(g, k);
      if (const double* x = std::get_if<double>(&value)) numbers.push_back(*x);
    }
    ++k;
    const auto middle = numbers.begin() + std::ssize(numbers) / 2;
    std::ranges::nth_element(numbers, middle);
    if (!numbers.empty()) typical[name] = *middle;
  }
  return typical;
}

/// Within a draw the new group is the same at every level, so taking away the levels' average leaves what the
/// level does. Numbers are held at their medians, since the size of an effect may depend on them.
inline void describe_factor(io::PredictorDigest& factor, const std::map<std::string, double>& counts,
                            const Posterior& fit, const io::Digest& digest, Runner& runner) {
  constexpr std::size_t most_levels = 40;  // As many rows as fill a screen or two.
  std::vector<std::pair<std::string, double>> levels(counts.begin(), counts.end());
  std::ranges::sort(levels, [](const auto& a, const auto& b) {
    return a.second != b.second ? a.second > b.second : a.first < b.first;
  });
  levels.resize((std::min)(levels.size(), most_levels));
  factor.levels_left_out = counts.size() - levels.size();

  const DrawSubset subset = DrawSubset::for_charts(fit.weights());
  const Predictors typical = typical_numbers(fit.data());
  std::vector<Vector<double>> medians(levels.size());
  runner.for_each("summarising", runner.reached(), levels.size(), [&](std::size_t i) {
    Predictors predictors = typical;
    predictors[factor.name] = levels[i].first;
    const DensityDraws group = fit.new_group({}, predictors);
    // A median on a lattice moves only in whole steps.
    medians[i] = digest.step ? Vector<double>(group.mean().values()(subset.positions))
                             : quantile_draws(group, {0.5}, subset).front().values();
    for (double& value : medians[i]) value = capped(value);
  });
  for (Index draw = 0; draw < subset.weights.size(); ++draw) {
    double sum = 0;
    for (const Vector<double>& level : medians) sum += level[draw];
    for (Vector<double>& level : medians) level[draw] -= sum / real(levels.size());
  }
  std::vector<std::pair<io::GroupDigest::Estimate, std::string>> effects;
  effects.reserve(levels.size());
  for (std::size_t i = 0; i < levels.size(); ++i)
    effects.emplace_back(estimate_of({medians[i], subset.weights}, digest.level), levels[i].first);
  std::ranges::sort(effects, {},
                    [](const auto& effect) { return std::pair(-effect.first.value, effect.second); });
  for (const auto& [effect, level] : effects) {
    factor.effects.push_back(effect);
    factor.levels.push_back(level);
  }
}

/// Leaves out a predictor that has fewer than two values among the groups with data.
inline std::vector<io::PredictorDigest> describe_predictors(const Posterior& fit, const io::Digest& digest,
                                                            Runner& runner) {
  std::vector<io::PredictorDigest> predictors;
  const GroupedData& data = fit.data();
  const std::vector<std::string> names = data.predictor_names();
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::vector<std::pair<double, double>> numbers;
    std::map<std::string, double> counts;
    for (std::size_t g = 0; g < data.size(); ++g) {
      const PredictorValue value = data.count(g) > 0 ? data.predictor(g, k) : PredictorValue();
      if (const double* x = std::get_if<double>(&value)) numbers.emplace_back(*x, digest.groups[g].median);
      if (const std::string* level = std::get_if<std::string>(&value)) counts[*level] += data.count(g);
    }
    const auto differs = [&numbers](const auto& entry) { return entry.first != numbers.front().first; };
    if (counts.size() < 2 && std::ranges::none_of(numbers, differs)) continue;
    io::PredictorDigest& predictor = predictors.emplace_back();
    predictor.name = names[k];
    counts.empty() ? describe_trend(predictor, std::move(numbers), fit, digest, runner)
                   : describe_factor(predictor, counts, fit, digest, runner);
  }
  return predictors;
}

}  // namespace kindred::detail
