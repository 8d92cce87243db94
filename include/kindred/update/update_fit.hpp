// Chooses between a local update and a full refit. This header defines what storage/entry_points.hpp
// declares.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/checks/drift.hpp>
#include <kindred/data/validate.hpp>
#include <kindred/estimate/entry_points.hpp>
#include <kindred/storage/entry_points.hpp>
#include <kindred/storage/model_interface.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/estimate/methods.hpp>
#include <kindred/update/local_update.hpp>
#endif

namespace kindred::detail {

inline GroupedData with_more(const FitFacts& facts, const GroupedData& more) {
  const std::size_t names = facts.data.path(0).size();
  if (more.path(0).size() != names)
    reject("update", "the path", in_quotes(joined(more.path(0))),
           "must have " + text(names) + " names, like those of the fit's groups");
  check_data("update", more, facts.request->prior, facts.request->grid, facts.observation);
  GroupedData data = facts.data;
  data.merge(more);
  return data;
}

inline Posterior fit_again(Settings settings, GroupedData data, const StockSimulations& stock,
                           const std::string& reason) {
  if (settings.incomplete) {
    reject("update", "refit", "empty",
           "must be given: " + reason +
               ", and a saved fit does not keep the caller's kernel, base, hyperpriors, observation model or "
               "stages");
  }
  if (settings.function == "laplace_density_estimate")
    return estimate_by_laplace(std::move(data), std::move(settings));
  if (!settings.simulation)
    settings.simulation = settings.method == "published" ? stock.published : stock.adaptive;
  return settings.method.empty() ? estimate_by_choice(std::move(data), std::move(settings))
                                 : estimate_by_abc(std::move(data), std::move(settings));
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior update_fit(const Posterior& fit, const GroupedData& more, const Refit& refit,
                                 const RunOptions& run, const StockSimulations& stock) {
  constexpr std::string_view refit_note = "Everything was fitted again, because ";
  if (more.size() == 0) return fit;
  const Fit& old = fit_of(fit);
  const GroupedData data = with_more(old.facts(), more);
  Settings settings = *old.facts().request;
  const Options options = settings.options = with_run(settings.options, run);
  Runner runner(options.threads, options.executor, options.progress);
  const std::optional<Warning> drift = drift_warning(old, more, runner);

  std::string reason = fit.diagnostics().simulations > 0
                           ? "simulations cannot be reused for new data; the laplace method updates faster"
                           : "the fit was saved with a model that this release does not have";
  const auto local = updated_locally(old, data, more, options, reason);
  if (local) runner.report("fitting", 1);
  const Posterior next = local   ? Posterior(local)
                         : refit ? refit(data)
                                 : fit_again(settings, data, stock, reason);

  // What was said of an earlier update is not true of this one.
  Diagnostics said = next.diagnostics();
  std::erase_if(said.notes, [&](const std::string& note) { return note.starts_with(refit_note); });
  std::erase_if(said.warnings, [](const Warning& warning) { return warning.kind == Warning::Kind::drift; });
  if (!local) said.notes.push_back(std::string(refit_note) + reason + ".");
  if (drift) said.warnings.insert(said.warnings.begin(), *drift);
  return with_diagnostics(next, std::move(said));
}

}  // namespace kindred::detail
