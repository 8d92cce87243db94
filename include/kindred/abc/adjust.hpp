// From the accepted simulations to each group's draws, by way of the regression.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc/draws.hpp>
#include <kindred/abc/round.hpp>

namespace kindred::detail {

/// Reuses the term's storage: fresh pages cost more than the sums do.
inline void set_term(Term& term, const Regressor& regressor, const Replay& replay) {
  term.name = regressor.name;
  term.simulated.setZero(replay.observed.rows(), replay.log_normalisers.cols());
  term.observed.setZero(replay.observed.rows());
  for (const auto& [node, weight] : regressor.parts) {
    require_index("Regressor", "a node", node, replay.summaries.size());
    term.simulated += static_cast<float>(weight) * replay.summaries[node];
    term.observed += static_cast<float>(weight) * replay.observed.col(node);
  }
  const bool one_node = regressor.parts.size() == 1 && regressor.parts[0].second == 1;
  term.guess = one_node && replay.slopes ? replay.slopes(regressor.parts[0].first) : MatrixXf();
}

/// Adjusts the group's curves in `replay`, in place. `problem` is scratch space.
inline Regression adjust_group(const Model& model, const StageContext& context, std::size_t group,
                               Replay& replay, const VectorXd& weights,
                               const std::vector<Regressor>& regressors,
                               const std::function<Regression(RegressionProblem&)>& adjustment,
                               RegressionProblem& problem) {
  std::vector<std::string> used;
  std::vector<std::string> dropped;
  for (const Regressor& regressor : regressors) {
    (regressor.parts.empty() ? dropped : used).push_back(regressor.name);
    if (regressor.parts.empty()) continue;
    if (problem.terms.size() < used.size()) problem.terms.emplace_back();
    set_term(problem.terms[used.size() - 1], regressor, replay);
  }
  problem.terms.resize(used.size());
  problem.weights = weights;
  problem.values = model.sizes[group];
  const VectorXf log_base = problem.log_base = context.log_base.cast<float>();

  // The paper's offset: log f is about Z + log b - log c.
  const auto add_offset = [&, log_total = std::log(model.prior.base_mass.sum())](float sign) {
    for (Index i = 0; i < weights.size(); ++i) {
      const auto log_c = static_cast<float>(replay.log_normalisers(group, i) - log_total);
      problem.response.col(i).array() += sign * (log_base.array() - log_c);
    }
  };
  problem.response.swap(replay.curves[group]);
  add_offset(1);
  Regression regression = adjustment(problem);
  require_matrix(model.function, "the adjusted response", problem.response, log_base.size(), weights.size());
  add_offset(-1);
  problem.response.swap(replay.curves[group]);

  regression.terms = std::move(used);
  regression.dropped.insert(regression.dropped.end(), dropped.begin(), dropped.end());
  return group < model.data.size() ? std::move(regression) : Regression();
}

/// All but the densities.
inline AbcDraws draws_of(const Accepted& accepted, const Proposal& proposal, const Plan& plan,
                         const Options& options) {
  const double threshold = accepted.selection.threshold;
  return {.weights = accepted.selection.weights,
          .hyperparameters = proposal.logs().each_hyperparameters(options.adjust ? accepted.adjusted_points
                                                                                 : accepted.points),
          .simulations = plan.simulations,
          .threshold = std::isfinite(threshold) ? std::optional(threshold) : std::nullopt};
}

/// Fills in the masses and the regressions, and takes progress to 1.
template <class AnyMethod>
void adjust(const Model& model, const Round<AnyMethod>& round, Replay replay, const Options& options,
            Runner& runner, AbcDraws& draws) {
  const DensityMap<float> to_density(model.prior.base_mass, model.prior.link);
  draws.regressions.resize(model.tree.groups());
  draws.unadjusted.resize(options.adjust ? model.tree.groups() : 0);
  runner.run("adjusting", 1, model.tree.groups(), [&]() -> Runner::Job {
    return [&, regressors = round.method().regressors, adjustment = round.method().adjustment,
            problem = RegressionProblem()](std::size_t group) mutable {
      if (options.adjust) {
        to_density(draws.unadjusted[group] = replay.curves[group]);
        draws.regressions[group] =
            adjust_group(model, round.context(), group, replay, draws.weights,
                         regressors(round.context(), group), std::ref(adjustment), problem);
      }
      to_density(replay.curves[group]);
    };
  });
  draws.masses = std::move(replay.curves);
}

inline std::vector<Warning> regressor_warnings(const Model& model,
                                               const std::vector<Regression>& regressions) {
  std::vector<Warning> warnings;
  const auto report = [&](std::vector<std::string> Regression::* list, const std::string& what) {
    std::size_t count = 0;
    std::string example;
    for (std::size_t group = 0; group < model.data.size(); ++group) {
      const std::vector<std::string>& names = regressions[group].*list;
      if (names.empty() || model.sizes[group] == 0) continue;
      if (count++ == 0)
        example = in_quotes(names.front()) + " for group " + in_quotes(model.data.name(group));
    }
    if (count == 0) return;
    warnings.push_back({Warning::Kind::redundant_regressors,
                        "In " + text(count) + " of " + text(model.data.size()) + " groups a regressor " +
                            what + ", such as " + example + ". The estimates remain valid."});
  };
  report(&Regression::dropped, "was dropped, because it repeats another");
  report(&Regression::regularised, "was regularised where it barely varies");
  return warnings;
}

}  // namespace kindred::detail
