// No simulation resembles data in which one group lies far from many that agree, so ABC would pull that group
// in among the rest. A group whose values contradict its estimate is therefore fitted again, alone.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <kindred/posterior/assemble.hpp>
#include <kindred/posterior/fit_check.hpp>

namespace kindred::detail {

/// `count` equally weighted draws, as masses on another grid.
inline MatrixXf resampled_masses(const DensityDraws& draws, const Grid& grid, Index count, Rng& rng) {
  MatrixXf masses = zeros<float>(grid.size(), count);
  for (Index i = 0; i < count; ++i) {
    const Density density = draws.draw(weighted_index(draws.weights(), rng));
    double below = 0;
    for (Index j = 0; j < grid.size(); ++j) {
      const double reached = j + 1 < grid.size() ? (std::max)(below, density.cdf(grid.at({j, 0.5}))) : 1;
      masses(j, i) = static_cast<float>(reached - std::exchange(below, reached));
    }
  }
  return masses;
}

using Estimate = std::function<Posterior(GroupedData, const Options&, const Prior&)>;

/// Refits the `most` worst.
inline void refit_outliers(const Model& model, Options options, Prior prior, std::size_t most,
                           const Estimate& estimate, Runner& runner, std::vector<GroupFit>& fits,
                           std::vector<Warning>& warnings) {
  if (most == 0 || model.data.size() < 2 || !options.adjust) return;
  std::vector<std::size_t> outliers = poorly_fitted(model, fits);
  if (outliers.empty()) return;
  outliers.resize((std::min)(most, outliers.size()));

  options.progress = [&runner](const Progress&) {
    runner.report("refitting outliers", 1);
    return true;
  };
  if (options.accepted && options.accepted->rule() == Acceptance::Rule::threshold) options.accepted.reset();
  if (prior.levels.size() > 2) prior.levels.erase(prior.levels.begin() + 1, prior.levels.end() - 1);
  prior.support = {model.grid().front(), model.grid().back()};
  for (const std::size_t group : outliers) {
    GroupedData own;
    own.add_group({model.data.name(group)}, model.data.values(group));
    const Posterior alone = estimate(std::move(own), options, prior);
    // Its draws are independent of the others', so they can take the same weights.
    const VectorXd weights = fits[group].draws->weights();
    Rng rng(options.seed, stream::draws, group);
    fits[group].draws.emplace(model.grid(),
                              resampled_masses(alone.draws(0), model.grid(), weights.size(), rng), weights);
    fits[group].regression = {};
    fill(all(fits[group].log_variance), 0);
  }
  warnings.push_back({Warning::Kind::fitted_alone,
                      "Borrowing would have contradicted the values of " + some_names(model, outliers) +
                          ". Each such group was fitted from its own values alone."});
}

}  // namespace kindred::detail
