// The axis on which several groups are compared, and their curves as drawn on it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include <kindred/io/digest/plain_kde.hpp>
#include <kindred/io/digest/reading.hpp>
#include <kindred/io/plot/bulk_range.hpp>
#include <kindred/io/plot/number_labels.hpp>

namespace kindred::detail::drawing {

struct View {
  Warp warp;
  io::PlotRange range;
};

/// Bars need an even axis, and some three pixels each in a small panel.
inline bool has_room_for_bars(const io::Digest& digest, const View& view) {
  constexpr double most_bars = 80;
  return digest.step && !view.warp.log && view.range.upper - view.range.lower <= most_bars * *digest.step;
}

/// Holds the bulk of nine groups in ten, and the cores of the rest unless they lie very far away. It holds
/// every bulk if that takes little more room.
inline View view_on(Warp warp, const io::Digest& digest, const std::vector<std::size_t>& groups) {
  std::vector<double> lowers;
  std::vector<double> uppers;
  io::PlotRange cores = empty_range;
  for (const std::size_t g : groups) {
    const Bulk bulk = bulk_of(digest, digest.groups[g], warp);
    lowers.push_back(bulk.range.lower);
    uppers.push_back(bulk.range.upper);
    cores = united(cores, common_part(padded(bulk.core, 0.5, warp), bulk.range));
  }
  const io::PlotRange most{sample_quantile(lowers, 0.1), sample_quantile(uppers, 0.9)};
  const io::PlotRange needed = widened_if_cheap(most, cores, warp);
  const io::PlotRange all{sample_quantile(lowers, 0), sample_quantile(uppers, 1)};
  const bool has_room = drawn_length(all, warp) <= 1.2 * drawn_length(needed, warp);
  return {warp, with_atoms(has_room ? all : needed, digest.atoms, warp)};
}

/// On the scale that the digest states, so that a caller knows how to add curves of their own.
inline View view_of_fit(const io::Digest& digest) {
  return view_on({digest.log_scale}, digest, groups_with_curves(digest));
}

/// The log of the share of the axis that one of the narrower groups takes up. A group's width is the
/// geometric mean of the gaps between its quantiles, so that two spikes far apart count as narrow.
inline double legibility(const View& view, const io::Digest& digest, const std::vector<std::size_t>& groups) {
  constexpr int parts = 20;
  std::vector<double> widths;
  for (const std::size_t g : groups) {
    const GridDistribution mass(curves_of(digest, digest.groups[g]), view.warp);
    double sum = 0;
    for (int k = 1; k + 1 < parts; ++k) {
      const double gap = view.warp.distance(mass.quantile(1.0 * k / parts), mass.quantile((k + 1.0) / parts));
      sum += std::log((std::max)(gap, (std::numeric_limits<double>::min)()));
    }
    widths.push_back(sum / (parts - 2));
  }
  return sample_quantile(widths, 0.25) - std::log(drawn_length(view.range, view.warp));
}

/// A log axis if it would lose next to nothing. Otherwise one with a knee at the size of the smaller values.
inline Warp compressing_warp(const io::Digest& digest, const std::vector<std::size_t>& groups) {
  const auto is_positive = [](double x) { return x > 0; };
  bool positive = std::all_of(digest.atoms.begin(), digest.atoms.end(), is_positive);
  std::vector<double> sizes;
  for (const std::size_t g : groups) {
    const io::GroupDigest& group = digest.groups[g];
    const GridDistribution mass(curves_of(digest, group), {});
    positive = positive && mass.quantile(0.02) > 0 &&
               std::all_of(group.values.begin(), group.values.end(), is_positive);
    sizes.push_back((std::max)(std::abs(mass.quantile(0.1)), std::abs(mass.quantile(0.3))));
  }
  const double size = sample_quantile(sizes, 0.1);
  return {true, positive ? 0 : size > 0 ? Decimal{1, decimal_exponent(size)}.value() : 1};
}

/// A linear axis is easier to read, so it stays unless the other shows the groups half as wide again.
inline View clearest_view(const io::Digest& digest, const std::vector<std::size_t>& groups) {
  if (digest.log_scale) return view_on({true}, digest, groups);
  const View linear = view_on({}, digest, groups);
  if (has_room_for_bars(digest, linear)) return linear;
  const View compressed = view_on(compressing_warp(digest, groups), digest, groups);
  const double gain = legibility(compressed, digest, groups) - legibility(linear, digest, groups);
  return gain > std::log(1.5) ? compressed : linear;
}

inline io::PlotRange own_range(const io::Digest& digest, const io::GroupDigest& group, Warp warp) {
  return with_atoms(bulk_of(digest, group, warp).range, digest.atoms, warp);
}

/// A shared range lets panels be compared, but must not miss part of a group or make a spike of it.
inline bool suits(const View& view, const io::Digest& digest, const io::GroupDigest& group) {
  const io::PlotRange core = bulk_of(digest, group, view.warp).core;
  const double length = drawn_length(own_range(digest, group, view.warp), view.warp);
  return contains(view.range, core.lower) && contains(view.range, core.upper) &&
         4 * length > drawn_length(view.range, view.warp);
}

/// Heights per unit of the drawn axis, so that areas read as probabilities. On an axis that the digest does
/// not state, the KDE is made afresh: one bandwidth cannot suit both.
inline io::GroupDigest::Curves as_drawn(const io::Digest& digest, const io::GroupDigest& group, Warp warp) {
  const CurvesView curves = curves_of(digest, group);
  const auto skipped =
      std::count_if(curves.x.begin(), curves.x.end(), [warp](double x) { return !warp.admits(x); });
  const auto admitted = [skipped](const std::vector<double>& all) {
    return all.empty() ? all : std::vector<double>(all.begin() + skipped, all.end());
  };
  io::GroupDigest::Curves drawn{admitted(curves.x), admitted(curves.density), admitted(curves.lower),
                                admitted(curves.upper), admitted(curves.kde)};
  if (warp != Warp{digest.log_scale} && drawn.kde.size() >= 2)
    drawn.kde = plain_kde(group, digest.atoms, drawn.x, warp);
  const double unit = digest.step && !warp.log ? *digest.step : 1;  // A lattice shows probabilities.
  for (std::vector<double>* curve : {&drawn.density, &drawn.lower, &drawn.upper, &drawn.kde}) {
    for (std::size_t i = 0; i < curve->size(); ++i) (*curve)[i] *= unit * warp.stretch(drawn.x[i]);
  }
  return drawn;
}

/// The greatest height over `range` and the points that bracket it.
inline double peak(const std::vector<double>& x, const std::vector<double>& curve, io::PlotRange range) {
  double highest = 0;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    if (i + 1 < x.size() && x[i + 1] <= range.lower) continue;
    highest = (std::max)(highest, curve[i]);
    if (x[i] >= range.upper) break;
  }
  return highest;
}

