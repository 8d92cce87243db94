// Approximate Bayesian computation for many related densities (Rodrigues, Nott and Sisson, arXiv:1410.8276).
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include <kindred/abc/pipeline.hpp>
#include <kindred/core/groups.hpp>
#include <kindred/posterior/assemble.hpp>

namespace kindred {
namespace detail {

template <class AnyMethod>
Posterior run_abc(GroupedData data, const Options& options, const AnyMethod& method, const Prior& prior,
                  const std::optional<Grid>& grid) {
  // Check everything, and choose what was left open.
  Model model = make_model("abc_density_estimate", std::move(data), options, prior, grid);
  Runner runner(options.threads, options.executor, options.progress);
  Diagnostics diagnostics = first_diagnostics(method.name, model, options, runner);
  AbcDraws draws = simulate_and_adjust(model, method, options, runner);
  std::vector<GroupFit> groups(model.tree.groups());
  runner.for_each("adjusting", 1, groups.size(), [&](std::size_t g) {
    set_draws(groups[g], model, std::move(draws.masses[g]), draws.weights);
    groups[g].regression = std::move(draws.regressions[g]);
    if (options.adjust && g < model.data.size())
      groups[g].unadjusted.emplace(model.grid(), std::move(draws.unadjusted[g]), draws.weights);
  });
  diagnostics.simulations = draws.simulations;
  diagnostics.threshold = draws.threshold;
  diagnostics.warnings.insert(diagnostics.warnings.end(), draws.warnings.begin(), draws.warnings.end());
  return assemble(std::move(model), std::move(groups), std::move(draws.hyperparameters),
                  std::move(diagnostics));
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
