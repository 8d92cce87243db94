// From the groups' records to ABC's samples and bins.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include <kindred/abc/model.hpp>
#include <kindred/data/binned_counts.hpp>
#include <kindred/data/prepare.hpp>
#include <kindred/model/grid_points.hpp>

namespace kindred::detail {

inline Grid unit_grid(const Grid& positions) {
  if (positions.is_regular()) return Grid::regular(0, 1, positions.size());
  std::vector<double> points = positions.points();
  for (double& t : points) t = (t - positions.front()) / positions.width();
  return points;
}

/// The kind of record that ABC cannot simulate, if the data have one. It would have to know how the weights
/// or the limits came about. `groups` has the smoothed records.
inline std::string kind_beyond_abc(const GroupedData& data, const std::vector<Records>& groups) {
  if (!data.predictor_names().empty()) return "predictors";
  for (std::size_t g = 0; g < data.size(); ++g) {
    if (data.is_plain(g)) continue;
    const Records records = data.records(g);
    if (std::ranges::any_of(records, has_entry)) return "entry times";
    if (std::ranges::any_of(records, [&](const Record& r) { return r.weight != records.front().weight; }))
      return "sampling weights";
  }
  if (std::ranges::none_of(groups, has_intervals)) return {};
  Records pooled;
  for (const Records& group : groups) pooled.insert(pooled.end(), group.begin(), group.end());
  pooled = merged(std::move(pooled));
  if (std::ranges::any_of(pooled, &Record::is_exact)) return "censored values beside exact ones";
  for (std::size_t i = 1; i < pooled.size(); ++i) {
    // The ends of rounded values meet only to within their own rounding.
    const double slack =
        1e-3 * (std::min)(pooled[i].upper - pooled[i].lower, pooled[i - 1].upper - pooled[i - 1].lower);
    if (pooled[i].lower < pooled[i - 1].upper - (slack < infinity ? slack : 0))
      return "intervals that overlap";
  }
  return {};
}

/// The smoothed records of each of `groups`. ABC rounds all simulated values to one lattice, so rounded
/// values that are off the commonest value's are moved to it.
inline std::vector<Records> records_for_abc(const PreparedData& data,
                                            const std::vector<std::size_t>& groups) {
  const Preprocessing& how = data.preprocessing;
  std::vector<Records> result;
  for (const std::size_t g : groups) {
    Records records = data.groups[g]->inliers;
    for (Record& record : records) {
      if (how.rounding > 0 && record.is_exact())
        record.lower = record.upper = Rounding(how.rounding, how.origin).nearest(record.lower);
    }
    result.push_back(how.smoothed(records));
  }
  return result;
}

/// One record for each whole value. Where a value was spread over several records, they take turns.
inline Records one_by_one(const Records& records, std::size_t size) {
  const double scale = real(size) / total_count(records);
  Records values;
  double reached = 0;
  for (const Record& record : records) {
    reached += record.count * scale;
    while (values.size() < size &&
           real(values.size()) + std::fmod(0.5 + real(values.size()) * std::numbers::phi, 1.0) < reached)
      values.push_back({record.lower, record.upper});
  }
  return values;
}

/// Bins between the ends of everyone's intervals, on the grid. Those under half a step wide are joined.
inline Records bins_between(const std::vector<double>& edges, const Scores& scores, const Grid& grid) {
  constexpr double narrowest = 0.5;
  Records bins{{-infinity, infinity}};
  for (const double edge : edges) {
    const double at = steps_to(scores.of(edge), grid);
    if (at < steps_to(bins.back().lower, grid) + narrowest || at > real(grid.size() - 1) - narrowest)
      continue;
    bins.back().upper = scores.of(edge);
    bins.push_back({scores.of(edge), infinity});
  }
  return bins;
}

inline void set_bins(Model& model, std::size_t group, const std::vector<double>& edges,
                     const Records& records) {
  const Scores& scores = model.scores[group];
  const Records bins = bins_between(edges, scores, model.grid());
  VectorXd counts = VectorXd::Zero(std::ssize(bins));
  for (const Record& record : records) {
    const double middle =
        (steps_to(scores.of(record.lower), model.grid()) + steps_to(scores.of(record.upper), model.grid())) /
        2;
    const auto bin = std::partition_point(bins.begin(), bins.end() - 1, [&](const Record& b) {
      return steps_to(b.upper, model.grid()) <= middle;
    });
    counts[bin - bins.begin()] += record.count;
  }
  const MatrixXd shares = shares_in(bins, model.grid());
  Bins& result = model.bins[group] = {MatrixXf(shares.rows(), shares.cols()), shares.transpose()};
  const VectorXd base = model.prior.base_mass.array() + 1e-12 * model.prior.base_mass.maxCoeff();
  for (Index j = 0; j < shares.cols(); ++j)
    result.shares.col(j) = (model.unit.weights()[j] * shares.col(j)).cast<float>();
  for (Index b = 0; b < shares.rows(); ++b)
    result.spread.col(b) = result.spread.col(b).cwiseProduct(base) / result.spread.col(b).dot(base);
  model.samples[group] = result.sample(counts, model.unit);
}

/// A group's values lie too close to the mean of a base that was fitted to them, but not to its draws. So
/// they take turns among some draws.
inline void set_values(Model& model, std::size_t group, const Records& records,
                       const std::optional<DrawTable>& base) {
  constexpr double most_plain_values = 1e5;  // Up to this many, a caller's stage gets plain values.
  constexpr Index some_draws = 32;
  std::vector<Scores> turns{model.scores[group]};
  for (Index k = 0; base && !model.observation && k < some_draws; ++k)
    turns.push_back({base->draw(k * base->masses.cols() / some_draws / 2 * 2 + k % 2).curve});
  const bool plain = real(model.sizes[group]) <= most_plain_values;
  Sample& sample = model.samples[group];
  for (const Record& record : plain ? one_by_one(records, model.sizes[group]) : records) {
    double score = turns[(1 + sample.values.size()) % turns.size()].of(record.lower);
    // On a bound the cdf is 0 or 1 whatever the density, so the value counts as half a value from that end.
    if (base && (record.lower == base->support.lower || record.lower == base->support.upper))
      score = std::copysign(std::log(2 * real(model.sizes[group])), score);
    sample.values.push_back(model.to_unit(score));
    if (!plain) sample.counts.push_back(record.count);
  }
}

/// `base_of(g)` gives the draws of a group's own base, or nothing if the prior's grid is in the data's units.
inline Model abc_problem(const Settings& settings, const GroupedData& data, const Hierarchy& tree,
                         const std::vector<Records>& groups, const GriddedPrior& prior,
                         const std::function<std::optional<DrawTable>(std::size_t)>& base_of) {
  Model model{settings.function, data, with_new_groups(tree), prior, unit_grid(prior.positions)};
  // A fitted base is rounded for the reason that `to_unit` gives.
  constexpr double steps_in_log = 256;
  for (VectorXd* curve : {&model.prior.base_mass, &model.prior.envelope}) {
    for (double& y : *curve)
      y = settings.prior.base ? y : std::exp(std::round(steps_in_log * std::log(y)) / steps_in_log);
  }
  if (settings.distorts()) model.observation = settings.options.observation;
  std::vector<double> edges;
  for (const Records& group : groups) {
    for (const Record& record : group) {
      if (!record.is_exact()) edges.insert(edges.end(), {record.lower, record.upper});
    }
  }
  edges = distinct(std::move(edges));
  model.samples.resize(model.tree.groups());
  model.bins.resize(model.tree.groups());
  model.scores.resize(groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g) {
    if (model.sizes.emplace_back(std::llround(total_count(groups[g]))) == 0) continue;
    const std::optional<DrawTable> base = base_of(g);
    if (base)
      model.scores[g] = {
          base->mean(VectorXd::Constant(base->masses.cols(), 1 / real(base->masses.cols()))).curve};
    if (has_intervals(groups[g])) {
      set_bins(model, g, edges, groups[g]);
    } else {
      set_values(model, g, groups[g], base);
    }
  }
  model.sizes = node_sizes(model.tree, model.sizes);
  return model;
}

}  // namespace kindred::detail
