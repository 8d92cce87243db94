// The steps that every estimator shares: before the shapes are fitted, and after.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <kindred/checks/data_checks.hpp>
#include <kindred/checks/fit_check.hpp>
#include <kindred/checks/prior_check.hpp>
#include <kindred/estimate/cache.hpp>
#include <kindred/estimate/choose_layout.hpp>
#include <kindred/model/make_model.hpp>

namespace kindred::detail {

/// Checked data, and a model with nothing left to choose.
struct Problem {
  Settings settings;
  GroupedData data;
  SortedData sorted;
  Layout layout;

  [[nodiscard]] const Bulks& bulks() const { return sorted.bulks; }
};

inline Problem lay_out(Settings settings, GroupedData data, SortedData sorted, Runner& runner) {
  Layout layout = choose_layout(settings, sorted.bulks, runner);
  return {std::move(settings), std::move(data), std::move(sorted), std::move(layout)};
}

/// The bytes of the caller's records and of the copies that a fit makes.
inline double bytes_of_data(const GroupedData& data) {
  constexpr double for_each_record = 160;
  double records = 0;
  for (std::size_t g = 0; g < data.size(); ++g) records += real(data.values(g).size());
  return for_each_record * records;
}

/// All but the shapes' draws.
inline Recipe begin_recipe(const Problem& problem, std::string method) {
  const auto& [settings, data, sorted, layout] = problem;
  Recipe recipe{{data, sorted.bulks.tree, settings.options.observation, layout.grid()},
                settings,
                sorted.reading,
                layout.grid(),
                layout.frames};
  // They belong to the call that is running, and may not outlive it.
  recipe.settings.options.progress = {};
  recipe.settings.options.executor = {};
  recipe.settings.options.distributor = {};
  recipe.atoms = sorted.reading.atoms;
  recipe.diagnostics = {
      .method = std::move(method), .seed = settings.options.seed, .scale = settings.scale()};
  for (std::size_t g = 0; g < data.size(); ++g) {
    recipe.groups.push_back(std::make_shared<const GroupRecipe>(
        GroupRecipe{sorted.asides[g], layout.frames ? layout.groups[g] : GroupFrame()}));
    recipe.reach_to(sorted.bulks.groups[g]);
    recipe.learned_from += sorted.asides[g].bulk_size;
  }
  // A share is unseen if it would hold under three values. With very few, a normal's sd still loses only 1%.
  constexpr double unseen_values = 3;
  constexpr double least_values = 600;
  if (!settings.takes_data_as_given())
    recipe.unseen_share = unseen_values / (least_values + recipe.learned_from);
  set_shared_grid(recipe);
  for (std::size_t k = 0; k < recipe.atoms.size(); ++k) {
    std::vector<Trials> trials;
    trials.reserve(data.size());
    for (const Aside& aside : sorted.asides) trials.push_back(aside.atoms[k]);
    recipe.odds.push_back(pool_odds(*recipe.tree, trials));
  }
  return recipe;
}

/// Simulates a few of the groups, with every value taken as exact.
inline void check_prior_on_some(const Problem& problem, Runner& runner, Diagnostics& diagnostics) {
  constexpr std::size_t most_groups = 32;
  const std::vector<std::size_t> chosen =
      some_groups(*problem.bulks().tree, problem.bulks().groups, most_groups);
  Bulks some = subset(problem.bulks(), chosen);
  Layout layout{problem.layout.prior};
  Settings settings = problem.settings;
  if (problem.layout.frames) settings.options.observation = {};
  const bool binned = kind_beyond_abc({}, some).empty();
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    // The prior cannot be set against limits that it cannot simulate.
    if (has_intervals(some.groups[i]) && (!binned || problem.layout.frames)) return;
    some.groups[i] = merged(on_grid(problem.layout, problem.bulks(), chosen[i], 1));
  }
  check_prior(make_model(settings, {}, some, layout), runner, diagnostics);
}

