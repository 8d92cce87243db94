// Where fits start. The posterior has a mode for each way of explaining the data, such as two peaks that move
// with each group or two that stay put, so each way gets a start of its own.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/laplace/find_peaks.hpp>
#include <kindred/laplace/transforms.hpp>
#include <kindred/laplace/variational.hpp>

namespace kindred::detail {

/// A model with nothing left to choose but its coefficients and its sds.
struct Start {
  DensityModel model{};
  double spread = 0;      // See `sd_prior`.
  bool together = false;  // All groups start at one location and scale, and not each at its own.
};

/// A group's own location and log scale, roughly. The scale is shrunk toward 1.
inline std::array<double, 2> own_place(const WeightedMoments& moments) {
  constexpr double prior_values = 2;
  const double freedom = moments.variance > 0 ? (std::max)(0.0, moments.count - 1) : 0;
  if (freedom == 0) return {moments.mean, 0};
  return {moments.mean,
          freedom / (freedom + prior_values) * std::log(moments.variance * moments.count / freedom) / 2};
}

/// Appends exact values that stand for `records` in u. An open interval's thin out over a few scales.
inline void append_values(const Records& records, const Transform& transform, std::array<double, 2> place,
                          Records& values) {
  const auto u = [&](double x) { return (transform(x) - place[0]) * std::exp(-place[1]); };
  for (const Record& record : records) {
    const Interval ends{u(record.lower), record.is_exact() ? 0 : u(record.upper)};
    if (record.is_exact()) values.push_back({ends.lower, ends.lower, record.count});
    if (record.is_exact() || !std::isfinite(stand_in({ends.lower, ends.upper}))) continue;
    const auto parts = static_cast<int>(std::clamp(record.count, 4.0, 32.0));
    for (int part = 0; part < parts; ++part) {
      const double p = (part + 0.5) / parts;
      const double excess = 2.5 * (1 - std::sqrt(p));
      const double at = ends.lower == -infinity  ? ends.upper - excess
                        : ends.upper == infinity ? ends.lower + excess
                                                 : std::lerp(ends.lower, ends.upper, p);
      values.push_back({at, at, record.count / parts});
    }
  }
}

/// A basis that covers the values and the peaks.
inline CosineBasis basis_over(const Records& values, Peaks peaks) {
  constexpr double widths = 3;
  Interval ends{values.front().lower, values.back().lower};
  for (const auto& [weight, centre, width] : peaks)
    ends = {(std::min)(ends.lower, centre - widths * width), (std::max)(ends.upper, centre + widths * width)};
  return {std::move(peaks), ends};
}

/// More values and more peaks show more detail, but a few bins show only a few curves.
inline void set_curve_counts(DensityModel& model, const std::vector<WeightedMoments>& groups,
                             Index distinct_records) {
  constexpr double usual_length = 3.5;
  // Curves for each fourth root of the number of values. Quicker ones would be shrunk to nothing.
  constexpr double own_rate = 1.6;
  constexpr double root_rate = 2.2;
  constexpr Index most_own = 16;
  constexpr Index most_curves = 28;
  double total = 0;
  double squares = 0;
  for (const WeightedMoments& group : groups) {
    total += group.count;
    squares += group.count * group.count;
  }
  const double length = std::sqrt((std::max)(model.moving.length(), model.fixed.length()) / usual_length);
  model.own_curves =
      std::clamp<Index>(std::lround(own_rate * length * std::pow(squares / total, 0.25)), 3, most_own);
  model.curves = std::clamp<Index>(std::lround(root_rate * length * std::pow(total, 0.25)), model.own_curves,
                                   most_curves);
  model.curves = (std::min)(model.curves, 2 + distinct_records / 3);
  model.own_curves = (std::min)(model.own_curves, model.curves);
}

/// The starts for one transform.
inline std::vector<Start> starts_for(Transform transform, const std::vector<Records>& groups,
                                     const Preprocessing& how) {
  double unused = 0;
  std::vector<WeightedMoments> moments;
  WeightedMoments means;
  WeightedMoments pooled;
  double within = 0;
  Records pooled_records;
  for (const Records& group : groups) {
    pooled_records.insert(pooled_records.end(), group.begin(), group.end());
    const WeightedMoments own = moments.emplace_back(normal_moments(group, transform, unused));
    if (!(own.count > 0)) continue;
    means.add(own.mean, 1);
    pooled.add(own.mean, own.count);
    within += own.variance * own.count;
  }
  const double whole_sd =
      pooled.variance + within > 0 ? std::sqrt(pooled.variance + within / pooled.count) : 1;
  const double usual = usual_variance(moments);
  transform.centre = pooled.mean;
  transform.scale = usual > 0 ? std::sqrt(usual) : whole_sd;

  Records in_t;
  Records in_u;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    moments[g].mean = (moments[g].mean - transform.centre) / transform.scale;
    moments[g].variance /= transform.scale * transform.scale;
    append_values(groups[g], transform, {0, 0}, in_t);
    // Two values always lie at -1 and 1 about their own mean.
    constexpr double fewest = 3.5;
    if (moments[g].count > fewest && moments[g].variance > 0)
      append_values(groups[g], transform, own_place(moments[g]), in_u);
  }
  in_t = merged(std::move(in_t));
  in_u = in_u.empty() ? Records{{}} : merged(std::move(in_u));

