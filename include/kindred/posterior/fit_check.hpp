// Does each group's density agree with its own values? Borrowing is meant to move a small group, but not to
// where its values could not have come from.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/model/model.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

/// The largest gap between the cdfs of a group's values and of values recorded from `density`. Either may
/// shift by four grid steps, which forgives piles and detail that the grid cannot show.
inline double cdf_gap(const Model& model, std::size_t group, const Density& density) {
  const Index points = model.grid().size();
  VectorXd expected = to_masses(density.values(), model.grid());
  if (model.observation) {
    Rng rng(0, stream::fit_check, group);
    Sample recorded{Grid::regular(0.001, 0.999, 500).points()};
    for (std::size_t i = 0; i < recorded.values.size(); ++i) {
      recorded.values[i] = model.for_stages(model.observation(density.quantile(recorded.values[i]), rng), i);
    }
    fill(all(expected), 0);
    add_to_bins(recorded, model.unit, expected.data(), points);
    rescale(all(expected), 1 / recorded.size());
  }
  VectorXd seen = filled<double>(points);
  add_to_bins(model.samples[group], model.unit, seen.data(), points);
  rescale(all(seen), 1 / real(model.sizes[group]));
  double gap = 0;
  for (Index j = 1; j < points; ++j) {
    seen[j] += seen[j - 1];
    expected[j] += expected[j - 1];
    if (j >= 4) gap = (std::max)({gap, seen[j - 4] - expected[j], expected[j - 4] - seen[j]});
  }
  return gap;
}

/// The groups whose values contradict their estimates, worst first.
inline std::vector<std::size_t> poorly_fitted(const Model& model, const std::vector<GroupFit>& groups) {
  // By the Dvoretzky-Kiefer-Wolfowitz bound, true densities would pass this in under 1% of data sets.
  const double limit = std::log(200 * real(model.data.size())) / 2;
  std::vector<double> gaps;
  std::vector<std::size_t> poor;
  for (std::size_t group = 0; group < model.data.size(); ++group) {
    if (model.sizes[group] == 0) continue;
    const double gap = cdf_gap(model, group, groups[group].draws->density());
    if (gap < 0.1 || real(model.sizes[group]) * gap * gap < limit) continue;
    const auto place = std::upper_bound(gaps.begin(), gaps.end(), -gap);
    poor.insert(poor.begin() + (place - gaps.begin()), group);
    gaps.insert(place, -gap);
  }
  return poor;
}

inline std::string some_names(const Model& model, const std::vector<std::size_t>& groups) {
  std::string names;
  for (std::size_t i = 0; i < groups.size() && i < 3; ++i)
    names.append(i > 0 ? ", " : "").append(in_quotes(model.data.name(groups[i])));
  return groups.size() > 3 ? names + " and " + text(groups.size() - 3) + " more" : names;
}

inline void check_fit(const Model& model, const std::vector<GroupFit>& groups, Diagnostics& diagnostics) {
  const std::vector<std::size_t> poor = poorly_fitted(model, groups);
  if (poor.empty()) return;
  diagnostics.warnings.push_back(
      {Warning::Kind::poor_fit, "The estimate disagrees with the group's own values for " +
                                    some_names(model, poor) + ". Do not trust it there. Try " +
                                    (diagnostics.method == "laplace" ? "the adaptive" : "the laplace") +
                                    " method or another prior, or fit very unlike groups separately."});
}

}  // namespace kindred::detail
