// What the caller asked for, and what follows from that alone.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include <kindred/abc/draws.hpp>
#include <kindred/core/curve.hpp>
#include <kindred/core/options.hpp>
#include <kindred/prior/prior.hpp>

namespace kindred {

namespace detail {

struct Model;

/// A default argument. As a temporary, it sets off g++'s uninitialised-value warning in the caller's code.
inline const std::optional<Grid> no_grid;

/// One ABC method, run on a model.
using Simulation = std::function<AbcDraws(const Model&, const Options&, Runner&)>;

struct Settings {
  std::string function;  // The entry point, for messages.
  std::string method;    // Empty when kindred is to choose.
  Options options;
  Prior prior;
  std::optional<Grid> grid;

  Simulation simulation{};  // Unset for `laplace`, and in a loaded fit.
  bool own_method = false;  // It has the caller's own stages or budget.

  /// The fit was loaded, and had parts that a file cannot hold.
  bool incomplete = false;

  /// A grid, base, alpha or non-stationary kernel is in the data's units, which only an even axis respects.
  [[nodiscard]] bool has_units() const {
    const auto has_alpha = [](const Level& level) { return static_cast<bool>(level.alpha); };
    return grid || prior.base || (prior.kernel && !prior.kernel.is_stationary()) ||
           std::any_of(prior.levels.begin(), prior.levels.end(), has_alpha);
  }

  [[nodiscard]] Scale scale() const {
    return prior.scale == Scale::automatic && has_units() ? Scale::linear : prior.scale;
  }

  /// Whether all groups share one base and one grid, and differ by one curve alone.
  [[nodiscard]] bool is_papers_model() const {
    return has_units() || prior.mean || prior.link == Link::logistic || method == "published";
  }

  /// Whether the caller gave a kernel or a hyperprior.
  [[nodiscard]] bool has_own_kernel() const {
    return prior.kernel ||
           std::ranges::any_of(prior.levels, [](const Level& l) { return l.sigma || l.alpha; });
  }

  /// With a grid or a base of the caller's, the data choose nothing about the prior and are taken as they
  /// are.
  [[nodiscard]] bool takes_data_as_given() const { return grid || prior.base; }

  /// Whether there is an observation stage that only simulation can undo.
  [[nodiscard]] bool distorts() const { return options.observation && !options.observation.rounding(); }

  /// Where the density is positive. A caller's grid is the whole of it.
  [[nodiscard]] Interval support() const {
    if (grid) return {grid->front(), grid->back()};
    const Support base = prior.base.support();
    return {(std::max)({prior.support.lower, base.lower, prior.scale == Scale::log ? 0 : -infinity}),
            (std::min)(prior.support.upper, base.upper)};
  }
};

}  // namespace detail
}  // namespace kindred
