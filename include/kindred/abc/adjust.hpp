// From the accepted simulations to each group's draws, by way of the regression.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc/draws.hpp>
#include <kindred/abc/round.hpp>

namespace kindred::detail {

/// Reuses the term's storage: fresh pages cost more than the sums do.
inline void set_term(Term& term, const Regressor& regressor, const Replay& replay) {
  term.name = regressor.name;
  term.observed.setZero(replay.observed.rows());
  for (const auto& part : regressor.parts) {
    const MatrixXf& summaries = replay.summaries[part.first];
    const auto weight = static_cast<float>(part.second);
    if (&part == regressor.parts.data()) {
      term.simulated = weight * summaries;
    } else {
      term.simulated += weight * summaries;
    }
    term.observed += weight * replay.observed.col(part.first);
  }
  const bool one_node = regressor.parts.size() == 1 && regressor.parts[0].second == 1;
  term.guess = one_node && replay.slopes ? replay.slopes(regressor.parts[0].first) : MatrixXf();
}

/// Each group's regressors, and whether no other group's use its summaries.
struct RegressorTable {
  std::vector<std::vector<Regressor>> regressors{};
  std::vector<bool> unshared{};

  RegressorTable(const Stages& stages, const StageContext& context)
      : unshared(context.hierarchy.nodes(), true) {
    for (std::size_t group = 0; group < context.hierarchy.groups(); ++group) {
      for (const Regressor& regressor : regressors.emplace_back(stages.regressors(context, group))) {
        for (const auto& [node, weight] : regressor.parts) {
          if (require_index("Regressor", "a node", node, unshared.size()) != group) unshared[node] = false;
        }
      }
    }
  }
};

/// Returns the names of the regressors that have no parts.
inline std::vector<std::string> set_terms(std::vector<Term>& terms, const std::vector<Regressor>& regressors,
                                          const Replay& replay) {
  std::vector<std::string> dropped;
  std::size_t count = 0;
  for (const Regressor& regressor : regressors) {
    if (regressor.parts.empty()) {
      dropped.push_back(regressor.name);
    } else {
      if (terms.size() == count) terms.emplace_back();
      set_term(terms[count++], regressor, replay);
    }
  }
  terms.resize(count);
  return dropped;
}

/// Adjusts the group's curves in `replay`, in place. `problem` is scratch space.
inline void adjust_group(const Model& model, const StageContext& context, std::size_t group,
                         const RegressorTable& table, const decltype(Stages::adjustment)& adjustment,
                         Replay& replay, RegressionProblem& problem, AbcDraws& draws) {
  const std::vector<std::string> dropped = set_terms(problem.terms, table.regressors[group], replay);
  std::vector<std::string> used(problem.terms.size());
  for (std::size_t t = 0; t < used.size(); ++t) used[t] = problem.terms[t].name;
  problem.weights = draws.weights;
  problem.values = model.sizes[group];
  const VectorXf log_base = problem.log_base = context.log_base.cast<float>();

  // The copy takes over the summaries' pages where it can.
  if (table.unshared[group]) draws.unadjusted[group].swap(replay.summaries[group]);
  const VectorXd log_c = DensityMap<float>(model.prior.base_mass,
                                           model.prior.link)(draws.unadjusted[group] = replay.curves[group]);

  // The paper's offset: log f is about Z + log b - log c.
  const auto add_offset = [&, log_total = std::log(model.prior.base_mass.sum())](float sign) {
    for (Index i = 0; i < draws.weights.size(); ++i) {
      problem.response.col(i).array() += sign * (log_base.array() - static_cast<float>(log_c[i] - log_total));
    }
  };
  problem.response.swap(replay.curves[group]);
  add_offset(1);
  Regression regression = adjustment(problem);
  require_matrix(model.function, "the adjusted response", problem.response, log_base.size(),
                 draws.weights.size());
  add_offset(-1);
  problem.response.swap(replay.curves[group]);

  regression.terms = std::move(used);
  for (const std::string& name : dropped) regression.dropped.push_back(name);
  if (group < model.data.size()) draws.regressions[group] = std::move(regression);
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
inline void adjust(const Model& model, const Round& round, Replay replay, const Options& options,
                   Runner& runner, AbcDraws& draws) {
  const DensityMap<float> to_density(model.prior.base_mass, model.prior.link);
  const RegressorTable table(round.stages(), round.context());
  draws.regressions.resize(model.tree.groups());
  draws.unadjusted.resize(options.adjust ? model.tree.groups() : 0);
  runner.run("adjusting", 1, model.tree.groups(), [&]() -> Runner::Job {
    return [&, adjustment = round.stages().adjustment,
            problem = RegressionProblem()](std::size_t group) mutable {
      if (options.adjust) {
        adjust_group(model, round.context(), group, table, adjustment, replay, problem, draws);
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
