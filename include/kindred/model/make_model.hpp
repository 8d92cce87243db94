// From a layout and the groups' bulks to ABC's samples and bins.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <vector>

#include <kindred/abc/model.hpp>
#include <kindred/model/layout.hpp>
#include <kindred/model/tally.hpp>

namespace kindred::detail {

inline Grid unit_grid(const Grid& positions) {
  if (positions.is_regular()) return Grid::regular(0, 1, positions.size());
  std::vector<double> points = positions.points();
  for (double& t : points) t = (t - positions.front()) / positions.width();
  return points;
}

/// The kind of record that ABC cannot simulate, if the data have one. It would have to know how the weights
/// or the limits came about.
inline std::string kind_beyond_abc(const GroupedData& data, const Bulks& bulks) {
  for (std::size_t g = 0; g < data.size(); ++g) {
    if (data.is_plain(g)) continue;
    const std::vector<Record> records = data.records(g);
    if (std::any_of(records.begin(), records.end(),
                    [&](const Record& r) { return r.weight != records.front().weight; }))
      return "sampling weights";
  }
  if (std::none_of(bulks.groups.begin(), bulks.groups.end(), has_intervals)) return {};
  const Spots pooled = bulks.pooled();
  if (std::any_of(pooled.begin(), pooled.end(), [](const Spot& spot) { return spot.is_exact(); }))
    return "censored values beside exact ones";
  for (std::size_t i = 0; i < pooled.size(); ++i) {
    // The ends of rounded values meet only to within their own rounding.
    const double slack = 1e-3 * (std::min)(pooled[i].upper - pooled[i].lower,
                                           i > 0 ? pooled[i - 1].upper - pooled[i - 1].lower : 0);
    if (i > 0 && pooled[i].lower < pooled[i - 1].upper - (slack < infinity ? slack : 0))
      return "intervals that overlap";
  }
  return {};
}

/// One spot for each whole value. Where a value was spread over several spots, they take turns.
inline Spots one_by_one(const Spots& spots, std::size_t size) {
  const double scale = real(size) / total_weight(spots);
  Spots values;
  double reached = 0;
  for (const Spot& spot : spots) {
    reached += spot.weight * scale;
    while (values.size() < size &&
           real(values.size()) + std::fmod(0.5 + real(values.size()) * std::numbers::phi, 1.0) < reached)
      values.push_back({spot.lower, spot.upper, 1});
  }
  return values;
}

/// Bins between the ends of everyone's intervals, in a group's frame. Those under a step wide are joined.
inline Spots bins_between(const std::vector<double>& edges, const Frame& frame, const Grid& grid) {
  constexpr double narrowest = 0.5;  // In steps.
  Spots bins{{-infinity, infinity}};
  for (const double edge : edges) {
    const double at = steps_to(frame.inside(edge), grid);
    if (at < steps_to(bins.back().lower, grid) + narrowest || at > real(grid.size() - 1) - narrowest)
      continue;
    bins.back().upper = frame.inside(edge);
    bins.push_back({frame.inside(edge), infinity});
  }
  return bins;
}

inline void set_bins(Model& model, std::size_t group, const std::vector<double>& edges, const Spots& bulk) {
  const Frame& frame = model.frames[group];
  const Spots bins = bins_between(edges, frame, model.grid());
  VectorXd counts = VectorXd::Zero(std::ssize(bins));
  for (const Spot& spot : along(model.axis, bulk)) {
    const double middle = (steps_to(frame.inside(spot.lower), model.grid()) +
                           steps_to(frame.inside(spot.upper), model.grid())) /
                          2;
    const auto bin = std::partition_point(bins.begin(), bins.end() - 1, [&](const Spot& b) {
      return steps_to(b.upper, model.grid()) <= middle;
    });
    counts[bin - bins.begin()] += spot.weight;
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

inline Model make_model(const Settings& settings, const GroupedData& data, const Bulks& bulks,
                        const Layout& layout) {
  // Up to this many, a caller's stage gets plain values.
  constexpr double most_plain_values = 1e5;
  Model model{settings.function, data, with_new_groups(*bulks.tree), layout.prior,
              unit_grid(layout.prior.positions)};
  // A fitted base is rounded for the reason that `to_unit` gives.
  constexpr double steps_in_log = 256;
  if (!settings.prior.base) {
    for (VectorXd* curve : {&model.prior.base_mass, &model.prior.envelope}) {
      for (double& y : *curve) y = std::exp(std::round(steps_in_log * std::log(y)) / steps_in_log);
    }
  }
  if (settings.distorts()) model.observation = settings.options.observation;
  if (layout.frames) model.axis = layout.frames->axis;
  std::vector<double> edges;
  if (std::any_of(bulks.groups.begin(), bulks.groups.end(), has_intervals)) {
    for (const Spot& spot : along(model.axis, bulks.pooled()))
      edges.insert(edges.end(), {spot.lower, spot.upper});
    std::sort(edges.begin(), edges.end());
  }
  model.samples.resize(model.tree.groups());
  model.bins.resize(model.tree.groups());
  for (std::size_t g = 0; g < bulks.groups.size(); ++g) {
    const Spots& bulk = bulks.groups[g];
    const GroupFrame none;
    const GroupFrame& frame = layout.frames ? layout.groups[g] : none;
    model.frames.push_back(frame.moments.mean);
    const std::size_t size = model.sizes.emplace_back(std::llround(total_weight(bulk)));
    if (size == 0) continue;
    if (has_intervals(bulk)) {
      set_bins(model, g, edges, bulk);
      continue;
    }
    const bool plain = real(size) <= most_plain_values;
    for (const Spot& spot : on_grid(layout.frames, g, frame, plain ? one_by_one(bulk, size) : bulk, 1)) {
      model.samples[g].values.push_back(model.to_unit(spot.lower));
      if (!plain) model.samples[g].counts.push_back(spot.weight);
    }
  }
  model.sizes = node_sizes(model.tree, model.sizes);
  return model;
}

}  // namespace kindred::detail
