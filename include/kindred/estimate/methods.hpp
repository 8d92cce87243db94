// The estimators, from the caller's data to a posterior. This header defines what entry_points.hpp declares.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/checks/prior_check.hpp>
#include <kindred/estimate/cache.hpp>
#include <kindred/estimate/diagnose.hpp>
#include <kindred/estimate/entry_points.hpp>
#include <kindred/estimate/gridded_priors.hpp>
#include <kindred/estimate/requirements.hpp>
#include <kindred/laplace/fit.hpp>

namespace kindred::detail {

inline FitState begin_state(GroupedData data, Settings settings, PreparedData prepared, std::string method) {
  FitState state{{std::move(data), prepared.tree, settings.options.observation, {0.0, 1.0}},
                 std::move(prepared)};
  const Preprocessing& how = state.prepared.preprocessing;
  state.atoms = how.atoms;
  state.diagnostics = {.method = std::move(method), .seed = settings.options.seed, .scale = settings.scale()};
  if (how.discrete) state.diagnostics.step = how.rounding;
  for (const auto& group : state.prepared.groups) state.learned_from += total_count(group->inliers);
  // They belong to the call that is running, and may not outlive it.
  settings.options.progress = {};
  settings.options.executor = {};
  settings.options.distributor = {};
  state.request = std::make_shared<const Settings>(std::move(settings));
  return state;
}

/// Takes the draws of `models`, equally weighted.
inline void set_models(FitState& state, std::vector<FittedModel> models) {
  state.models = std::move(models);
  state.hyperparameters = reported_hyperparameters(state.models);
  const Index draws = state.hyperparameters.cols();
  state.weights = std::make_shared<const VectorXd>(VectorXd::Constant(draws, 1 / real(draws)));
  if (const std::optional<FixedBase>& paper = state.model().paper) {
    state.grid = paper->grid;
    state.shares_grid =
        std::ranges::all_of(state.prepared.groups, [](const auto& own) { return own->outliers.empty(); });
    return;
  }
  state.points = own_grid_size(state);
  set_shared_grid(state);
}

/// The paper's prior. Without a base of the caller's, it is the model's fit to all values as one group.
inline GriddedPrior papers_prior(const FitState& state, Runner& runner) {
  constexpr Index draws = 200;
  const Settings& settings = *state.request;
  if (settings.prior.base) return papers_prior(settings, state.prepared, {});
  PreparedGroup all;
  for (const auto& group : state.prepared.groups)
    std::ranges::copy(group->inliers, std::back_inserter(all.inliers));
  all.inliers = merged(std::move(all.inliers));
  PreparedData prepared{state.prepared.preprocessing,
                        std::make_shared<const Hierarchy>(1),
                        {std::make_shared<const PreparedGroup>(all)}};
  prepared.preprocessing.atoms.clear();
  GroupedData one;
  one.add_group({"all"}, {});
  const Scale scale = settings.scale() == Scale::log ? Scale::log : Scale::automatic;
  FitState pooled =
      begin_state(one, {settings.function, "laplace", {}, {.scale = scale}, {}}, std::move(prepared), {});
  set_models(pooled, fit_models({*pooled.request, one, pooled.prepared, draws}, runner));
  const VectorXd weights = *pooled.weights;
  MatrixXd log_odds;
  return papers_prior(settings, state.prepared,
                      ModelFit(std::move(pooled)).smooth_table(0, {}, log_odds).mean(weights).curve);
}

/// Larger groups show more detail, and a base that was not fitted leaves the most to be shown.
inline Index spline_count(const FitState& state, const GriddedPrior& prior) {
  constexpr double most = 72;
  double largest = 0;
  for (const auto& group : state.prepared.groups) largest = (std::max)(largest, total_count(group->inliers));
  const double usual =
      (state.request->prior.base ? 39 : 34) * (1 + 0.2 * std::log10((std::max)(1.0, largest / 300)));
  return basis_size(state.request->function, state.request->options, std::lround((std::min)(most, usual)),
                    prior.grid.size());
}

/// What ABC simulates for `subset`. Without `bases`, the prior's grid is in the data's units.
inline Model abc_problem(const FitState& state, const Subset& subset, const GriddedPrior& prior,
                         const ModelFit* bases) {
  return abc_problem(*state.request, state.data, *subset.tree, records_for_abc(state.prepared, subset.groups),
                     prior, [&](std::size_t i) -> std::optional<DrawTable> {
                       MatrixXd log_odds;
                       if (bases == nullptr) return {};
                       return bases->smooth_table(subset.groups[i], {}, log_odds);
                     });
}

/// Only a prior with parts of the caller's can be at odds with the data. A few of the groups are simulated.
inline void check_callers_prior(FitState& state, const GriddedPrior& prior, const ModelFit* bases,
                                Runner& runner) {
  constexpr std::size_t most_groups = 32;
  const Subset subset = some_groups(state.prepared, most_groups);
  const std::vector<Records> groups = records_for_abc(state.prepared, subset.groups);
  const bool has_entries =
      std::ranges::any_of(groups, [](const Records& own) { return std::ranges::any_of(own, has_entry); });
  if (has_entries || !kind_beyond_abc({}, groups).empty()) return;
  check_prior(abc_problem(state, subset, prior, bases), runner, state.diagnostics);
}

inline Posterior finish(FitState state, const std::function<bool(std::size_t)>& contradicted,
                        Runner& runner) {
  auto fit = std::make_shared<ModelFit>(std::move(state));
  fit->set_diagnostics(diagnose(*fit, contradicted, runner));
  runner.report("checking", 1);
  return Posterior(std::move(fit));
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_laplace(GroupedData data, Settings settings) {
  const Index draws = require_laplace_can_take(settings, data);
  PreparedData prepared = prepare_data(data, settings);
  Runner runner(settings.options.threads, settings.options.executor, settings.options.progress);
  Runner quiet(settings.options.threads, settings.options.executor);
  FitState state = begin_state(std::move(data), std::move(settings), std::move(prepared), "laplace");
  const FitInputs inputs{*state.request, state.data, state.prepared, draws};
  if (state.request->is_papers_model()) {
    const GriddedPrior prior = papers_prior(state, quiet);
    set_models(state, {fit_papers_model(inputs, prior, spline_count(state, prior), runner)});
    check_callers_prior(state, prior, nullptr, runner);
  } else {
    set_models(state, fit_models(inputs, runner));
  }
  return finish(std::move(state), {}, runner);
}

/// Whether a group's recorded values contradict those that its mean density would give.
inline bool contradicts_simulation(const Model& model, std::size_t group, const VectorXf& masses) {
  constexpr std::size_t simulated_values = 4000;
  const Curve shape(model.unit, to_values(VectorXd(masses.cast<double>()), model.unit));
  Sample sample{std::vector<double>(simulated_values)};
  for (std::size_t i = 0; i < simulated_values; ++i)
    sample.values[i] =
        shape.place((real(i) + 0.5) / simulated_values, 1 - (real(i) + 0.5) / simulated_values);
  Rng rng(0, stream::fit_check, group);
  model.observe(group, sample, rng);
  VectorXd expected = VectorXd::Constant(masses.size(), 0.1);  // No stretch is taken as impossible.
  VectorXd counts = VectorXd::Zero(masses.size());
  add_to_bins(sample, model.unit, expected);
  add_to_bins(model.samples[group], model.unit, counts);
  return counts_contradict(counts, expected / expected.sum(), model.data.size());
}

/// A group's base should not depend on where the other groups lie.
inline std::unique_ptr<const ModelFit> on_own_grids(FitState state) {
  state.shares_grid = false;
  return std::make_unique<const ModelFit>(std::move(state));
}

/// The likelihood fit of a shape that all groups share: of each group's own base, or of the atoms alone under
/// the paper's model.
inline std::vector<FittedModel> bases_for_abc(const FitState& state, const GriddedPrior& prior,
                                              Runner& runner) {
  constexpr Index draws = 200;
  Settings plain = *state.request;
  plain.prior.kernel = {};
  plain.prior.levels.clear();
  plain.options.basis.reset();
  const FitInputs inputs{plain, state.data, state.prepared, draws, true};
  if (!state.request->is_papers_model()) return fit_models(inputs, runner);
  return {fit_papers_model(inputs, prior, 0, runner)};
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_abc(GroupedData data, Settings settings) {
  PreparedData prepared = prepare_data(data, settings);
  const Subset all = some_groups(prepared, data.size());
  require_abc_can_take(settings, data, *prepared.tree, records_for_abc(prepared, all.groups));
  const Options options = settings.options;
  const std::string name = settings.method.empty() ? "adaptive" : settings.method;
  FitState state = begin_state(std::move(data), std::move(settings), std::move(prepared), name);

  // It reports no progress, so that the method can still refuse its settings before any is seen.
  Runner quiet(options.threads, options.executor);
  const bool papers_model = state.request->is_papers_model();
  const GriddedPrior prior =
      papers_model ? papers_prior(state, quiet) : prior_of_logits(*state.request, state.tree->levels());
  set_models(state, bases_for_abc(state, prior, quiet));
  const std::unique_ptr<const ModelFit> bases = papers_model ? nullptr : on_own_grids(state);
  const Model model = abc_problem(state, all, prior, bases.get());

  // The last few percent are left for the checks.
  Runner simulator(options.threads, options.executor, [&options](const Progress& now) {
    return !options.progress || options.progress({0.98 * now.fraction, now.stage});
  });
  auto abc = std::make_shared<AbcFit>(AbcFit{state.request->simulation(model, options, simulator), prior.grid,
                                             model.prior.base_mass, options.adjust});
  Runner runner(options.threads, options.executor, options.progress);
  runner.report("checking", 0.98);
  state.abc = abc;
  state.weights = std::make_shared<const VectorXd>(abc->draws.weights / abc->draws.weights.sum());
  share_draws(state.models, state.weights->size());
  state.hyperparameters = std::move(abc->draws.hyperparameters);
  state.diagnostics.simulations = abc->draws.simulations;
  state.diagnostics.threshold = abc->draws.threshold;
  state.diagnostics.warnings = std::move(abc->draws.warnings);
  check_callers_prior(state, prior, bases.get(), runner);
  const VectorXf weights = state.weights->cast<float>();
  return finish(
      std::move(state),
      [&](std::size_t g) { return contradicts_simulation(model, g, product(abc->draws.masses[g], weights)); },
      runner);
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior estimate_by_choice(GroupedData data, Settings settings) {
  const Options& options = settings.options;
  const bool rejects = options.accepted && options.accepted->rule() != Acceptance::Rule::count;
  const bool simulates = options.simulations || rejects || !options.adjust || settings.distorts();
  if (simulates) settings.method = "adaptive";
  return (simulates ? estimate_by_abc : estimate_by_laplace)(std::move(data), std::move(settings));
}

}  // namespace kindred::detail
