// Does each group's density agree with its own values? Borrowing is meant to move a small group, but not to
// where its values could not have come from.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/checks/wording.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/model/tally.hpp>
#include <kindred/posterior/diagnostics.hpp>

namespace kindred::detail {

/// Whether some stretch of the grid has far more or far fewer values than `masses` expect. `groups` are being
/// checked in all, and true densities should fail in under 1% of data sets.
inline bool counts_contradict(const Tally& tally, const VectorXd& masses, const Grid& grid,
                              std::size_t groups) {
  // A difference must matter too: by a third of the count, and by 2% of the group.
  constexpr double least_ratio = 1.33;
  constexpr double least_share = 0.02;
  constexpr Index shortest = 4;
  const Index size = grid.size();
  VectorXd probabilities;
  const VectorXd counts = tally.completed(masses, shares_in(tally.intervals, grid), probabilities);
  VectorXd seen = VectorXd::Zero(size + 1);
  VectorXd expected = seen;
  for (Index j = 0; j < size; ++j) {
    seen[j + 1] = seen[j] + counts[j];
    expected[j + 1] = expected[j] + tally.size * masses[j];
  }
  const auto between = [size](const VectorXd& sums, Index from, Index to) {
    return sums[(std::min)(to, size)] - sums[(std::max<Index>)(from, 0)];
  };
  const double limit = std::log(100 * real(groups) * real(size));
  const auto surprising = [&](double count, double mean) {
    if (std::abs(count - mean) < least_share * tally.size ||
        (std::max)(count, mean) < least_ratio * (std::min)(count, mean))
      return false;
    return (count > 0 ? count * std::log(count / (mean + 1e-300)) : 0) - count + mean >
           limit;  // Half the Poisson deviance.
  };
  for (Index length = shortest; length < 2 * size; length *= 2) {
    for (Index from = -length / 2; from < size; from += length / 4) {
      // Either side may shift by a step, which forgives detail that the grid cannot show.
      const double count = between(seen, from, from + length);
      const double mean = between(expected, from, from + length);
      const double wider = between(count > mean ? expected : seen, from - 1, from + length + 1);
      if (count > mean ? count > wider && surprising(count, wider) : mean > wider && surprising(wider, mean))
        return true;
    }
  }
  return false;
}

/// Whether a density has mass so far from the group's values that it rules the mean or the sd. `most_shift`
/// is in sds, beyond four standard errors.
inline bool moments_contradict(const Clump& seen, const Clump& fitted, double most_shift) {
  constexpr double most_sd_ratio = 3;
  const double sd = std::sqrt(seen.variance);
  return std::sqrt(fitted.variance) > most_sd_ratio * sd ||
         std::abs(fitted.mean - seen.mean) > (most_shift + 4 / std::sqrt(seen.weight)) * sd;
}

/// The same on the grid, for what a shared frame does to groups that do not overlap.
inline bool moments_contradict(const Tally& tally, const VectorXd& masses, const Grid& grid) {
  constexpr double least_values = 8;
  constexpr double most_shift = 0.5;  // One frame may move a group a little, as borrowing should.
  if (tally.size < least_values || !tally.intervals.empty()) return false;
  const auto moments = [&](const VectorXd& weights) {
    Spots spots;
    for (Index j = 0; j < grid.size(); ++j) {
      if (weights[j] > 0) spots.push_back({grid[j], grid[j], weights[j]});
    }
    return clump_of(spots);
  };
  return moments_contradict(moments(tally.counts), moments(masses), most_shift);
}

/// Whether a group's values sit too high or too low in its density, by their mean rank in it, which is normal
/// about 1/2 with a variance of at most 1 / (12 n). `groups` are being checked in all.
inline bool is_off_centre(const Tally& tally, const VectorXd& masses, const Grid& grid, std::size_t groups) {
  constexpr double least_shift = 0.03;  // A tenth of a normal's sd.
  VectorXd probabilities;
  const VectorXd counts = tally.completed(masses, shares_in(tally.intervals, grid), probabilities);
  double below = 0;
  double shift = -0.5;
  for (Index j = 0; j < masses.size(); below += masses[j++])
    shift += counts[j] / tally.size * (below + masses[j] / 2);
  return std::abs(shift) > least_shift && 6 * tally.size * shift * shift > std::log(200 * real(groups));
}

inline Warning poor_fit_warning(const GroupedData& data, const std::vector<std::size_t>& groups,
                                const Settings& settings, const std::string& method) {
  const char* const remedy =
      settings.needs_shared_frame() ? "These settings make all groups share one base and one grid, which "
                                      "suits only groups that overlap. Use the adaptive or "
                                      "laplace method without a grid, a base or a prior on alpha."
      : method != "laplace"         ? "Try the laplace method, or fit very unlike groups separately."
                            : "Name any piles as atoms, give the support or the rounding width, raise basis "
                              "and grid_points, or fit very "
                              "unlike groups separately.";
  return {Warning::Kind::poor_fit, "The estimate disagrees with the values of " +
                                       some_groups_named(data, groups) + ". Do not trust it there. " +
                                       remedy};
}

/// The number of grid steps that the middle half of a group's values spans, or infinity if they are tied.
inline double steps_in_middle(const Spots& spots, const Grid& grid) {
  if (spots.empty() || has_intervals(spots)) return infinity;
  const Interval middle{middle_at(spots, 0.25), middle_at(spots, 0.749)};
  return middle.lower < middle.upper ? steps_to(middle.upper, grid) - steps_to(middle.lower, grid) : infinity;
}

/// For a shared frame.
inline void check_resolution(const GroupedData& data, const std::vector<Spots>& groups, const Grid& grid,
                             std::vector<Warning>& warnings) {
  constexpr double least_values = 5;
  const double least_steps = (std::min)(1.5, real(grid.size()) / 64);
  std::vector<std::size_t> coarse;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    // A few values may be close by chance.
    const double size = total_weight(groups[g]);
    if (size >= least_values && steps_in_middle(groups[g], grid) < least_steps * size / (size + 20))
      coarse.push_back(g);
  }
  if (coarse.empty()) return;
  warnings.push_back(
      {Warning::Kind::coarse_grid,
       "The grid does not resolve " + some_groups_named(data, coarse) +
           ": the middle half of the values spans about one grid step or less. Use the log scale for "
           "positive, "
           "skewed data; or more grid points, a narrower support, or the automatic settings."});
}

inline void check_effective_size(Diagnostics& diagnostics) {
  constexpr double enough = 200;
  if (diagnostics.effective_sample_size >= enough * (1 - 1e-9)) return;
  diagnostics.warnings.push_back(
      {Warning::Kind::few_effective_draws,
       "The effective sample size is only " + text(diagnostics.effective_sample_size, 3) +
           ", so bands and ranks are noisy. Accept more draws, from more simulations."});
}

}  // namespace kindred::detail
