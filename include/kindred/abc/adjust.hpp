// From the accepted simulations to each group's draws, by way of the regression.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc/round.hpp>
#include <kindred/posterior/assemble.hpp>

namespace kindred::detail {

/// Reuses the term's storage: fresh pages cost more than the sums do.
inline void set_term(Term& term, const Regressor& regressor, const Replay& replay) {
  term.name = regressor.name;
  set_zeros(term.simulated, replay.observed.rows(), replay.log_normalisers.cols());
  term.observed = filled<float>(replay.observed.rows());
  for (const auto& [node, weight] : regressor.parts) {
    require_index("Regressor", "a node", node, replay.summaries.size());
    add(all(term.simulated), all(replay.summaries[node]), static_cast<float>(weight));
    add(all(term.observed), column(replay.observed, node), static_cast<float>(weight));
  }
  const bool one_node = regressor.parts.size() == 1 && regressor.parts[0].second == 1;
  term.guess = one_node && replay.slopes ? replay.slopes(regressor.parts[0].first) : MatrixXf();
}

inline MatrixXf masses_of(const Model& model, MatrixXf curves) {
  DensityMap<float>(model.prior.base_mass, model.prior.link)(curves);
  return curves;
}

/// Uses up the group's curves in `replay`. `problem` is scratch space.
inline GroupFit adjust_group(const Model& model, const StageContext& context, std::size_t group,
                             Replay& replay, const VectorXd& weights,
                             const std::vector<Regressor>& regressors,
                             const std::function<Regression(RegressionProblem&)>& adjustment,
                             RegressionProblem& problem) {
  GroupFit fit;
  problem.response = std::move(replay.curves[group]);
  problem.weights = weights;
  problem.values = model.sizes[group];
  if (group < model.data.size())
    fit.unadjusted.emplace(model.grid(), masses_of(model, problem.response), weights);
  std::vector<std::string> used;
  std::vector<std::string> dropped;
  for (const Regressor& regressor : regressors) {
    (regressor.parts.empty() ? dropped : used).push_back(regressor.name);
    if (regressor.parts.empty()) continue;
    if (problem.terms.size() < used.size()) problem.terms.emplace_back();
    set_term(problem.terms[used.size() - 1], regressor, replay);
  }
  problem.terms.resize(used.size());
  const VectorXf log_base = to_vector<float>(all(context.log_base));
  const auto add_offset = [&](float sign) {
    const double log_total = std::log(sum(all(model.prior.base_mass)));
    for (Index i = 0; i < weights.size(); ++i) {
      const auto log_c = static_cast<float>(replay.log_normalisers(group, i) - log_total);
      update(
          column(problem.response, i), [=](Floats z, Floats log_b) { return z + sign * (log_b - log_c); },
          all(log_base));
    }
  };
  add_offset(1);
  problem.log_base = log_base;
  fit.regression = adjustment(problem);
  if (problem.response.rows() != log_base.size() || problem.response.cols() != weights.size()) {
    reject(model.function, "the adjusted response", "resized", "must keep its shape");
  }
  require_finite(model.function, "the adjusted response's sum",
                 static_cast<double>(sum(all(problem.response))));
  add_offset(-1);
  fit.regression.terms = std::move(used);
  for (const std::string& name : dropped) fit.regression.dropped.push_back(name);
  if (group >= model.data.size()) fit.regression = {};
  set_draws(fit, model, masses_of(model, std::move(problem.response)), weights);
  return fit;
}

template <class AnyMethod>
std::vector<GroupFit> adjust(const Model& model, const Round<AnyMethod>& round, Replay replay,
                             const VectorXd& weights, const Options& options, Runner& runner) {
  std::vector<GroupFit> fits(model.tree.groups());
  runner.run("adjusting", 1, fits.size(), [&]() -> Runner::Job {
    return [&, regressors = round.method().regressors, adjustment = round.method().adjustment,
            problem = RegressionProblem()](std::size_t group) mutable {
      if (options.adjust) {
        fits[group] = adjust_group(model, round.context(), group, replay, weights,
                                   regressors(round.context(), group), std::ref(adjustment), problem);
      } else {
        set_draws(fits[group], model, masses_of(model, std::move(replay.curves[group])), weights);
      }
    };
  });
  return fits;
}

inline void report_regressors(const Model& model, const std::vector<GroupFit>& fits,
                              std::vector<Warning>& warnings) {
  const auto report = [&](std::vector<std::string> Regression::* list, const std::string& what) {
    std::size_t count = 0;
    std::string example;
    for (std::size_t group = 0; group < model.data.size(); ++group) {
      const std::vector<std::string>& names = fits[group].regression.*list;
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
}

}  // namespace kindred::detail
