// Saving, loading and updating take long to compile. With KINDRED_COMPILED a program sees only these
// declarations.
#pragma once

#include <functional>
#include <iosfwd>
#include <string>

#include <kindred/core/linkage.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred {

/// Repeats the call that made a fit, on other data.
using Refit = std::function<Posterior(const GroupedData&)>;

namespace detail {

KINDRED_API void save_fit(std::ostream& out, const Posterior& posterior, const std::string& note,
                          const RunOptions& run);
KINDRED_API Posterior load_fit(std::istream& in, std::string* note);

/// A loaded fit knows its method only by name.
struct StockSimulations {
  Simulation published;
  Simulation adaptive;
};

KINDRED_API Posterior update_fit(const Posterior& fit, const GroupedData& more, const Refit& refit,
                                 const RunOptions& run, const StockSimulations& stock);

/// A fit's own callbacks belonged to the call that made it, and are never used again.
inline Options with_run(Options options, const RunOptions& run) {
  options.threads = run.threads.value_or(options.threads);
  options.executor = run.executor;
  options.progress = run.progress;
  options.memory_limit = run.memory_limit.value_or(options.memory_limit);
  options.distributor = {};
  return options;
}

}  // namespace detail
}  // namespace kindred
