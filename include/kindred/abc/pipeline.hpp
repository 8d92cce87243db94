// Approximate Bayesian computation with a functional regression adjustment (Rodrigues, Nott and Sisson,
// arXiv:1410.8276, section 3).
#pragma once

#include <kindred/abc/adjust.hpp>

namespace kindred::detail {

AbcDraws simulate_and_adjust(const Model& model, const AnyMethod& method, const Options& options,
                             Runner& runner) {
  const Plan plan = make_plan(model, options, method.budget, method.trains_distance, runner.reached());

  // Early rounds only aim the hyperparameters of the next.
  Proposal proposal(model.prior);
  for (const RoundPlan& early : plan.aiming) {
    const Accepted accepted = Round(model, method, options, proposal, early).select(runner);
    proposal.fit(accepted.adjusted_points, accepted.selection.weights);
  }

  // Simulate, keep the nearest, and move them to the observed summaries.
  const Round round(model, method, options, proposal, plan.last);
  const Accepted accepted = round.select(runner);
  AbcDraws draws = draws_of(accepted, proposal, plan, options);
  adjust(model, round, round.replay(accepted.selection.indices, runner), options, runner, draws);
  draws.warnings = regressor_warnings(model, draws.regressions);
  return draws;
}

}  // namespace kindred::detail
