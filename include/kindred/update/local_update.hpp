// A small addition to a `laplace` fit. What all groups have in common is held still: the model, the
// predictors' effects and the hyperparameters. Given those, each changed group is a small problem of its own,
// and its ancestors follow exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <kindred/estimate/cache.hpp>
#include <kindred/estimate/diagnose.hpp>
#include <kindred/laplace/start.hpp>

namespace kindred::detail {

/// New groups join with no data. Ancestors get new numbers, and keep their messages.
inline void grow_tree(FittedModel& fitted, const std::shared_ptr<const Hierarchy>& tree) {
  const auto old = std::exchange(fitted.tree, tree);
  const Index size = fitted.model.size();
  const Index own = fitted.model.own_size();
  const auto widen = [&](MatrixXd& columns, std::size_t count) {
    MatrixXd before = std::exchange(columns, MatrixXd::Zero(own, static_cast<Index>(count)));
    columns.leftCols(static_cast<Index>(old->groups())) = before.leftCols(static_cast<Index>(old->groups()));
    return before;
  };
  fitted.sites.resize(tree->groups(), std::make_shared<const Site>());
  if (!fitted.effects.empty()) widen(fitted.offsets, tree->groups());
  const MatrixXd extra_variance = widen(fitted.extra_variance, tree->nodes());
  std::vector<Component> before = fitted.components;
  for (Component& component : fitted.components)
    component.tree.sums.assign(tree->nodes() - tree->groups(), MatrixXd::Zero(size, size + 1));
  for (std::size_t node = old->groups(); node < old->nodes(); ++node) {
    const std::size_t now = tree->find(old->path(node)).value();
    fitted.extra_variance.col(static_cast<Index>(now)) = extra_variance.col(static_cast<Index>(node));
    for (std::size_t k = 0; k < before.size(); ++k)
      fitted.components[k].tree.sums[now - tree->groups()] =
          std::move(before[k].tree.sums[node - old->groups()]);
  }
}

/// Fits one group again, and passes the change up the tree. Returns false if the group lies farther from its
/// parent than the hyperparameters allow.
inline bool refit_group(FittedModel& fitted, const FitState& state, std::size_t group) {
  constexpr int most_steps = 40;
  constexpr double farthest = 4;  // In sds.
  const Hierarchy& tree = *fitted.tree;
  const auto column = static_cast<Index>(group);
  std::vector<Priors> priors;
  std::vector<MatrixXd> messages;
  messages.reserve(fitted.components.size());
  for (const Component& component : fitted.components)
    messages.push_back(Conditional(fitted.residual_quadratic(group),
                                   priors.emplace_back(fitted, component.hyperparameters)(group))
                           .message());

  const auto pass_up = [&](std::size_t k) {
    const MatrixXd message = Conditional(fitted.residual_quadratic(group), priors[k](group)).message();
    fitted.components[k].tree.replace(tree, group, message - messages[k], priors[k]);
    messages[k] = message;
  };
  const std::vector<DesignRow> rows = design_rows(fitted, state.data.predictors(group));
  const Moments effects = effect_moments(fitted, rows);
  if (!rows.empty()) fitted.offsets.col(column) = effects.mean;
  fitted.extra_variance.col(column) =
      fitted.extra_variance.col(column).cwiseMax(unexplained_variance(fitted, rows));
  const auto parent = [&] {
    return with_effects(
        moments_at(fitted, priors.front(), fitted.components.front().tree, tree.parent(group)), effects);
  };
  const NodePrior prior = Priors(fitted, fitted.centre)(group);
  MovingGroup moving = start_group(fitted, state.prepared, group, parent().mean);
  for (int step = 0; step < most_steps && moving.has_data() && !moving.has_settled(); ++step) {
    moving.expand(fitted.model, fitted.sites[group]);
    pass_up(0);
    moving.step(fitted.model, *fitted.sites[group],
                Conditional(fitted.quadratic(group), prior).given(parent()));
  }
  if (moving.has_data())
    moving.match(fitted.model, Conditional(fitted.quadratic(group), prior).given(parent()),
                 fitted.sites[group]);
  for (std::size_t k = 0; k < priors.size(); ++k) pass_up(k);
  const VectorXd departure = Conditional(fitted.quadratic(group), prior).departure(parent()).mean;
  const VectorXd variances = inverse(prior.precision).diagonal();
  return departure.cwiseAbs2().cwiseQuotient(variances).maxCoeff() < farthest * farthest;
}

/// Reads a changed group again. Whether a far value is an outlier depends on all the groups, and the support
/// and the lattice may have to change, so those are left to a full fit: it then returns false.
inline bool read_again(FitState& state, std::size_t group, const Records& added) {
  const Preprocessing& how = state.prepared.preprocessing;
  PreparedGroup read = how.read(state.data, group);
  const Records& known = state.prepared.groups[group]->outliers;
  read.separate([&](const Record& record) {
    return std::ranges::any_of(
        known, [&](const Record& x) { return x.lower == record.lower && x.upper == record.upper; });
  });
  Interval range =
      OutlierFinder(1, [&](std::size_t) -> const Records& { return read.inliers; }).find().inliers.front();
  const Interval bounds = state.model().paper ? state.model().support : how.support;
  range = {(std::max)(range.lower, bounds.lower), (std::min)(range.upper, bounds.upper)};
  state.prepared.groups[group] = std::make_shared<const PreparedGroup>(std::move(read));
  return std::ranges::all_of(added, [&](const Record& record) {
    return record.upper >= range.lower && record.lower <= range.upper &&
           (!how.discrete ||
            (record.is_exact() && std::abs(std::remainder(record.lower - how.origin, how.rounding)) <
                                      Distribution::lattice_slack * how.rounding));
  });
}

/// Whether the model has no term for some of these predictors, or no effect for their level.
inline bool has_new_predictors(const FittedModel& fitted, const Predictors& predictors) {
  return std::ranges::any_of(predictors, [&](const auto& entry) {
    const auto found =
        std::ranges::find_if(fitted.effects, [&](const Effects& x) { return x.term.name == entry.first; });
    return is_known(entry.second) &&
           (found == fitted.effects.end() || found->term.row(entry.second).x.size() == 0);
  });
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API std::shared_ptr<const Fit> updated_locally(const Fit& fit, const GroupedData& all,
                                                       const GroupedData& more, const Options& options,
                                                       std::string& reason) {
  // Hyperparameters move by about a third of their own sd when the data grow by this share.
  constexpr double most_growth = 0.1;
  const auto* const own = dynamic_cast<const ModelFit*>(&fit);
  if (own == nullptr || own->state().abc) return nullptr;
  FitState state = own->state();
  const auto refuse = [&](std::size_t group, const char* why) {
    reason = "group " + in_quotes(all.name(group)) + why;
    return nullptr;
  };
  std::vector<Records> added;
  std::vector<std::size_t> changed;
  double values = 0;
  for (std::size_t k = 0; k < more.size(); ++k) {
    values += total_count(added.emplace_back(state.prepared.preprocessing.read(more, k).inliers));
    changed.push_back(all.find(more.path(k)).value());
  }
  state.growth += (std::max)(values / state.learned_from, real(all.size()) / real(state.data.size()) - 1);
  reason = "the data have grown by over a tenth since the hyperparameters were learned";
  if (!(state.growth <= most_growth)) return nullptr;
  if (all.size() > state.data.size()) {
    state.tree = state.prepared.tree = std::make_shared<const Hierarchy>(all.paths());
    state.prepared.groups.resize(all.size(), std::make_shared<const PreparedGroup>());
    for (FittedModel& fitted : state.models) grow_tree(fitted, state.tree);
  }
  state.data = all;
  Runner runner(options.threads, options.executor, options.progress);
  for (std::size_t k = 0; k < changed.size(); ++k) {
    const std::size_t group = changed[k];
    runner.report("fitting", 0);
    if (has_new_predictors(state.models.front(), more.predictors(k)))
      return refuse(group, " has a new predictor or level");
    if (!read_again(state, group, added[k])) return refuse(group, " has new values far from its others");
    for (FittedModel& fitted : state.models) {
      if (!refit_group(fitted, state, group))
        return refuse(group, " is less like the others than the old hyperparameters allow");
    }
  }
  if (!state.model().paper && !std::ranges::all_of(changed, [&](std::size_t g) {
        return covers(state, g) && (!state.shares_grid || resolves(state, g));
      }))
    set_shared_grid(state);
  auto result = std::make_shared<ModelFit>(std::move(state));
  const FitState& now = result->state();
  constexpr std::size_t most_to_check = 20;
  for (const std::size_t group : std::span(changed).first((std::min)(changed.size(), most_to_check))) {
    if (contradicts(now.prepared, group, result->table(group, false), *now.weights,
                    now.model().paper.has_value()))
      return refuse(group, " is less like the others than the old hyperparameters allow");
  }
  if (std::ranges::any_of(changed, [&](std::size_t g) { return !all.is_plain(g); })) {
    Diagnostics diagnostics = now.diagnostics;
    check_unseen_ranges(*result, diagnostics);
    result->set_diagnostics(std::move(diagnostics));
  }
  return result;
}

}  // namespace kindred::detail