/// Data that are all positive may be so by nature.
inline void note_mass_below_zero(Recipe& recipe, const SortedData& sorted) {
  constexpr double noticeable = 0.001;
  constexpr std::size_t groups_to_try = 6;
  if (recipe.reading.support.lower >= 0 || recipe.settings.distorts()) return;
  std::vector<std::pair<double, std::size_t>> lowest;
  for (std::size_t g = 0; g < sorted.recorded.size(); ++g) {
    const Spots& spots = sorted.recorded[g];
    if (spots.empty()) continue;
    if (std::any_of(spots.begin(), spots.end(),
                    [](const Spot& s) { return s.middle() < 0 || (s.lower < 0 && s.lower > -infinity); }))
      return;
    const Clump clump = clump_of(spots);
    lowest.emplace_back(clump.mean / (std::sqrt(clump.variance) + clump.mean / clump.weight + 1e-300), g);
  }
  std::sort(lowest.begin(), lowest.end());
  const RecipeFit fit(recipe);
  for (std::size_t i = 0; recipe.grid.front() < 0 && i < lowest.size() && i < groups_to_try; ++i) {
    const double mass = fit.table(lowest[i].second, false).mean(*recipe.weights).curve.below(0);
    if (mass < noticeable) continue;
    recipe.diagnostics.notes.push_back(
        "No value is negative, but group " + in_quotes(recipe.data.name(lowest[i].second)) + " has " +
        text(100 * mass, 2) +
        "% of its mass below 0. If that is impossible, say so in Prior::support (--support 0,inf).");
    return;
  }
}

/// A shape that suits its values inside the frame may still be wrong outside it, where a wide frame stretches
/// a borrowed tail. So the widest groups are checked again, as the caller will see them.
inline std::vector<std::size_t> groups_with_stretched_tails(const Recipe& recipe, const SortedData& sorted) {
  constexpr std::size_t groups_to_try = 6;
  constexpr double least_values = 50;  // Fewer often miss a tail that is really there.
  constexpr double most_shift = 0.1;   // A group's own frame should follow its values.
  if (!recipe.frames || recipe.settings.distorts()) return {};
  std::vector<std::pair<double, std::size_t>> widest;
  for (std::size_t g = 0; g < sorted.recorded.size(); ++g) {
    const Spots& spots = sorted.recorded[g];
    if (spots.size() > 1 && total_weight(spots) >= least_values && !has_intervals(spots))
      widest.emplace_back(-recipe.groups[g]->frame.moments.mean.log_spread, g);
  }
  std::sort(widest.begin(), widest.end());
  widest.resize((std::min)(widest.size(), groups_to_try));
  const RecipeFit fit(recipe);
  std::vector<std::size_t> groups;
  for (const auto& [narrowness, g] : widest) {
    DrawTable table = fit.table(g, false);
    table.atoms.clear();  // They are not among the spots.
    const Distribution whole = table.mean(*recipe.weights);
    const Clump seen = clump_of(sorted.recorded[g]);
    if (moments_contradict(seen, {whole.mean(), whole.variance(), seen.weight}, most_shift))
      groups.push_back(g);
  }
  return groups;
}

/// `contradicted(group)` says whether a group's values contradict its fitted shape.
inline Posterior finish(Recipe recipe, const Problem& problem,
                        const std::function<bool(std::size_t)>& contradicted, Runner& runner) {
  Diagnostics& diagnostics = recipe.diagnostics;
  diagnostics.effective_sample_size = effective_size(*recipe.weights);
  check_prior_on_some(problem, runner, diagnostics);
  check_strays(problem.data, problem.sorted, diagnostics.warnings);
  check_ties(problem.sorted, problem.settings, diagnostics.warnings);
  if (!recipe.frames)
    check_resolution(problem.data, problem.bulks().groups, recipe.shape_grid, diagnostics.warnings);
  check_effective_size(diagnostics);
  std::vector<char> is_poor(problem.data.size());
  runner.for_each("checking", 0, is_poor.size(), [&](std::size_t g) {
    is_poor[g] = !problem.bulks().groups[g].empty() && contradicted(g) ? 1 : 0;
  });
  for (const std::size_t g : groups_with_stretched_tails(recipe, problem.sorted)) is_poor[g] = 1;
  std::vector<std::size_t> poor;
  for (std::size_t g = 0; g < is_poor.size(); ++g) {
    if (is_poor[g] != 0) poor.push_back(g);
  }
  if (!poor.empty())
    diagnostics.warnings.push_back(
        poor_fit_warning(problem.data, poor, problem.settings, diagnostics.method));
  note_hidden_regions(problem.data, recipe.atoms, diagnostics.notes);
  note_mass_below_zero(recipe, problem.sorted);
  runner.report("checking", 1);
  return posterior_from(std::move(recipe));
}

inline bool contradicts(const Tally& tally, const VectorXf& fitted, const Grid& grid,
                        const Settings& settings, std::size_t groups) {
  VectorXd masses = fitted.cast<double>();
  masses /= masses.sum();
  return counts_contradict(tally, masses, grid, groups) ||
         (settings.needs_shared_frame() && moments_contradict(tally, masses, grid));
}

}  // namespace kindred::detail
