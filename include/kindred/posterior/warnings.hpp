// Warnings that need no simulation.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/model/model.hpp>
#include <kindred/posterior/diagnostics.hpp>

namespace kindred::detail {

/// Ties matter when the grid can see them: when one value holds far more than its neighbourhood would.
inline void check_ties(const Model& model, std::vector<Warning>& warnings) {
  if (model.observation) return;
  const std::vector<double>& sorted = model.pooled;
  const double n = real(sorted.size());
  double visible = 0;
  double most = 0;
  double commonest = 0;
  for (auto run = sorted.begin(); run != sorted.end();) {
    const auto end = std::find_if(run, sorted.end(), [x = *run](double y) { return y != x; });
    const double count = real(end - run);
    if (count >= 3) {
      const double t = model.to_unit(*run);
      const auto value_at = [&](double steps) {
        return model.grid().at(model.unit.locate(t + steps * model.unit.mean_step()));
      };
      const double nearby = real(std::upper_bound(end, sorted.end(), value_at(1.5)) -
                                 std::lower_bound(sorted.begin(), run, value_at(-1.5)));
      if (count > 0.6 * nearby) visible += count;
    }
    if (count > most) commonest = *run;
    most = (std::max)(most, count);
    run = end;
  }
  if (visible < 0.2 * n) return;
  warnings.push_back(
      {Warning::Kind::ties,
       "The data have many ties: " + text(100 * visible / n, 3) + "% of the values sit in piles, such as " +
           text(most, 15) + " at " + text(commonest, 10) +
           ". A density may show them as spikes. If the values were rounded, give the rounding width."});
}

inline void check_resolution(const Model& model, std::vector<Warning>& warnings) {
  const std::vector<double>& sorted = model.pooled;
  const double low = sorted[sorted.size() / 4];
  const double high = sorted[(3 * sorted.size() - 1) / 4];
  const auto index = [&](double x) {
    const auto [cell, offset] = model.grid().locate(x);
    return real(cell) + offset;
  };
  if (low == high || index(high) - index(low) >= (std::min)(4.0, real(model.grid().size()) / 16)) return;
  warnings.push_back(
      {Warning::Kind::coarse_grid,
       "The grid does not resolve the bulk of the data: the middle half of the values, from " +
           text(low, 10) + " to " + text(high, 10) + ", spans " + text(index(high) - index(low), 2) +
           " grid steps. Use the log scale for positive, skewed data; or more grid points, or a "
           "narrower support."});
}

inline void check_effective_size(Diagnostics& diagnostics) {
  if (diagnostics.effective_sample_size >= 200) return;
  diagnostics.warnings.push_back(
      {Warning::Kind::few_effective_draws,
       "The effective sample size is only " + text(diagnostics.effective_sample_size, 3) +
           ", so bands and ranks are noisy. Accept more draws, from more simulations."});
}

}  // namespace kindred::detail
