// How many simulations each round makes and keeps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc/method.hpp>
#include <kindred/abc/model.hpp>

namespace kindred::detail {

struct RoundPlan {
  std::size_t number;
  std::size_t simulations;
  Acceptance acceptance;
  double until;  // The fit's progress at its end.
};

struct Plan {
  std::vector<RoundPlan> aiming;
  RoundPlan last;
  std::size_t simulations;
};

/// Draws before and after adjustment, residuals and summaries.
inline double bytes_per_draw(const Model& model) {
  return 16 * real(model.tree.groups()) * real(model.grid().size());
}

/// `table` is the bytes that are kept of all the simulations.
inline void require_room(const Model& model, const Options& options, double draws, double table,
                         const std::string& remedy) {
  const double threads = real(thread_count(options.threads));
  double data = 0;
  for (std::size_t group = 0; group < model.tree.groups(); ++group) {
    // The records, their sorted copies and their places on the axis; then each thread's simulated records.
    data += 32 * real(model.samples[group].values.size());
    if (model.observation && !model.is_binned(group)) data += 8 * threads * real(model.sizes[group]);
  }
  const double grids = 8 * std::pow(real(model.grid().size()), 2) * (4 + threads);
  require_memory(model.function, data + draws * bytes_per_draw(model) + table + grids, options,
                 remedy + ", use laplace");
}

/// The number of simulations in all, and what the last round accepts.
inline std::pair<std::size_t, Acceptance> choose_sizes(const Model& model, const Options& options,
                                                       const Budget& budget) {
  constexpr double usual_bytes = 8e8;   // Unless told otherwise, draws are cut to fit in this,
  constexpr double steady_draws = 500;  // but not below what gives steady bands.
  constexpr double rough_draws = 100;   // Few simulations keep so many draws, or else a quarter of them.
  const double share = real(budget.accepted) / real(budget.simulations);
  const double affordable =
      (std::min)(real(budget.accepted),
                 (std::max)(steady_draws, 100 * std::floor(usual_bytes / bytes_per_draw(model) / 100)));
  if (options.simulations) {
    const double count = real(*options.simulations);
    if (count < real(fewest_draws))
      reject(model.function, "simulations", text(*options.simulations), "must be at least 10");
    const double draws =
        std::clamp(std::round(share * count), (std::min)(rough_draws, std::ceil(count / 4 + 7)),
                   (std::max)(rough_draws, 4 * affordable));
    return {*options.simulations, options.accepted.value_or(static_cast<std::size_t>(draws))};
  }
  // Many groups pin the hyperparameters down, so the aiming rounds need all their simulations.
  double draws = budget.rounds > 1 ? real(budget.accepted) : affordable;
  if (options.accepted && options.accepted->rule() == Acceptance::Rule::count)
    draws = (std::max)(draws, options.accepted->value());
  return {static_cast<std::size_t>((std::min)(std::round(draws / share), 1e15)),
          options.accepted.value_or(static_cast<std::size_t>(affordable))};
}

/// The fit's progress is at `from`.
inline Plan make_plan(const Model& model, const Options& options, Budget budget, bool keeps_statistics,
                      double from) {
  constexpr std::size_t shortest_round = 200;  // A shorter one would aim the next badly.
  constexpr double aiming_acceptance = 0.25;
  constexpr double simulating_time = 0.7;  // As a share of what is left of the fit.
  budget = filled_from(budget, paper_budget);
  if (budget.accepted > budget.simulations) {
    reject(model.function, "method.budget", text(budget.accepted) + " of " + text(budget.simulations),
           "must accept at most all of its simulations");
  }
  auto [simulations, acceptance] = choose_sizes(model, options, budget);
  double draws = real(fewest_draws);
  if (acceptance.rule() != Acceptance::Rule::threshold) {
    draws = accepted_count(acceptance, simulations);
    require_enough_draws(model.function, draws);
    require_at_most_simulated(model.function, draws, simulations);
    acceptance = static_cast<std::size_t>(draws);
  }
  require_room(model, options, draws,
               real(simulations) * (keeps_statistics ? 2000 : 16 + 16 * real(model.tree.levels())),
               "accepted, simulations or grid_points");

  const std::size_t spare =
      simulations - (std::min)(simulations, (std::max)(simulations / 2, static_cast<std::size_t>(2 * draws)));
  const std::size_t early = (std::min)(budget.rounds - 1, spare / shortest_round);
  const double time = simulating_time * (1 - from);
  Plan plan{{}, {early, simulations, acceptance, from + time}, simulations};
  for (std::size_t number = 0; number < early; ++number) {
    plan.last.simulations -= spare / early;
    plan.aiming.push_back({number, spare / early, Acceptance::fraction(aiming_acceptance),
                           from + time * (1 - real(plan.last.simulations) / real(simulations))});
  }
  return plan;
}

/// What a threshold accepts is known only afterwards.
inline void check_accepted(const Model& model, const Options& options, std::size_t draws) {
  if (draws < fewest_draws) {
    reject(model.function, "the number of simulations within the threshold", text(draws),
           "must be at least 10; raise the threshold");
  }
  require_room(model, options, real(draws), 0, "the threshold");
}

}  // namespace kindred::detail
