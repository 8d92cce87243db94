// The checks that follow every fit.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include <kindred/checks/data_checks.hpp>
#include <kindred/checks/fit_check.hpp>
#include <kindred/checks/unseen_ranges.hpp>
#include <kindred/estimate/model_fit.hpp>

namespace kindred::detail {

/// The `count` groups with data that score highest.
inline std::vector<std::size_t> highest(const FitState& state, std::size_t count,
                                        const std::function<double(std::size_t)>& score) {
  std::vector<std::pair<double, std::size_t>> scores;
  for (std::size_t g = 0; g < state.data.size(); ++g) {
    if (!state.prepared.groups[g]->inliers.empty()) scores.emplace_back(-score(g), g);
  }
  count = (std::min)(count, scores.size());
  std::ranges::partial_sort(scores, scores.begin() + static_cast<Index>(count));
  std::vector<std::size_t> groups(count);
  for (std::size_t i = 0; i < count; ++i) groups[i] = scores[i].second;
  return groups;
}

/// Checking a group costs all of its draws. A model in which each group has its own place can fail only where
/// the data are richest, a tail is stretched most, or a group is least like the rest.
inline std::vector<std::size_t> groups_to_check(const FitState& state) {
  constexpr std::size_t of_each_kind = 3;
  constexpr std::size_t under_one_base = 2000;
  const FittedModel& fitted = state.models.front();
  const auto size = [&](std::size_t g) { return total_count(state.prepared.groups[g]->inliers); };
  std::vector<std::size_t> groups =
      highest(state, fitted.model.paper || state.abc ? under_one_base : of_each_kind, size);
  if (!fitted.model.paper) {
    const auto scale = [&](std::size_t g) { return fitted.sites[g]->centre[coefficient::log_scale]; };
    const auto unlikeness = [&](std::size_t g) {
      return fitted.extra_variance.col(static_cast<Index>(g)).sum();
    };
    std::ranges::copy(highest(state, of_each_kind, scale), std::back_inserter(groups));
    std::ranges::copy(highest(state, of_each_kind, unlikeness), std::back_inserter(groups));
  }
  std::ranges::sort(groups);
  groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
  return groups;
}

/// Data that are all positive may be so by nature.
inline void note_support(const ModelFit& fit, std::vector<std::string>& notes) {
  constexpr double noticeable = 0.001;
  constexpr std::size_t groups_to_try = 3;
  const FitState& state = fit.state();
  if (state.prepared.assumed_positive && !state.prepared.preprocessing.discrete) {
    notes.emplace_back(
        "No record shows a negative value, so none is taken to be possible. If one is, give the lower end of "
        "Prior::support (--support LO,inf).");
  }
  if (state.prepared.preprocessing.support.lower >= 0 || state.request->distorts() || state.grid.front() >= 0)
    return;
  for (const auto& group : state.prepared.groups) {
    for (const Records* records : {&group->inliers, &group->outliers}) {
      if (std::ranges::any_of(*records, [](const Record& r) { return r.lower < 0 && stand_in(r) < 0; }))
        return;
    }
  }
  const auto nearness = [&](std::size_t g) {
    const auto [mean, variance, count] = moments_of(state.prepared.groups[g]->inliers);
    return (std::sqrt(variance) + mean / count) / (mean + 1e-300);
  };
  for (const std::size_t g : highest(state, groups_to_try, nearness)) {
    const double mass = fit.table(g, false).mean(*state.weights).curve.below(0);
    if (mass < noticeable) continue;
    notes.push_back(
        "No value is negative, but group " + in_quotes(state.data.name(g)) + " has " + text(100 * mass, 2) +
        "% of its mass below 0. If that is impossible, say so in Prior::support (--support 0,inf).");
    return;
  }
}

/// `contradicted` judges a group whose values were distorted, and so cannot be set against its density.
inline Diagnostics diagnose(const ModelFit& fit, const std::function<bool(std::size_t)>& contradicted,
                            Runner& runner) {
  const FitState& state = fit.state();
  const Settings& settings = *state.request;
  Diagnostics diagnostics = state.diagnostics;
  diagnostics.effective_sample_size = effective_size(*state.weights);
  check_outliers(state.data, state.prepared, diagnostics.warnings);
  check_ties(state.prepared, settings, diagnostics.warnings);
  if (state.model().paper) check_resolution(state.data, state.prepared, state.grid, diagnostics.warnings);
  check_effective_size(diagnostics);
  std::vector<std::size_t> groups = groups_to_check(state);
  std::vector<char> is_poor(state.data.size());
  runner.for_each("checking", 0, groups.size(), [&](std::size_t i) {
    const std::size_t g = groups[i];
    is_poor[g] =
        static_cast<char>(settings.distorts() ? contradicted(g)
                                              : contradicts(state.prepared, g, fit.table(g, false),
                                                            *state.weights, settings.is_papers_model()));
  });
  std::erase_if(groups, [&](std::size_t g) { return is_poor[g] == 0; });
  if (!groups.empty())
    diagnostics.warnings.push_back(poor_fit_warning(state.data, groups, settings, diagnostics.method));
  check_unseen_ranges(fit, diagnostics);
  note_support(fit, diagnostics.notes);
  return diagnostics;
}

}  // namespace kindred::detail
