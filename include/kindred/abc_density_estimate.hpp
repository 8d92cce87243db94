// Approximate Bayesian computation for many related densities (Rodrigues, Nott and Sisson, arXiv:1410.8276).
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include <kindred/abc/adjust.hpp>
#include <kindred/abc/outliers.hpp>
#include <kindred/core/groups.hpp>

namespace kindred {
namespace detail {

template <class AnyMethod>
Posterior run_abc(GroupedData data, const Options& options, const AnyMethod& method, const Prior& prior,
                  const std::optional<Grid>& grid) {
  // Check everything, and choose what was left open.
  Model model = make_model("abc_density_estimate", std::move(data), options, prior, grid);
  const Index points = model.grid().size();
  const StageContext context = model.context(basis_size(model.function, options, points / 2, points));
  const Plan plan = make_plan(model, options, method.budget, TrainedDistance<decltype(method.distance)>);
  Runner runner(options.threads, options.executor, options.progress);
  Diagnostics diagnostics = first_diagnostics(method.name, model, options, runner);
  auto after = [&, done = 0.0](std::size_t simulations) mutable {
    return 0.02 + 0.7 * (done += real(simulations)) / real(plan.simulations);
  };

  // Early rounds only aim the hyperparameters of the next.
  Proposal proposal(model.prior);
  for (std::size_t number = 0; number + 1 < plan.rounds.size(); ++number) {
    const Round round(model, method, context, proposal, options.seed, number);
    const Accepted accepted =
        round.run(plan.rounds[number], Acceptance::fraction(0.25), runner, after(plan.rounds[number]));
    proposal.fit(accepted.adjusted_points, accepted.selection.weights);
  }

  // Simulate, keep the nearest, and move them to the observed summaries.
  const Round round(model, method, context, proposal, options.seed, plan.rounds.size() - 1);
  const Accepted accepted = round.run(plan.rounds.back(), plan.acceptance, runner, after(plan.rounds.back()));
  const auto& [indices, weights, threshold] = accepted.selection;
  check_accepted(model, options, indices.size());
  std::vector<GroupFit> groups =
      adjust(model, round, round.replay(indices, runner, 0.85), weights, options, runner);

  const auto alone = [&](GroupedData own, const Options& own_options, const Prior& own_prior) {
    return run_abc(std::move(own), own_options, method, own_prior, grid);
  };
  refit_outliers(model, options, prior, method.budget.outliers, alone, runner, groups, diagnostics.warnings);

  diagnostics.simulations = plan.simulations;
  if (std::isfinite(threshold)) diagnostics.threshold = threshold;
  report_regressors(model, groups, diagnostics.warnings);
  MatrixXd hyperparameters =
      proposal.logs().each_hyperparameters(options.adjust ? accepted.adjusted_points : accepted.points);
  return assemble(std::move(model), std::move(groups), std::move(hyperparameters), std::move(diagnostics));
}

}  // namespace detail

/// The full form. Whatever `options` and `prior` leave unset, and the grid if there is none, is chosen from
/// the data.
template <Groups Source, class... Stages>
Posterior abc_density_estimate(Source&& groups, const Method<Stages...>& method, const Options& options = {},
                               const Prior& prior = {}, const std::optional<Grid>& grid = detail::no_grid) {
  return detail::run_abc(to_grouped_data(std::forward<Source>(groups)), options, method, prior, grid);
}

/// The same, by the `adaptive` method.
template <Groups Source>
Posterior abc_density_estimate(Source&& groups, const Options& options = {}, const Prior& prior = {},
                               const std::optional<Grid>& grid = detail::no_grid) {
  return abc_density_estimate(std::forward<Source>(groups), adaptive(), options, prior, grid);
}

}  // namespace kindred
