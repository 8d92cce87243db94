// Writes a fit: its facts, each node's results, and the model's cache. This header defines what
// entry_points.hpp declares.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <ostream>
#include <string>

#include <kindred/core/version.hpp>
#include <kindred/storage/convert.hpp>
#include <kindred/storage/entry_points.hpp>
#include <kindred/storage/envelope.hpp>
#include <kindred/storage/results.hpp>

namespace kindred::detail {

/// The draws to keep coarsely. Both counts have a draw at exactly each end of a 95% interval. Each draw costs
/// about 18 bytes for each node.
inline std::vector<std::size_t> draws_to_keep(const VectorXd& weights, std::size_t nodes) {
  constexpr std::size_t few_nodes = 200;
  const auto all = static_cast<std::size_t>(weights.size());
  return systematic_sample(ordered_by(all, std::identity()), weights,
                           (std::min<std::size_t>)(all, nodes <= few_nodes ? 500 : 100));
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API void save_fit(std::ostream& out, const Posterior& posterior, const std::string& note,
                          const RunOptions& run) {
  const Fit& fit = fit_of(posterior);
  const FitFacts& facts = fit.facts();
  SavedFit saved{.facts = saved_form(posterior, note), .release = std::string(version), .cache = fit.cache()};
  saved.results.resize(facts.tree->nodes());
  if (!saved.cache.tag.empty()) saved.picks = draws_to_keep(*facts.weights, saved.results.size());
  const Options options = with_run(facts.request->options, run);
  Runner(options.threads, options.executor, options.progress)
      .for_each("saving", 1, saved.results.size(), [&](std::size_t node) {
        saved.results[node] = to_bytes(saved_form(fit.table(node, false), facts, saved.picks));
      });
  write_envelope(out, to_bytes(saved));
}

}  // namespace kindred::detail