  const Index distinct_records = std::ssize(stand_ins(std::move(pooled_records)));
  std::vector<Start> starts;
  const auto add = [&](CosineBasis moving, CosineBasis fixed, bool together) {
    // One peak's first two curves would only shift and stretch it.
    if (moving.peaks.size() == 1) moving.slowest = 3;
    DensityModel model{transform, transform(how.smooth_support()), std::move(moving), std::move(fixed)};
    model.atoms = std::ssize(how.atoms);
    set_curve_counts(model, moments, distinct_records);
    starts.push_back({std::move(model), std::sqrt(means.variance) / transform.scale, together});
  };
  CosineBasis fixed = basis_over(in_t, PeakFinder(in_t).find());
  add(basis_over(in_u, {{}}), fixed, false);
  if (Peaks peaks = means.count > 1 ? PeakFinder(in_u).find() : Peaks(); peaks.size() > 1)
    add(basis_over(in_u, std::move(peaks)), fixed, false);
  if (fixed.peaks.size() > 1) add(fixed, fixed, true);
  return starts;
}

/// Some of the data's groups, with their own tree.
struct Subset {
  std::shared_ptr<const Hierarchy> tree;
  std::vector<std::size_t> groups;
};

/// About `most` groups with data. They come in runs of siblings, so that every level shows its variation.
inline Subset some_groups(const PreparedData& data, std::size_t most) {
  constexpr std::size_t siblings = 8;
  const Hierarchy& tree = *data.tree;
  std::vector<std::size_t> chosen(tree.groups());
  std::iota(chosen.begin(), chosen.end(), 0);
  if (tree.groups() <= most) return {data.tree, chosen};
  std::vector<std::size_t> all;
  for (std::size_t parent = tree.first(1); parent < tree.first(2); ++parent) {
    for (const std::size_t group : tree.children(parent)) {
      if (!data.groups[group]->inliers.empty()) all.push_back(group);
    }
  }
  const std::size_t runs = most / siblings;
  chosen.resize((std::min)(all.size(), runs * siblings));
  std::vector<Path> paths;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    chosen[i] = all[chosen.size() == all.size() ? i : i / siblings * all.size() / runs + i % siblings];
    paths.push_back(tree.path(chosen[i]));
  }
  return {std::make_shared<const Hierarchy>(paths), chosen};
}

/// Whether the groups' locations and scales differ so little that a few values in one of several peaks would
/// only mislead.
inline bool lie_together(const FittedModel& fitted) {
  constexpr double little = 0.25;  // In a typical group's scale.
  const auto root = static_cast<Index>(fitted.tree->levels()) - 1;
  double variance = 0;
  for (Index source = 0; source < fitted.centre.sds.cols(); ++source)
    variance += source == root ? 0 : fitted.centre.sds.col(source).head(2).squaredNorm();
  return variance < little * little;
}

