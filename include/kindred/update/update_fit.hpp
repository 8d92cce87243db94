// Chooses between a local update and a full refit. This header defines what entry_points.hpp declares.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/estimate/methods.hpp>
#include <kindred/update/local_update.hpp>

namespace kindred::detail {

inline constexpr std::string_view refit_note = "Everything was fitted again, because ";

inline GroupedData with_more(const Recipe& recipe, const GroupedData& more) {
  const std::size_t names = recipe.data.path(0).size();
  if (more.path(0).size() != names)
    reject("update", "the path", in_quotes(joined(more.path(0))),
           "must have " + text(names) + " names, like those of the fit's groups");
  const Reading& reading = recipe.reading;
  const Prior limits{.support = {reading.support.lower, reading.support.upper},
                     .scale = recipe.settings.prior.scale,
                     .atoms = reading.atoms};
  check_data("update", more, limits, {}, recipe.observation);
  GroupedData data = recipe.data;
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
                                 const StockSimulations& stock) {
  if (more.size() == 0) return fit;
  const Recipe& old = recipe_of(fit);
  const GroupedData data = with_more(old, more);
  std::string reason = "simulations cannot be reused for new data; the laplace method updates faster";
  if (old.laplace) {
    LocalUpdate local(old, data, more);
    if (reason = local.run(); reason.empty()) {
      Recipe recipe = std::move(local).result();
      std::erase_if(recipe.diagnostics.notes,
                    [](const std::string& note) { return note.starts_with(refit_note); });
      note_hidden_regions(more, recipe.atoms, recipe.diagnostics.notes);
      return posterior_from(std::move(recipe));
    }
  }
  Recipe recipe = recipe_of(refit ? refit(data) : fit_again(old.settings, data, stock, reason));
  recipe.diagnostics.notes.push_back(std::string(refit_note) + reason + ".");
  return posterior_from(std::move(recipe));
}

}  // namespace kindred::detail
