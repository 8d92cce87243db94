// Between a recipe and what a file holds of it. A file has no functions, and nothing that is quick to compute
// again. This header defines what entry_points.hpp declares.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include <kindred/estimate/entry_points.hpp>
#include <kindred/estimate/recipe_fit.hpp>
#include <kindred/storage/consistency.hpp>
#include <kindred/storage/envelope.hpp>

namespace kindred::detail {

inline SavedSettings saved_form(const Settings& settings) {
  const Options& options = settings.options;
  const Prior& prior = settings.prior;
  const bool has_functions = prior.base || prior.kernel || prior.mean || settings.distorts() ||
                             settings.own_method ||
                             std::any_of(prior.levels.begin(), prior.levels.end(),
                                         [](const Level& level) { return level.sigma || level.alpha; });
  SavedSettings saved{.function = settings.function,
                      .method = settings.method,
                      .incomplete = settings.incomplete || has_functions,
                      .distorts = settings.distorts(),
                      .simulations = options.simulations,
                      .grid_points = options.grid_points,
                      .basis = options.basis,
                      .adjust = options.adjust,
                      .memory_limit = options.memory_limit,
                      .support = {prior.support.lower, prior.support.upper},
                      .scale = prior.scale,
                      .link = prior.link,
                      .has_grid = settings.grid.has_value()};
  if (options.accepted) {
    saved.rule = options.accepted->rule();
    saved.accepted = options.accepted->value();
  }
  if (const auto& rounding = options.observation.rounding()) saved.rounding_origin = rounding->nearest(0);
  return saved;
}

inline Settings settings_of(const SavedFit& fit, const Grid& shape_grid) {
  const SavedSettings& saved = fit.settings;
  Options options{.simulations = saved.simulations,
                  .grid_points = saved.grid_points,
                  .basis = saved.basis,
                  .adjust = saved.adjust,
                  .seed = fit.diagnostics.seed,
                  .memory_limit = saved.memory_limit};
  if (const auto& value = saved.accepted) {
    options.accepted = saved.rule == Acceptance::Rule::count      ? Acceptance(std::llround(*value))
                       : saved.rule == Acceptance::Rule::fraction ? Acceptance::fraction(*value)
                                                                  : Acceptance::threshold(*value);
  }
  if (saved.rounding_origin) options.observation = Rounding(fit.reading.rounding, *saved.rounding_origin);
  if (saved.distorts) {
    options.observation = [](double, Rng&) -> double {
      reject("Observation", "the model", "that of a loaded fit",
             "a file cannot hold a function; fit again to simulate from it");
    };
  }
  return {.function = saved.function,
          .method = saved.method,
          .options = options,
          .prior = {.support = {saved.support.lower, saved.support.upper},
                    .scale = saved.scale,
                    .link = saved.link,
                    .atoms = fit.reading.atoms},
          .grid = saved.has_grid ? std::optional(shape_grid) : std::nullopt,
          .incomplete = saved.incomplete};
}

inline SavedFit saved_form(const Recipe& recipe, std::string note) {
  SavedFit saved{.note = std::move(note),
                 .settings = saved_form(recipe.settings),
                 .diagnostics = recipe.diagnostics,
                 .reading = recipe.reading,
                 .shape_grid = recipe.shape_grid.points(),
                 .unseen_share = recipe.unseen_share,
                 .extremes = recipe.extremes,
                 .learned_from = recipe.learned_from,
                 .growth = recipe.growth,
                 .adjusted = recipe.adjusted,
                 .weights = recipe.weights,
                 .hyperparameters = recipe.hyperparameters,
                 .frames = recipe.frames,
                 .odds = recipe.odds,
                 .abc = recipe.abc ? recipe.abc : std::make_shared<const AbcDraws>()};
  if (&recipe.grid.points() != &recipe.shape_grid.points()) saved.shared_grid = recipe.grid.points();
  const GroupedData& data = recipe.data;
  for (std::size_t g = 0; g < data.size(); ++g) {
    saved.groups.push_back(data.is_plain(g)
                               ? SavedGroup{data.path(g), data.values(g), {}, recipe.groups[g]}
                               : SavedGroup{data.path(g), {}, data.records(g), recipe.groups[g]});
  }
  if (const auto& shapes = recipe.laplace) {
    saved.laplace = {shapes->likelihood->base_mass(),
                     shapes->likelihood->mean(),
                     shapes->centre.factors,
                     {},
                     shapes->sites};
    for (const TreeGaussian& component : shapes->components)
      saved.laplace->components.push_back(component.factors);
  }
  return saved;
}

inline LaplaceShapes shapes_of(SavedLaplace saved, const Recipe& recipe) {
  const Index basis = saved.centre.front().rows();
  LaplaceShapes shapes{recipe.tree,
                       std::make_shared<const Likelihood>(recipe.shape_grid, saved.base_mass, saved.mean,
                                                          recipe.settings.prior.link, basis),
                       std::move(saved.sites),
                       {},
                       {std::move(saved.centre)},
                       recipe.weights->size(),
                       recipe.diagnostics.seed};
  for (std::vector<MatrixXd>& factors : saved.components) shapes.components.push_back({std::move(factors)});
  if (shapes.components.size() == 1) shapes.components.front() = shapes.centre;
  Runner alone(1);
  try {
    shapes.eliminate(alone);
  } catch (const std::runtime_error&) {
    require_intact(false, "a precision matrix is not positive definite");
  }
  return shapes;
}

inline Recipe recipe_from(SavedFit saved) {
  GroupedData data;
  for (SavedGroup& group : saved.groups) {
    data.add_group(group.path, std::move(group.values));
    for (const Record& record : group.records) data.add(group.path, record);
  }
  const auto tree = std::make_shared<const Hierarchy>(data.paths());
  check_consistent(saved, *tree);
  const Grid shape_grid(saved.shape_grid);
  const Settings settings = settings_of(saved, shape_grid);
  Recipe recipe{{std::move(data), tree, settings.options.observation,
                 saved.shared_grid.empty() ? shape_grid : Grid(saved.shared_grid), true, saved.reading.atoms,
                 saved.weights, std::move(saved.hyperparameters), std::move(saved.diagnostics)},
                settings,
                saved.reading,
                shape_grid,

                std::move(saved.frames)};
  if (recipe.frames) recipe.frames->set_outline(recipe.frames->outline);
  for (const SavedGroup& group : saved.groups) {
    recipe.groups.push_back(group.recipe);
    recipe.shares_grid = recipe.shares_grid && group.recipe->on_shared_grid;
  }
  recipe.odds = std::move(saved.odds);
  if (saved.laplace) {
    recipe.laplace = shapes_of(std::move(*saved.laplace), recipe);
  } else {
    recipe.abc = saved.abc;
  }
  recipe.learned_from = saved.learned_from;
  recipe.growth = saved.growth;
  recipe.unseen_share = saved.unseen_share;
  recipe.extremes = saved.extremes;
  recipe.adjusted = saved.adjusted;
  return recipe;
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API void save_fit(std::ostream& out, const Posterior& fit, const std::string& note) {
  ByteWriter writer;
  writer(saved_form(recipe_of(fit), note));
  write_envelope(out, writer.bytes);
}

inline SavedFit parsed(const std::string& body) {
  SavedFit saved;
  ByteReader reader(body);
  reader(saved);
  require_intact(reader.is_done(), "bytes are left over");
  return saved;
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior load_fit(std::istream& in, std::string* note) {
  SavedFit saved = parsed(read_envelope(in));
  std::string own_note = std::move(saved.note);
  Posterior fit = posterior_from(recipe_from(std::move(saved)));
  if (note != nullptr) *note = std::move(own_note);
  return fit;
}

}  // namespace kindred::detail
