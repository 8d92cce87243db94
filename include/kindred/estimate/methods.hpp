// The estimators, from checked data to a posterior. This header defines what entry_points.hpp declares.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>

#include <kindred/estimate/assemble.hpp>
#include <kindred/estimate/entry_points.hpp>

namespace kindred::detail {

/// Refuses what `laplace` cannot do, before any work.
inline Index laplace_draw_count(const Settings& settings, const GroupedData& data) {
  const Options& options = settings.options;
  if (settings.distorts())
    reject(settings.function, "options.observation", "not Rounding",
           "only that has a likelihood here; use abc_density_estimate");
  if (options.accepted && options.accepted->rule() != Acceptance::Rule::count)
    reject(settings.function, "accepted", "a fraction or threshold",
           "must be a count: nothing is rejected here");
  // Each draw is made for every group that is looked at, so more groups get fewer.
  const double groups = real(data.size());
  const double draws = options.accepted ? options.accepted->value()
                       : groups > 1000  ? 400
                       : groups > 20    ? 1000
                                        : 2000;
  require_enough_draws(settings.function, draws);
  if (options.simulations && options.accepted)
    require_at_most_simulated(settings.function, draws, *options.simulations);
  const Index points = settings.grid ? settings.grid->size() : grid_size(settings.function, options);
  const double basis = real(basis_size(settings.function, options, 39, points));
  const double for_each_group = 3000 + 28 * real(points);
  const double scratch = 16 * draws * real(points) + 8 * basis * basis * (std::min)(groups, 500.0);
  require_memory(settings.function, bytes_of_data(data) + groups * for_each_group + scratch, options,
                 "accepted, grid_points or basis");
  return static_cast<Index>(draws);
}

inline Posterior finish_by_laplace(const Problem& problem, Index draws, std::vector<std::string> notes,
                                   Runner& runner) {
  const auto& [settings, data, sorted, layout] = problem;
  runner.report("fitting", 0.25);
  const std::vector<Tally> tallies = tallies_of(layout, sorted.bulks, runner);
  Recipe recipe = begin_recipe(problem, "laplace");
  recipe.diagnostics.notes = std::move(notes);
  recipe.laplace =
      fit_laplace(settings, layout, sorted.bulks, tallies, draws, recipe.hyperparameters, runner);
  recipe.weights = std::make_shared<const VectorXd>(VectorXd::Constant(draws, 1 / real(draws)));
  const auto sites = recipe.laplace->sites;
  const auto contradicted = [&](std::size_t g) {
    return contradicts(tallies[g], sites[g]->expected, problem.layout.grid(), problem.settings, sites.size());
  };
  return finish(std::move(recipe), problem, contradicted, runner);
}

/// Whether a group's recorded values contradict those that its mean shape would give.
inline bool contradicts_simulation(const Model& model, std::size_t group, const VectorXf& masses,
                                   const Settings& settings) {
  constexpr std::size_t simulated_values = 4000;
  const Curve shape(model.unit, to_values(VectorXd(masses.cast<double>()), model.unit));
  Sample sample{std::vector<double>(simulated_values)};
  for (std::size_t i = 0; i < simulated_values; ++i)
    sample.values[i] =
        shape.place((real(i) + 0.5) / simulated_values, 1 - (real(i) + 0.5) / simulated_values);
  Rng rng(0, stream::fit_check, group);
  model.observe(group, sample, rng);
  VectorXf expected = VectorXf::Constant(masses.size(), 0.1F);  // No stretch is taken as impossible.
  add_to_bins(sample, model.unit, expected);
  Tally tally({}, model.unit);
  tally.size = real(model.sizes[group]);
  add_to_bins(model.samples[group], model.unit, tally.counts);
  return contradicts(tally, expected, model.grid(), settings, model.data.size());
}

inline Posterior finish_by_abc(const Problem& problem, const std::string& name) {
  const auto& [settings, data, sorted, layout] = problem;
  const Options& options = settings.options;
  const Model model = make_model(settings, data, sorted.bulks, layout);
  // The last few percent are left for the checks.
  const auto early = [&options](const Progress& now) {
    return !options.progress || options.progress({0.98 * now.fraction, now.stage});
  };
  Runner simulator(options.threads, options.executor, early);
  auto draws = std::make_shared<AbcDraws>(settings.simulation(model, options, simulator));

  Runner runner(options.threads, options.executor, options.progress);
  runner.report("checking", 0.98);
  Recipe recipe = begin_recipe(problem, name);
  recipe.abc = draws;
  recipe.adjusted = options.adjust;
  recipe.weights = std::make_shared<const VectorXd>(draws->weights / draws->weights.sum());
  recipe.hyperparameters = std::move(draws->hyperparameters);
  recipe.diagnostics.simulations = draws->simulations;
  recipe.diagnostics.threshold = draws->threshold;
  recipe.diagnostics.warnings = std::move(draws->warnings);
  const VectorXf weights = draws->weights.cast<float>();
  const auto contradicted = [&](std::size_t g) {
    const VectorXf masses = draws->masses[g] * weights;
    if (model.observation) return contradicts_simulation(model, g, masses, problem.settings);
    const Tally tally(on_grid(problem.layout, problem.bulks(), g, copies_for(problem.bulks().groups[g])),
                      model.grid());
    return contradicts(tally, masses, model.grid(), problem.settings, model.data.size());
  };
  return finish(std::move(recipe), problem, contradicted, runner);
}

/// Refuses at once what ABC cannot do, or cannot hold.
inline void check_abc_can_take(const Settings& settings, const GroupedData& data, const SortedData& sorted) {
  if (const std::string kind = kind_beyond_abc(data, sorted.bulks); !kind.empty()) {
    reject(settings.function, "the method", in_quotes(settings.method),
           "the data have " + kind + ", which cannot be simulated; use the laplace method");
  }
  if (settings.distorts() &&
      std::any_of(sorted.bulks.groups.begin(), sorted.bulks.groups.end(), has_intervals))
    reject(settings.function, "options.observation", "set", "the records are intervals already");
  constexpr double usual_least_draws = 500;
  const Options& options = settings.options;
  const bool counted = options.accepted && options.accepted->rule() == Acceptance::Rule::count;
  const double draws = counted                                   ? options.accepted->value()
                       : options.accepted || options.simulations ? real(fewest_draws)
                                                                 : usual_least_draws;
  const Index points = settings.grid ? settings.grid->size() : grid_size(settings.function, options);
  require_memory(settings.function,
                 bytes_of_data(data) + 16 * draws * real(sorted.bulks.tree->nodes()) * real(points), options,
                 "accepted, simulations or grid_points, use laplace");
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_laplace(GroupedData data, Settings settings) {
  const Index draws = laplace_draw_count(settings, data);
  SortedData sorted = sort_data(data, settings);
  Runner runner(settings.options.threads, settings.options.executor, settings.options.progress);
  return finish_by_laplace(lay_out(std::move(settings), std::move(data), std::move(sorted), runner), draws,
                           {}, runner);
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_abc(GroupedData data, Settings settings) {
  SortedData sorted = sort_data(data, settings);
  move_onto_lattice(sorted);
  check_abc_can_take(settings, data, sorted);
  // It reports no progress, so that the method can still refuse its settings before any is seen.
  Runner quiet(settings.options.threads, settings.options.executor);
  const std::string name = settings.method;
  return finish_by_abc(lay_out(std::move(settings), std::move(data), std::move(sorted), quiet), name);
}

/// Why `laplace` is clearly the better method for this problem, or nothing.
inline std::string reason_for_laplace(const Problem& problem) {
  // `adaptive` is about as accurate on such data, but takes five times as long or more.
  constexpr std::size_t many_groups = 40;
  constexpr double many_values = 500;
  const Bulks& bulks = problem.bulks();
  if (const std::string kind = kind_beyond_abc(problem.data, bulks); !kind.empty())
    return "it alone can take " + kind;
  if (problem.data.size() > many_groups) return "it is much faster with so many groups";
  if (largest_group(bulks.groups) > many_values) return "it is much faster for large groups";
  if (std::any_of(bulks.groups.begin(), bulks.groups.end(), has_intervals))
    return "it is much faster for values in bins";
  if (problem.layout.frames) return "it is much faster for groups with frames of their own";
  return problem.layout.peaks > 1 ? "it is much faster for densities with several peaks" : "";
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_choice(GroupedData data, Settings settings) {
  const Options& options = settings.options;
  const bool rejects = options.accepted && options.accepted->rule() != Acceptance::Rule::count;
  if (options.simulations || rejects || !options.adjust || settings.distorts()) {
    settings.method = "adaptive";
    return estimate_by_abc(std::move(data), std::move(settings));
  }
  const Index draws = laplace_draw_count(settings, data);
  SortedData sorted = sort_data(data, settings);
  Runner runner(options.threads, options.executor, options.progress);
  const Problem problem = lay_out(std::move(settings), std::move(data), std::move(sorted), runner);
  const std::string reason = reason_for_laplace(problem);
  if (reason.empty()) return finish_by_abc(problem, "adaptive");
  return finish_by_laplace(problem, draws, {"The laplace method was chosen, because " + reason + "."},
                           runner);
}

}  // namespace kindred::detail
