// A discrete fit's probabilities as bars.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/plot/view.hpp>
#include <kindred/io/plot/xy_plot.hpp>

namespace kindred::detail::drawing {

/// An outline along the axis.
struct Steps {
  std::vector<double> x;
  std::vector<double> heights;

  void add_bar(double from, double to, double height) {
    x.insert(x.end(), {from, from, to, to});
    heights.insert(heights.end(), {0, height, height, 0});
  }
};

/// Whether a group's lattice is coarse enough on this axis. Otherwise it is drawn as a curve.
inline bool has_bars(const io::Digest& digest, const io::GroupDigest& group, const View& view) {
  return !group.lattice.empty() && has_room_for_bars(digest, view);
}

inline Steps bars_of(const io::Digest& digest, const io::GroupDigest& group, io::PlotRange range) {
  const double half = 0.4 * *digest.step;
  Steps bars;
  for (const auto& [x, probability] : group.lattice) {
    if (x + half > range.lower && x - half < range.upper) bars.add_bar(x - half, x + half, probability.value);
  }
  return bars;
}

/// Each of the group's values once, and its share of them all.
inline std::pair<std::vector<double>, std::vector<double>> sample_shares(const io::GroupDigest& group) {
  if (group.tally && !group.tally->exact) return {};
  const double total = tally_of(group.values, group.weights).count;
  std::map<double, double> shares;
  for (std::size_t i = 0; i < group.values.size(); ++i)
    shares[group.values[i]] += weight_at(group.weights, i) / total;
  std::pair<std::vector<double>, std::vector<double>> result;
  for (const auto& [value, share] : shares) {
    result.first.push_back(value);
    result.second.push_back(share);
  }
  return result;
}

/// Bars, a line over each one's interval, and a dot at the share of the group's values.
inline void add_bars(io::Plot& plot, const io::Digest& digest, const io::GroupDigest& group,
                     io::PlotRange range, const std::string& colour, bool legend) {
  const auto entry = [legend](const std::string& words) { return legend ? words : std::string(); };
  const Steps bars = bars_of(digest, group, range);
  plot.band(bars.x, std::vector<double>(bars.x.size()), bars.heights,
            {.colour = colour, .legend = entry("probability")});
  plot.line(bars.x, bars.heights, {.colour = colour, .width = 1});
  for (const auto& [x, probability] : group.lattice) {
    if (!contains(range, x)) continue;
    plot.line({x, x}, {probability.lower, probability.upper},
              {.colour = colour, .width = 2, .legend = entry(percent_label(digest.level) + " interval")});
  }
  const auto [values, shares] = sample_shares(group);
  plot.points(values, shares, {.colour = "#222", .legend = values.empty() ? "" : entry("share of the data")});
}

}  // namespace kindred::detail::drawing
