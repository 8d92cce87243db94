// How many simulations each round makes and keeps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/abc/selection.hpp>
#include <kindred/model/model.hpp>

namespace kindred {

/// A method's sizes, for when the options leave them unset.
struct Budget {
  std::size_t simulations = 50'000;
  std::size_t accepted = 5'000;  ///< Lowered for very many groups, as are the simulations of a lone round.

  /// The last round has at least half of the simulations. Earlier ones only aim it.
  std::size_t rounds = 1;
  /// Up to this many groups are fitted again, alone, if their values contradict their estimates.
  std::size_t outliers = 0;
};

namespace detail {

struct Plan {
  std::vector<std::size_t> rounds;
  std::size_t simulations;
  Acceptance acceptance;  // Of the last round.
};

/// Draws before and after adjustment, residuals and summaries.
inline double bytes_per_draw(const Model& model) {
  return 16 * real(model.tree.groups()) * real(model.grid().size());
}

inline Plan make_plan(const Model& model, const Options& options, const Budget& budget,
                      bool keeps_statistics) {
  if (budget.rounds < 1 || budget.accepted < 1 || budget.accepted > budget.simulations) {
    reject(
        model.function, "method.budget",
        text(budget.accepted) + " of " + text(budget.simulations) + " in " + text(budget.rounds) + " rounds",
        "must have a round, and accept from 1 to all of its simulations");
  }
  const double share = real(budget.accepted) / real(budget.simulations);
  const double affordable =
      (std::min)(real(budget.accepted), (std::max)(500.0, 100 * std::floor(8e6 / bytes_per_draw(model))));
  const bool counted = options.accepted && options.accepted->rule() == Acceptance::Rule::count;
  // Many groups pin the hyperparameters down, so the aiming rounds need all their simulations.
  const double least = budget.rounds > 1 ? real(budget.accepted) : affordable;
  const double wanted = counted ? (std::max)(least, options.accepted->value()) : least;
  const std::size_t simulations =
      options.simulations.value_or(static_cast<std::size_t>((std::min)(std::round(wanted / share), 1e15)));
  if (simulations < fewest_draws)
    reject(model.function, "simulations", text(simulations), "must be at least 10");

  const double usual = !options.simulations
                           ? affordable
                           : std::clamp(std::round(share * real(simulations)),
                                        (std::min)(100.0, std::ceil(real(simulations) / 4 + 7)),
                                        (std::max)(100.0, 4 * affordable));
  Plan plan{{simulations}, simulations, options.accepted.value_or(static_cast<std::size_t>(usual))};
  double draws = real(fewest_draws);
  if (plan.acceptance.rule() != Acceptance::Rule::threshold) {
    draws = accepted_count(plan.acceptance, simulations);
    require_enough_draws(model.function, draws);
    require_at_most_simulated(model.function, draws, simulations);
    plan.acceptance = static_cast<std::size_t>(draws);
  }
  const double table = real(simulations) * (keeps_statistics ? 2000 : 24);
  const double grids = 8 * std::pow(real(model.grid().size()), 2) * real(4 + thread_count(options.threads));
  require_memory(model.function,
                 draws * bytes_per_draw(model) + table + grids + 8 * std::pow(real(model.tree.groups()), 2),
                 options, "accepted, simulations or grid_points");

  // A round of fewer than 200 would aim the next one badly.
  const std::size_t spare =
      simulations - (std::min)(simulations, (std::max)(simulations / 2, static_cast<std::size_t>(2 * draws)));
  const std::size_t early = (std::min)(budget.rounds - 1, spare / 200);
  plan.rounds.assign(early, early > 0 ? spare / early : 0);
  plan.rounds.push_back(simulations - (early > 0 ? spare / early * early : 0));
  return plan;
}

/// What a threshold accepts is known only afterwards.
inline void check_accepted(const Model& model, const Options& options, std::size_t draws) {
  if (draws < fewest_draws) {
    reject(model.function, "the number of simulations within the threshold", text(draws),
           "must be at least 10; raise the threshold");
  }
  require_memory(model.function, real(draws) * bytes_per_draw(model), options, "the threshold");
}

}  // namespace detail
}  // namespace kindred
