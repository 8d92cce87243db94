// The same prior as ABC's, with the binned likelihood: a mixture, over the hyperparameters, of normal
// approximations to the curves' posterior.
#pragma once

#include <optional>
#include <utility>

#include <kindred/data/groups.hpp>
#include <kindred/estimate/entry_points.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/estimate/methods.hpp>
#endif

namespace kindred {

/// Whatever `options` and `prior` leave unset, and the grid if there is none, is chosen from the data.
template <class Source>
Posterior laplace_density_estimate(Source&& groups, const Options& options = {}, const Prior& prior = {},
                                   const std::optional<Grid>& grid = detail::no_grid) {
  return detail::estimate_by_laplace(to_grouped_data(std::forward<Source>(groups)),
                                     {"laplace_density_estimate", "laplace", options, prior, grid});
}

}  // namespace kindred
