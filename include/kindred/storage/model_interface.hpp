// All that saving and updating ask of the model, beside `Fit::cache` and `FitFacts::request`.
// estimate/cache.hpp and update/local_update.hpp define it.
#pragma once

#include <memory>
#include <string>

#include <kindred/core/linkage.hpp>
#include <kindred/core/options.hpp>
#include <kindred/posterior/fit.hpp>

namespace kindred::detail {

/// The fit that gave `cache`, or null if its tag is unknown. The facts have been checked. Bytes that do not
/// agree with them must be refused by `require_intact`.
KINDRED_API std::shared_ptr<const Fit> fit_from_cache(const FitFacts& facts, const ModelCache& cache);

/// The fit of `all`, which has `fit`'s records and then those of `more`, made without fitting everything
/// again. If that cannot be done it is null, and `reason` ends the sentence "Everything was fitted again,
/// because". `fit` may be of any kind, and `reason` already suits one that is not this model's. `options` are
/// its own, but for the threads, progress and memory limit of this run.
KINDRED_API std::shared_ptr<const Fit> updated_locally(const Fit& fit, const GroupedData& all,
                                                       const GroupedData& more, const Options& options,
                                                       std::string& reason);

}  // namespace kindred::detail
