// Does each group's density agree with its own values? Borrowing is meant to move a small group, but not to
// where its values could not have come from.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/checks/wording.hpp>
#include <kindred/data/binned_counts.hpp>
#include <kindred/data/prepare.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/posterior/diagnostics.hpp>
#include <kindred/posterior/draw_table.hpp>

namespace kindred::detail {

/// Whether some stretch of the grid has far more or far fewer values than `masses` expect. `groups` are being
/// checked in all, and true densities should fail in under 1% of data sets.
inline bool counts_contradict(const VectorXd& counts, const VectorXd& masses, std::size_t groups) {
  // A difference must matter too: by a third of the count, and by 2% of the group.
  constexpr double least_ratio = 1.33;
  constexpr double least_share = 0.02;
  constexpr Index shortest = 4;
  const Index size = masses.size();
  const double total = counts.sum();
  VectorXd seen = VectorXd::Zero(size + 1);
  VectorXd expected = seen;
  for (Index j = 0; j < size; ++j) {
    seen[j + 1] = seen[j] + counts[j];
    expected[j + 1] = expected[j] + total * masses[j];
  }
  const auto between = [size](const VectorXd& sums, Index from, Index to) {
    return sums[(std::min)(to, size)] - sums[(std::max<Index>)(from, 0)];
  };
  const double limit = std::log(100 * real(groups) * real(size));
  const auto surprising = [&](double count, double mean) {
    if (std::abs(count - mean) < least_share * total ||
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
inline bool moments_contradict(const WeightedMoments& seen, const Distribution& fitted, double most_shift) {
  constexpr double most_sd_ratio = 3;
  const double sd = std::sqrt(seen.variance);
  return sd > 0 && (std::sqrt(fitted.variance()) > most_sd_ratio * sd ||
                    std::abs(fitted.mean() - seen.mean) > (most_shift + 4 / std::sqrt(seen.count)) * sd);
}

/// Whether a group's records contradict its density, as the caller will see it. Late entry is not checked.
inline bool contradicts(const PreparedData& data, std::size_t group, const DrawTable& table,
                        const VectorXd& weights, bool papers_model) {
  const PreparedGroup& own = *data.groups[group];
  if (own.inliers.empty() || data.preprocessing.discrete || std::ranges::any_of(own.inliers, has_entry))
    return false;
  const Distribution mean = table.mean(weights);
  VectorXd masses = to_masses(mean.curve.heights(), table.grid);
  masses /= masses.sum();
  // Heaps and ties are in the density as they were recorded, or spread out. Either will do.
  const auto disagrees = [&](Records records) {
    records.insert(records.end(), own.outliers.begin(), own.outliers.end());
    return counts_contradict(binned_counts(records, table.grid, masses), masses, data.groups.size());
  };
  if (disagrees(data.smoothed(group)) && disagrees(own.inliers)) return true;
  // One base may move a group a little, as borrowing should. A few values often miss a tail that is really
  // there.
  const WeightedMoments seen = moments_of(own.inliers);
  return table.atoms.empty() && own.outliers.empty() && !has_intervals(own.inliers) &&
         seen.count >= (papers_model ? 8 : 50) && moments_contradict(seen, mean, papers_model ? 0.5 : 0.1);
}

inline Warning poor_fit_warning(const GroupedData& data, const std::vector<std::size_t>& groups,
                                const Settings& settings, const std::string& method) {
  const char* const remedy =
      settings.is_papers_model() ? "These settings make all groups share one base and one grid, which "
                                   "suits only groups that overlap. Use the adaptive or "
                                   "laplace method without a grid, a base or a prior on alpha."
      : method != "laplace"      ? "Try the laplace method, or fit very unlike groups separately."
                            : "Name any piles as atoms, give the support or the rounding width, raise basis "
                              "and grid_points, or fit very "
                              "unlike groups separately.";
  return {Warning::Kind::poor_fit, "The estimate disagrees with the values of " +
                                       some_groups_named(data, groups) + ". Do not trust it there. " +
                                       remedy};
}

/// The number of grid steps that the middle half of a group's values spans, or infinity if they are tied.
inline double steps_in_middle(const Records& records, const Grid& grid) {
  if (records.empty() || has_intervals(records)) return infinity;
  const Interval middle{sample_quantile(records, 0.25), sample_quantile(records, 0.749)};
  return middle.lower < middle.upper ? steps_to(middle.upper, grid) - steps_to(middle.lower, grid) : infinity;
}

/// For the paper's model.
inline void check_resolution(const GroupedData& data, const PreparedData& prepared, const Grid& grid,
                             std::vector<Warning>& warnings) {
  constexpr double least_values = 5;
  const double least_steps = (std::min)(1.5, real(grid.size()) / 64);
  std::vector<std::size_t> coarse;
  for (std::size_t g = 0; g < data.size(); ++g) {
    const Records records = prepared.smoothed(g);
    // A few values may be close by chance.
    const double size = total_count(records);
    if (size >= least_values && steps_in_middle(records, grid) < least_steps * size / (size + 20))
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
