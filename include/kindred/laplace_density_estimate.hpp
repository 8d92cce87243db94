// The same prior as ABC's, with the binned likelihood: a mixture, over the hyperparameters, of normal
// approximations to the curves' posterior.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/core/groups.hpp>
#include <kindred/laplace/draws.hpp>
#include <kindred/laplace/hyperparameters.hpp>
#include <kindred/posterior/assemble.hpp>

namespace kindred {
namespace detail {

inline Index laplace_draw_count(const Model& model, const Options& options, Index basis) {
  if (options.observation && !options.observation.rounding()) {
    reject(model.function, "options.observation", "not Rounding",
           "only that has a likelihood here; use abc_density_estimate");
  }
  if (options.accepted && options.accepted->rule() != Acceptance::Rule::count) {
    reject(model.function, "accepted", "a fraction or threshold",
           "must be a count: nothing is rejected here");
  }
  const double groups = real(model.tree.groups());
  const double draws = options.accepted ? options.accepted->value() : groups > 20 ? 1200 : 2000;
  require_enough_draws(model.function, draws);
  if (options.simulations && options.accepted)
    require_at_most_simulated(model.function, draws, *options.simulations);
  const double scratch =
      real(thread_count(options.threads) + 1) * real(model.tree.nodes()) * 16 * real(basis * basis);
  require_memory(model.function,
                 4 * draws * groups * real(model.grid().size()) + scratch + 8 * groups * groups, options,
                 "accepted, grid_points or basis");
  return static_cast<Index>(draws);
}

inline Posterior run_laplace(GroupedData data, const Options& options, const Prior& prior,
                             const std::optional<Grid>& grid) {
  Model model = make_model("laplace_density_estimate", std::move(data), options, prior, grid);
  const BSplineBasis basis(0, 1, basis_size(model.function, options, 39, model.grid().size()));
  const Index draws = laplace_draw_count(model, options, basis.size());
  Runner runner(options.threads, options.executor, options.progress);
  Diagnostics diagnostics = first_diagnostics("laplace", model, options, runner);

  const BinnedLikelihood likelihood(model, basis);
  ModeFinder finder(model, basis, likelihood);
  const LogHyperprior hyperprior(model.prior);
  HyperparameterSampler sampler(hyperprior, finder, runner);
  sampler.climb();
  // Few groups leave the hyperparameters vague, and make each component cheap.
  const Index usual = std::clamp<Index>(1200 / std::ssize(model.sizes), 40, 125);
  const Index components = std::clamp(usual, draws / 30, draws / 2);
  const std::vector<VectorXd> points = sampler.sample(components, options.seed);

  finder.find(hyperprior.hyperparameters(all(sampler.mode())), sampler.start());
  finder.correct(6);
  const WarmStart start = finder.warm_start();
  const MatrixXf design = converted<float>(basis.design(Grid::regular(0, 1, model.grid().size())));
  std::vector<MatrixXf> masses(model.tree.groups());
  for (MatrixXf& group : masses) group.resize(design.rows(), draws);
  MatrixXd hyperparameters = zeros<double>(2 * static_cast<Index>(model.tree.levels()), draws);
  runner.run("drawing", 0.97, components, [&]() -> Runner::Job {
    return [&, finder](std::size_t component) mutable {
      const VectorXd values = hyperprior.hyperparameters(all(points[component]));
      finder.find(values, start);
      finder.correct(1);
      const Index first = draws * static_cast<Index>(component) / components;
      const Index count = draws * static_cast<Index>(component + 1) / components - first;
      Rng rng(options.seed, stream::draws, component);
      draw_densities(model, finder, design, first, count, rng, masses);
      for (Index i = first; i < first + count; ++i) copy(all(values), column(hyperparameters, i));
    };
  });

  std::vector<GroupFit> groups(masses.size());
  runner.for_each("drawing", 1, groups.size(), [&](std::size_t group) {
    set_draws(groups[group], model, std::move(masses[group]), filled<double>(draws, 1));
  });
  return assemble(std::move(model), std::move(groups), std::move(hyperparameters), std::move(diagnostics));
}

}  // namespace detail

template <Groups Source>
Posterior laplace_density_estimate(Source&& groups, const Options& options = {}, const Prior& prior = {},
                                   const std::optional<Grid>& grid = detail::no_grid) {
  return detail::run_laplace(to_grouped_data(std::forward<Source>(groups)), options, prior, grid);
}

}  // namespace kindred
