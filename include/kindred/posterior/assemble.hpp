// The last step of every estimator: checks, and the result.
#pragma once

#include <utility>
#include <vector>

#include <kindred/posterior/fit_check.hpp>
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

/// The variance of the log density at each grid point, from at most 1,000 of the draws.
inline VectorXd log_variance(const MatrixXf& masses, const VectorXd& weights) {
  VectorXf centre = to_vector<float>(column(masses, 0));
  take_logs(all(centre), 1e-30F);
  VectorXf offsets = centre;
  VectorXf means = filled<float>(centre.size());
  VectorXf squares = means;
  const Index stride = (weights.size() + 999) / 1000;
  double total = 0;
  for (Index i = 0; i < weights.size(); i += stride) total += weights[i];
  for (Index i = 0; total > 0 && i < weights.size(); i += stride) {
    copy(column(masses, i), all(offsets));
    take_logs(all(offsets), 1e-30F);
    add(all(offsets), all(centre), -1);
    add(all(means), all(offsets), static_cast<float>(weights[i] / total));
    add_product(all(squares), all(offsets), all(offsets), static_cast<float>(weights[i] / total));
  }
  add_product(all(squares), all(means), all(means), -1);
  return to_vector<double>(all(squares));
}

inline void set_draws(GroupFit& fit, const Model& model, MatrixXf masses, const VectorXd& weights) {
  fit.log_variance = log_variance(masses, weights);
  fit.draws.emplace(model.grid(), std::move(masses), weights);
}

inline Posterior assemble(Model model, std::vector<GroupFit> groups, MatrixXd hyperparameters,
                          Diagnostics diagnostics) {
  diagnostics.effective_sample_size = effective_size(groups.front().draws->weights());
  check_effective_size(diagnostics);
  check_fit(model, groups, diagnostics);
  return Posterior({std::move(model.data), std::move(model.tree), std::move(model.observation),
                    std::move(groups), std::move(hyperparameters), std::move(diagnostics)});
}

}  // namespace kindred::detail