/// `shape` has the coefficients that it starts from, but for its own location and scale.
inline MovingGroup start_group(const FittedModel& fitted, const PreparedData& data, std::size_t group,
                               VectorXd shape) {
  const DensityModel& model = fitted.model;
  const Records records = model.first_atom() > 0 ? data.smoothed(group) : Records();
  MovingGroup moving{{records, model.transform},
                     data.groups[group],
                     std::move(shape),
                     MatrixXf::Zero(model.size(), model.size())};
  for (Index i = model.first_atom(); const auto& [hits, misses] : moving.prepared->atoms)
    moving.mean[i++] = std::log((hits + 0.5) / (misses + 0.5));
  if (model.paper || lie_together(fitted) || records.empty()) return moving;
  double unused = 0;
  const WeightedMoments moments = normal_moments(records, model.transform, unused);
  const auto [location, log_scale] = own_place(moments);
  // A group that lies wholly beyond a limit starts well beyond it.
  constexpr double clear = 2.5;
  const auto all_reach = [&](double Record::* end, double place) {
    return std::ranges::all_of(records, [&](const Record& record) { return record.*end == place; });
  };
  moving.mean[coefficient::location] = location + (all_reach(&Record::upper, infinity)    ? clear
                                                   : all_reach(&Record::lower, -infinity) ? -clear
                                                                                          : 0);
  moving.mean[coefficient::log_scale] = log_scale;
  moving.covariance(0, 0) = static_cast<float>(std::exp(2 * log_scale) / (1 + moments.count) / 2);
  return moving;
}

/// The terms and the sds before any fitting.
inline FittedModel unfitted(const Start& start, const std::vector<PredictorTerm>& terms, std::size_t levels) {
  constexpr Index moved_curves = 3;  // Of each basis. Predictors move only the slowest.
  constexpr double nearly_alike = 0.04;
  const DensityModel& model = start.model;
  FittedModel fitted{.model = model, .spread = start.spread};
  for (Index i = 0; !terms.empty() && i < model.own_size(); ++i) {
    if (i < coefficient::first_curve || i >= model.first_atom() ||
        (i - coefficient::first_curve) % model.own_curves < moved_curves)
      fitted.moved.push_back(i);
  }
  auto sources = static_cast<Index>(levels);
  for (const PredictorTerm& term : terms) {
    const Index size = term.width() * std::ssize(fitted.moved);
    fitted.effects.push_back({term,
                              sources,
                              MatrixXd::Zero(size, static_cast<Index>(term.blocks())),
                              {term.blocks(), MatrixXd::Zero(size, size)},
                              VectorXd::Zero(std::ssize(fitted.moved))});
    sources += term.parts();
  }
  fitted.centre.sds.resize(component::count, sources);
  for (Index source = 0; source < sources; ++source) {
    for (Index kind = 0; kind < component::count; ++kind) {
      const bool is_root = source + 1 == static_cast<Index>(levels);
      const double usual = sd_prior(is_root ? Source::root : Source::node, kind, start.spread).scale;
      const bool held_together = start.together && !is_root && kind <= component::log_scale;
      fitted.centre.sds(kind, source) = held_together ? (std::min)(usual, nearly_alike) : usual;
    }
  }
  return fitted;
}

/// A fit of `subset` that goes on from the model, the sds and the effects of `fitted`.
inline VariationalFit begin_fit(FittedModel fitted, const VectorXd& shape, const PreparedData& data,
                                const GroupedData& predictors, const Subset& subset, Runner& runner) {
  const std::size_t count = subset.groups.size();
  const Index own = fitted.model.own_size();
  fitted.tree = subset.tree;
  fitted.sites.assign(count, std::make_shared<const Site>());
  fitted.extra_variance.setZero(own, static_cast<Index>(subset.tree->nodes()));
  fitted.offsets.setZero(own, fitted.effects.empty() ? 0 : static_cast<Index>(count));
  std::vector<MovingGroup> groups(count);
  std::vector<std::vector<DesignRow>> rows(fitted.effects.empty() ? 0 : count);
  runner.for_each("fitting", 0, count, [&](std::size_t i) {
    groups[i] = start_group(fitted, data, subset.groups[i], shape);
    if (rows.empty()) return;
    rows[i] = design_rows(fitted, predictors.predictors(subset.groups[i]));
    fitted.offsets.col(static_cast<Index>(i)) = effect_moments(fitted, rows[i]).mean;
  });
  return {std::move(fitted), std::move(groups), std::move(rows)};
}

}  // namespace kindred::detail