/// The height that a curve passes only over a few pixels, as at heaped values. Infinite if those few pixels
/// hold most of the mass, since they are then what there is to see.
inline double spike_floor(const io::GroupDigest::Curves& drawn, const View& view) {
  constexpr double narrow = 0.02;  // Of the axis.
  constexpr double most_mass = 0.75;
  std::vector<std::pair<double, double>> cells;  // Height and length.
  double total = 0;
  for (std::size_t i = 1; i < drawn.x.size(); ++i) {
    const io::PlotRange part = common_part({drawn.x[i - 1], drawn.x[i]}, view.range);
    if (part.lower >= part.upper) continue;
    cells.emplace_back((drawn.density[i - 1] + drawn.density[i]) / 2, drawn_length(part, view.warp));
    total += cells.back().first * cells.back().second;
  }
  std::sort(cells.rbegin(), cells.rend());
  double left = narrow * drawn_length(view.range, view.warp);
  double mass = 0;
  for (const auto& [height, length] : cells) {
    if (mass >= most_mass * total) break;
    left -= length;
    if (left < 0) return height;
    mass += height * length;
  }
  return HUGE_VAL;
}

/// Like `peak`, but narrow spikes may not flatten all the rest, nor may one in the outermost 2% of the mass,
/// as against a bound.
inline double body_peak(const io::GroupDigest::Curves& drawn, const View& view) {
  constexpr double edge = 0.02;
  constexpr double most_above_body = 1.5;
  std::vector<double> plain = drawn.density;
  for (std::size_t i = 0; i < plain.size(); ++i) plain[i] /= view.warp.stretch(drawn.x[i]);
  const io::PlotRange body = GridDistribution({drawn.x, plain, plain, plain, plain}, view.warp).middle(edge);
  constexpr double most_above_floor = 3;  // A peak that is merely sharp stays whole.
  return (std::min)({peak(drawn.x, drawn.density, view.range),
                     most_above_body * peak(drawn.x, drawn.density, body),
                     most_above_floor * spike_floor(drawn, view)});
}

}  // namespace kindred::detail::drawing
