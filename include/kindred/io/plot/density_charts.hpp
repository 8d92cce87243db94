// Charts of a digest's densities: one group's panel, and all groups overlaid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/bulk_range.hpp>
#include <kindred/io/plot/colouring.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/plot/xy_plot.hpp>

namespace kindred::io {

struct ChartOptions {
  std::string title = {};
  double width = 420;  ///< As in `PlotOptions`.
  double height = 300;
  std::optional<PlotRange> x_range = {};  ///< When absent, chosen so that the bulk is readable.
  std::optional<PlotRange> y_range = {};
  bool legend = true;
};

}  // namespace kindred::io

namespace kindred::detail::drawing {

using Curve = std::vector<double> io::GroupDigest::*;

/// On a log axis, areas read as probabilities only if the density is per unit of log x: x f(x).
inline std::vector<double> as_drawn(const io::Digest& digest, std::vector<double> curve) {
  if (digest.log_scale) {
    for (std::size_t i = 0; i < curve.size(); ++i) curve[i] *= digest.grid[i];
  }
  return curve;
}

/// The greatest drawn height over `range` and the grid points that bracket it.
inline double peak(const io::Digest& digest, const std::vector<double>& curve, io::PlotRange range) {
  const std::vector<double>& grid = digest.grid;
  double highest = 0;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    if (i + 1 < grid.size() && grid[i + 1] <= range.lower) continue;
    highest = (std::max)(highest, digest.log_scale ? curve[i] * grid[i] : curve[i]);
    if (grid[i] >= range.upper) break;
  }
  return highest;
}

inline std::size_t count_outside(const io::GroupDigest& group, io::PlotRange range) {
  const auto outside = [range](double value) { return !contains(range, value); };
  return static_cast<std::size_t>(std::count_if(group.values.begin(), group.values.end(), outside));
}

inline std::string outside_note(std::size_t outside, std::size_t total) {
  if (outside == 0) return {};
  return text(outside) + " of " + counted(total, "value") + (outside == 1 ? " is" : " are") +
         " off the axis. ";
}

inline io::PlotRange height_range(const io::ChartOptions& options, double top) {
  return options.y_range.value_or(io::PlotRange{0, top > 0 ? 1.04 * top : 1});
}

inline io::Plot density_axes(const io::Digest& digest, const io::ChartOptions& options, io::PlotRange x,
                             io::PlotRange y, std::string note) {
  return io::Plot({.title = options.title,
                   .x = {.label = digest.value_name, .range = x, .log = digest.log_scale},
                   .y = {.label = digest.log_scale ? "density per unit of ln x" : "density", .range = y},
                   .width = options.width,
                   .height = options.height,
                   .note = std::move(note)});
}

inline io::Plot draw_panel(const io::Digest& digest, const io::GroupDigest& group, const std::string& colour,
                           io::PlotRange shared, const io::ChartOptions& options) {
  const io::PlotRange x = options.x_range ? *options.x_range : panel_range(digest, group, shared);
  // The posterior mean keeps about half of the height, however spiky the KDE or wide the band.
  const double mean_peak = peak(digest, group.density, x);
  const double highest = (std::max)({mean_peak, peak(digest, group.upper, x), peak(digest, group.kde, x)});
  const io::PlotRange y = height_range(options, (std::min)(highest, 2.2 * mean_peak));
  std::string note = outside_note(count_outside(group, x), group.values.size());
  if (!options.x_range && (x.lower != shared.lower || x.upper != shared.upper)) {
    note += "This panel has its own x range.";
  }
  const auto entry = [&options](const std::string& words) { return options.legend ? words : std::string(); };
  io::Plot plot = density_axes(digest, options, x, y, std::move(note));
  plot.band(digest.grid, as_drawn(digest, group.lower), as_drawn(digest, group.upper),
            {.colour = colour, .legend = entry(percent_label(digest.level) + " band")});
  if (!group.kde.empty()) {
    plot.line(digest.grid, as_drawn(digest, group.kde),
              {.colour = "#555", .width = 1.1, .dash = io::Dash::dashed, .legend = entry("KDE")});
  }
  plot.line(digest.grid, as_drawn(digest, group.density),
            {.colour = colour, .width = 2, .legend = entry("posterior mean")});
  plot.rug(group.values, {.colour = "#222", .width = 1, .legend = entry(group.values.empty() ? "" : "data")});
  return plot;
}

/// The same for posterior means and KDEs, so that the two overlays compare. A few spikes do not set it.
inline double overlay_top(const io::Digest& digest, io::PlotRange x) {
  std::vector<double> peaks;
  double highest = 0;
  for (const io::GroupDigest& group : digest.groups) {
    peaks.push_back(peak(digest, group.density, x));
    highest = (std::max)({highest, peaks.back(), peak(digest, group.kde, x)});
  }
  std::sort(peaks.begin(), peaks.end());
  const double typical = peaks[3 * (peaks.size() - 1) / 4];
  return (std::min)(highest, std::clamp(peaks.back(), 2 * typical, 3 * typical));
}

inline io::Plot draw_overlay(const io::Digest& digest, Curve curve, std::vector<io::Style> styles,
                             io::PlotRange x, const io::ChartOptions& options) {
  const io::PlotRange y = height_range(options, overlay_top(digest, x));
  std::size_t outside = 0;
  std::size_t total = 0;
  std::size_t cut_off = 0;
  for (const io::GroupDigest& group : digest.groups) {
    outside += count_outside(group, x);
    total += group.values.size();
    if (peak(digest, group.*curve, x) > y.upper) ++cut_off;
  }
  std::string note = outside_note(outside, total);
  if (cut_off > 0) note += counted(cut_off, "curve") + (cut_off == 1 ? " runs" : " run") + " off the top.";
  io::Plot plot = density_axes(digest, options, x, y, std::move(note));
  const double crowding = std::sqrt(static_cast<double>(digest.groups.size()));
  for (const std::size_t i : drawing_order(styles)) {
    if ((digest.groups[i].*curve).empty()) continue;
    styles[i].width = std::clamp(6 / crowding, 0.6, 2.0);
    styles[i].opacity = std::clamp(7 / crowding + 0.1, 0.2, 1.0);
    if (!options.legend) styles[i].legend.clear();
    plot.line(digest.grid, as_drawn(digest, digest.groups[i].*curve), std::move(styles[i]));
  }
  return plot;
}

inline io::Plot draw_overlay(const io::Digest& digest, Curve curve, const io::ChartOptions& options) {
  const io::PlotRange x = options.x_range ? *options.x_range : shared_range(digest);
  return draw_overlay(digest, curve, group_styles(digest), x, options);
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// One group's posterior mean, band, KDE and data. For a log-scale fit, these three charts have a log x
/// axis and show x f(x): scale any curve that you add in the same way.
inline Plot group_chart(const Digest& digest, std::size_t group, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("group_chart", digest);
  detail::require_index("group_chart", "group", group, digest.groups.size());
  return drawing::draw_panel(digest, digest.groups[group], drawing::group_styles(digest)[group].colour,
                             drawing::shared_range(digest), options);
}

/// Every group's posterior mean density, coloured by parent.
inline Plot density_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("density_chart", digest);
  return drawing::draw_overlay(digest, &GroupDigest::density, options);
}

/// Every group's own kernel estimate, on the axes and in the colours of `density_chart`.
inline Plot kde_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("kde_chart", digest);
  return drawing::draw_overlay(digest, &GroupDigest::kde, options);
}

}  // namespace kindred::io
