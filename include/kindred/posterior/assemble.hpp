// The last step of every estimator: checks, and the result.
#pragma once

#include <utility>
#include <vector>

#include <kindred/posterior/posterior.hpp>
#include <kindred/posterior/prior_check.hpp>
#include <kindred/posterior/warnings.hpp>

namespace kindred::detail {

/// The checks that come before a fit, which take its first 2%.
inline Diagnostics first_diagnostics(std::string method, const Model& model, const Options& options,
                                     Runner& runner) {
  Diagnostics diagnostics{.method = std::move(method), .seed = options.seed, .scale = model.scale};
  check_prior(model, runner, 0.02, diagnostics);
  check_ties(model, diagnostics.warnings);
  check_resolution(model, diagnostics.warnings);
  return diagnostics;
}

inline void set_draws(GroupFit& fit, const Model& model, MatrixXf masses, const VectorXd& weights) {
  fit.draws.emplace(model.grid(), std::move(masses), weights);
  fit.log_variance = fit.draws->log_variance();
}

inline Posterior assemble(Model model, std::vector<GroupFit> groups, MatrixXd hyperparameters,
                          Diagnostics diagnostics) {
  diagnostics.effective_sample_size = effective_size(groups.front().draws->weights());
  check_effective_size(diagnostics);
  return Posterior({std::move(model.data), std::move(model.tree), std::move(model.observation),
                    std::move(groups), std::move(hyperparameters), std::move(diagnostics)});
}

}  // namespace kindred::detail
