// Adding values and groups to a fit.
#pragma once

#include <type_traits>
#include <utility>

#include <kindred/abc_density_estimate.hpp>
#include <kindred/storage/entry_points.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/update/update_fit.hpp>
#endif

namespace kindred {

/// A new fit, of `fit`'s data and `more`. After `laplace`, a small addition changes only the groups that it
/// touches and their ancestors. Otherwise everything is fitted again, and a note says why. That is done by
/// `refit(all_the_data)` if it is given, and else with `fit`'s own settings. A loaded fit needs `refit` if
/// those held a function, such as a kernel or a base. A warning names the groups whose new values have
/// drifted.
template <class Source>
Posterior update(const Posterior& fit, Source&& more, const Refit& refit = {}, const RunOptions& run = {}) {
  // Dependent types, so that the methods are compiled only if this function is used.
  return detail::update_fit(fit, to_grouped_data(std::forward<Source>(more)), refit, run,
                            {detail::simulation_by<std::conditional_t<true, Published, Source>>(published()),
                             detail::simulation_by<std::conditional_t<true, Adaptive, Source>>(adaptive())});
}

}  // namespace kindred
