// How a fit went.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <kindred/prior/prior.hpp>

namespace kindred {

struct Warning {
  enum class Kind {
    prior_misfit,
    ties,
    coarse_grid,
    few_effective_draws,
    redundant_regressors,
    poor_fit,
    fitted_alone,  ///< No longer given.
    stray_values,
    pile,
    unseen_range,
    drift
  };

  Kind kind;
  std::string message;  ///< Whole sentences: what is wrong, and what to do.
};

struct Diagnostics {
  std::string method{};
  std::uint64_t seed = 0;
  Scale scale = Scale::automatic;
  std::size_t simulations = 0;  ///< Over all rounds; 0 for `laplace`.

  /// ABC's last threshold. Unset for `laplace`, and when no simulation was rejected.
  std::optional<double> threshold{};

  double effective_sample_size = 0;

  /// The share of data sets from the prior that are as unusual as the observed one. Small means a poor prior.
  double prior_fit = 1;

  std::vector<Warning> warnings{};

  /// Whole sentences on choices that were made for the caller. Unlike warnings, they ask for no action.
  std::vector<std::string> notes{};

  /// The lattice's step, if `Prior::discrete` was set.
  std::optional<double> step{};
};

}  // namespace kindred
