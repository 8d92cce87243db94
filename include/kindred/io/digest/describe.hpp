// The parts of a digest that come from one group, and from the fit as a whole.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/version.hpp>
#include <kindred/io/digest.hpp>
#include <kindred/io/digest/lattice.hpp>
#include <kindred/io/digest/number_draws.hpp>
#include <kindred/io/digest/plain_kde.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

inline std::vector<std::pair<std::string, std::string>> settings_of(const Posterior& fit) {
  const Diagnostics& run = fit.diagnostics();
  const char* const scale = run.scale == Scale::automatic ? "chosen from the data"
                            : run.scale == Scale::log     ? "log"
                                                          : "linear";
  const Grid& grid = fit.grid();
  const int digits = 5 + static_cast<int>(std::log10(1 + std::abs(grid.front()) / grid.width()));
  std::vector<std::pair<std::string, std::string>> settings{
      {"Method", run.method},
      {"Seed", text(run.seed)},
      {"Grid", text(grid.size()) + " points from " + text(grid.front(), digits) + " to " +
                   text(grid.back(), digits) +
                   (fit.shares_grid() ? "" : "; a group that this does not resolve has its own")},
      {"Scale", scale}};
  if (run.simulations > 0) settings.emplace_back("Simulations", text(run.simulations));
  settings.emplace_back("Posterior draws", text(fit.weights().size()) + " (effectively " +
                                               text(std::lround(run.effective_sample_size)) + ")");
  if (run.step) settings.emplace_back("Step between values", text(*run.step, 12));
  if (const auto& rounding = fit.observation().rounding())
    settings.emplace_back("Rounding width", text(rounding->width()));
  // It stays at 1 when the records are of a kind that the check cannot simulate.
  if (run.prior_fit < 1) settings.emplace_back("Prior check, p-value", text(run.prior_fit, 2));
  settings.emplace_back("Version", "kindred " + std::string(version));
  return settings;
}

/// A value that was rounded to 0 has no place on a log axis.
inline bool is_drawn_on_logs(const Posterior& fit) {
  if (fit.diagnostics().scale != Scale::log) return false;
  for (std::size_t g = 0; g < fit.size(); ++g) {
    for (const double x : fit.data().values(g)) {
      if (x <= 0) return false;
    }
  }
  return fit.grid().front() > 0;
}

/// Empty unless the closed intervals do not overlap, and no exact value lies within one. `weights` has an
/// entry for each record.
inline std::vector<io::GroupDigest::Bin> bins_of(const std::vector<Record>& records,
                                                 const std::vector<double>& weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::map<std::pair<double, double>, double> shares;
  for (std::size_t i = 0; i < records.size(); ++i) {
    if (std::isfinite(records[i].upper - records[i].lower))
      shares[{records[i].lower, records[i].upper}] += weights[i] / total;
  }
  std::vector<io::GroupDigest::Bin> bins;
  for (const auto& [ends, share] : shares) {
    if (!bins.empty() && ends.first < bins.back().upper) return {};
    if (ends.first < ends.second) bins.push_back({ends.first, ends.second, share});
  }
  return bins;
}

/// Sets the name, the path and the values and, if the records are not plain, their weights, tally and bins.
inline void describe_records(io::GroupDigest& group, const GroupedData& data, std::size_t g) {
  group.name = data.name(g);
  group.path = data.path(g);
  group.values = data.values(g);
  if (data.is_plain(g)) return;
  const std::vector<Record> records = data.records(g);
  // The unit of the weights does not matter, and their squares must not overflow.
  const double unit = std::ranges::max_element(records, {}, &Record::weight)->weight;
  std::vector<double> weights;
  double squares = 0;
  bool closed = true;
  group.values.clear();
  for (const Record& record : records) {
    const double weight = record.weight / unit;
    weights.push_back(record.count * weight);
    squares += record.count * weight * weight;
    closed = closed && std::isfinite(record.lower) && std::isfinite(record.upper);
    if (!record.is_exact()) continue;
    group.values.push_back(record.lower);
    group.weights.push_back(weights.back());
  }
  if (std::ranges::count(group.weights, 1.0) == std::ssize(group.weights)) group.weights.clear();
  const io::GroupDigest::Tally weighted = tally_of(data.values(g), weights);
  // Kish's effective size: (sum of w)^2 / sum of w^2.
  group.tally = {data.count(g), weighted.count * weighted.count / squares,
                 closed ? weighted.mean : std::nullopt, group.values.size() == records.size()};
  if (!group.tally->exact) group.bins = bins_of(records, weights);
}

inline void describe_numbers(io::GroupDigest& group, const io::Digest& digest, const DensityDraws& draws,
                             const WeightedSample& means) {
  const Density& density = draws.density();
  const Interval interval = means.interval(digest.level);
  group.mean = density.mean();
  group.mean_lower = interval.lower;
  group.mean_upper = interval.upper;
  group.sd = density.sd();
  group.median = density.quantile(0.5);
  group.borrowing = borrowing_of(draws);
  for (std::size_t k = 0; k < digest.atoms.size(); ++k)
    group.atoms.push_back(estimate_of(density.atoms()[k].mass, draws.atom(k), digest.level));
}

inline void describe_quantiles(io::GroupDigest& group, const io::Digest& digest, const DensityDraws& draws,
                               const std::vector<WeightedSample>& quantiles) {
  group.quantiles.clear();
  for (std::size_t k = 0; k < digest.quantiles.size(); ++k) {
    group.quantiles.push_back(
        estimate_of(draws.density().quantile(digest.quantiles[k]), quantiles[k], digest.level));
  }
}

/// The curves that resolve the group: those on the shared grid if they do, and else its own.
inline void describe_best_curves(io::GroupDigest& group, const io::Digest& digest,
                                 const DensityDraws& draws) {
  if (digest.step) describe_lattice(group, digest, draws);
  if (!group.lattice.empty()) return;
  if (draws.density().own_grid().points() == digest.grid) {
    describe_shared_curves(group, draws, digest.level);
  } else {
    group.own = own_curves(draws, digest.level);
  }
}

/// All that the pictures of a group need beside its records and numbers.
inline void describe_pictures(io::GroupDigest& group, const io::Digest& digest, const DensityDraws& draws,
                              const std::vector<Interval>& hidden, bool with_shared_curves) {
  describe_best_curves(group, digest, draws);
  for (const Interval& region : hidden) group.hidden.emplace_back(region.lower, region.upper);
  if (!group.lattice.empty()) {
    describe_polygon(group, digest, draws);
    return;
  }
  if (!group.own.x.empty()) {
    group.own.kde = plain_kde(group, digest.atoms, group.own.x, {digest.log_scale});
    if (!with_shared_curves) return;
    describe_shared_curves(group, draws, digest.level);
  }
  group.kde = plain_kde(group, digest.atoms, digest.grid, {digest.log_scale});
}

/// Leaves what the summary needs, and frees the rest.
inline void keep_numbers_only(io::GroupDigest& group) {
  group.tally = tally_of(group);
  for (std::vector<double>* list :
       {&group.values, &group.weights, &group.density, &group.lower, &group.upper})
    *list = std::vector<double>();
  group.own = {};
  group.bins = std::vector<io::GroupDigest::Bin>();
}

}  // namespace kindred::detail
