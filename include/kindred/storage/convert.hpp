// Between a fit's facts and what a file holds of them. A file has no functions. A checksum catches accidents,
// but another program can write a file with a true one, so what is read is checked as a caller's input is.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>
#include <variant>

#include <kindred/data/validate.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/posterior/posterior.hpp>
#include <kindred/storage/saved_facts.hpp>

namespace kindred::detail {

inline SavedSettings saved_form(const Settings& settings) {
  const Options& options = settings.options;
  const Prior& prior = settings.prior;
  const bool has_functions =
      prior.base || prior.kernel || prior.mean || settings.distorts() || settings.own_method ||
      std::ranges::any_of(prior.levels, [](const Level& level) { return level.sigma || level.alpha; });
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
                      .atoms = prior.atoms,
                      .discrete = prior.discrete};
  if (prior.base && !settings.grid) saved.limit_to(settings.support());
  if (settings.grid) saved.grid = settings.grid->points();
  if (options.accepted) {
    saved.rule = options.accepted->rule();
    saved.accepted = options.accepted->value();
  }
  if (const auto& rounding = options.observation.rounding()) {
    saved.rounding_origin = rounding->nearest(0);
    saved.rounding_width = rounding->width();
  }
  return saved;
}

inline Settings settings_from(const SavedSettings& saved, std::uint64_t seed) {
  require_intact(saved.rule <= Acceptance::Rule::threshold && saved.scale <= Scale::log &&
                     saved.link <= Link::logistic && std::abs(saved.accepted.value_or(0)) < 0x1p53,
                 "a setting is unknown");
  Settings settings{.function = saved.function,
                    .method = saved.method,
                    .options = {.simulations = saved.simulations,
                                .grid_points = saved.grid_points,
                                .basis = saved.basis,
                                .adjust = saved.adjust,
                                .seed = seed,
                                .memory_limit = saved.memory_limit},
                    .prior = {.support = {saved.support.lower, saved.support.upper},
                              .scale = saved.scale,
                              .link = saved.link,
                              .atoms = saved.atoms,
                              .discrete = saved.discrete},
                    .grid = saved.grid.empty() ? no_grid : Grid(saved.grid),
                    .incomplete = saved.incomplete};
  Options& options = settings.options;
  if (const auto& value = saved.accepted) {
    options.accepted = saved.rule == Acceptance::Rule::count      ? Acceptance(std::llround(*value))
                       : saved.rule == Acceptance::Rule::fraction ? Acceptance::fraction(*value)
                                                                  : Acceptance::threshold(*value);
  }
  if (saved.rounding_origin) options.observation = Rounding(saved.rounding_width, *saved.rounding_origin);
  if (saved.distorts) {
    options.observation = [](double, Rng&) -> double {
      reject("Observation", "the model", "that of a loaded fit",
             "a file cannot hold a function; fit again to simulate from it");
    };
  }
  if (saved.method != "adaptive")
    basis_size("load", options, 0, settings.grid ? settings.grid->size() : grid_size("load", options));
  return settings;
}

inline SavedFacts saved_form(const Posterior& fit, const std::string& note) {
  const FitFacts& facts = fit_of(fit).facts();
  const GroupedData& data = facts.data;
  SavedFacts saved{note,
                   saved_form(*facts.request),
                   fit.diagnostics(),
                   data.predictor_names(),
                   {},
                   facts.grid.points(),
                   facts.shares_grid,
                   facts.atoms,
                   *facts.weights,
                   facts.hyperparameters,
                   fit_of(fit).was_adjusted()};
  for (std::size_t g = 0; g < data.size(); ++g) {
    SavedGroup& group =
        saved.groups.emplace_back(data.is_plain(g) ? SavedGroup{data.path(g), data.values(g)}
                                                   : SavedGroup{data.path(g), {}, data.records(g)});
    Predictors known = data.predictors(g);
    for (const std::string& name : saved.predictor_names) {
      SavedPredictor& predictor = group.predictors.emplace_back();
      if (const auto* number = std::get_if<double>(&known[name])) predictor.number = *number;
      if (const auto* level = std::get_if<std::string>(&known[name])) predictor.level = *level;
    }
  }
  return saved;
}

/// It takes the groups out of `saved`.
inline FitFacts facts_from(SavedFacts& saved) {
  GroupedData data;
  for (SavedGroup& group : std::exchange(saved.groups, {})) {
    data.add_group(group.path, std::move(group.values));
    for (const Record& record : group.records) data.add(group.path, record);
    require_intact(group.predictors.size() == saved.predictor_names.size(), "a group lacks a predictor");
    for (std::size_t k = 0; k < group.predictors.size(); ++k) {
      const auto& [number, level] = group.predictors[k];
      data.set_predictor(group.path, saved.predictor_names[k],
                         number  ? PredictorValue(*number)
                         : level ? PredictorValue(*level)
                                 : PredictorValue());
    }
  }
  const auto settings =
      std::make_shared<const Settings>(settings_from(saved.settings, saved.diagnostics.seed));
  check_settings("load", settings->prior, settings->grid);
  check_data("load", data, settings->prior, settings->grid, settings->options.observation);
  const auto tree = std::make_shared<const Hierarchy>(data.paths());
  const Diagnostics& run = saved.diagnostics;
  require_intact(
      run.scale <= Scale::log && run.prior_fit >= 0 && run.prior_fit <= 1 && run.effective_sample_size >= 0 &&
          std::isfinite(run.effective_sample_size) && run.step.value_or(1) > 0 &&
          std::isfinite(run.step.value_or(1)) &&
          std::ranges::all_of(run.warnings, [](const Warning& w) { return w.kind <= Warning::Kind::drift; }),
      "the diagnostics are out of range");
  require_intact(saved.weights.size() > 0 && saved.weights.minCoeff() >= 0 &&
                     std::abs(saved.weights.sum() - 1) < 1e-6 &&
                     saved.hyperparameters.cols() == saved.weights.size() &&
                     saved.hyperparameters.rows() >= 2 * static_cast<Index>(tree->levels()),
                 "the weights or hyperparameters do not fit the draws");
  require_intact(are_increasing(saved.atoms), "the atoms are out of order");
  return {.data = std::move(data),
          .tree = tree,
          .observation = settings->options.observation,
          .grid = saved.grid,
          .shares_grid = saved.shares_grid,
          .atoms = saved.atoms,
          .weights = std::make_shared<const VectorXd>(saved.weights),
          .hyperparameters = saved.hyperparameters,
          .diagnostics = run,
          .request = settings};
}

}  // namespace kindred::detail
