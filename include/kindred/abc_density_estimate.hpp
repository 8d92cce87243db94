// Approximate Bayesian computation for many related densities (Rodrigues, Nott and Sisson, arXiv:1410.8276).
// abc/pipeline.hpp has the algorithm.
#pragma once

#include <concepts>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include <kindred/abc/stages.hpp>
#include <kindred/data/groups.hpp>
#include <kindred/estimate/entry_points.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/abc/pipeline.hpp>
#include <kindred/estimate/methods.hpp>
#endif

namespace kindred {
namespace detail {

template <class SomeMethod>
Simulation simulation_by(const SomeMethod& method) {
  return [any = erased(method)](const Model& model, const Options& options, Runner& runner) {
    return simulate_and_adjust(model, any, options, runner);
  };
}

#ifdef KINDRED_COMPILED
extern template Simulation simulation_by(const Published&);
extern template Simulation simulation_by(const Adaptive&);
#endif

/// Whether a loaded fit can make this method again from its name alone.
template <class SomeMethod>
bool is_stock(const SomeMethod& method) {
  const auto is = [&](const char* name, const Budget& stock) {
    const auto sizes = [](const Budget& b) { return std::tuple(b.simulations, b.accepted, b.rounds); };
    return method.name == name && sizes(method.budget) == sizes(stock);
  };
  return (std::same_as<SomeMethod, Adaptive> && is("adaptive", adaptive_budget)) ||
         (std::same_as<SomeMethod, Published> && is("published", paper_budget));
}

}  // namespace detail

/// The full form. Whatever `options` and `prior` leave unset, and the grid if there is none, is chosen from
/// the data.
template <class Source, class... Stages>
Posterior abc_density_estimate(Source&& groups, const Method<Stages...>& method, const Options& options = {},
                               const Prior& prior = {}, const std::optional<Grid>& grid = detail::no_grid) {
  return detail::estimate_by_abc(to_grouped_data(std::forward<Source>(groups)),
                                 {"abc_density_estimate", method.name, options, prior, grid,
                                  detail::simulation_by(method), !detail::is_stock(method)});
}

/// The same, by the `adaptive` method.
template <class Source>
Posterior abc_density_estimate(Source&& groups, const Options& options = {}, const Prior& prior = {},
                               const std::optional<Grid>& grid = detail::no_grid) {
  return abc_density_estimate(std::forward<Source>(groups), adaptive(), options, prior, grid);
}

/// By `adaptive`, unless `laplace` is clearly better for such data or alone can take them. A note in the
/// diagnostics then says so. Options that only ABC has, such as `simulations`, choose `adaptive`.
template <class Source>
Posterior density_estimate(Source&& groups, const Options& options = {}, const Prior& prior = {},
                           const std::optional<Grid>& grid = detail::no_grid) {
  using Stock = std::conditional_t<true, Adaptive, Source>;  // Compiled only if this function is used.
  return detail::estimate_by_choice(
      to_grouped_data(std::forward<Source>(groups)),
      {"density_estimate", "", options, prior, grid, detail::simulation_by<Stock>(adaptive())});
}

}  // namespace kindred
