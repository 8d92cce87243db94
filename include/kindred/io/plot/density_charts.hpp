// Charts of a digest's densities: one group's panel, and all groups overlaid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/bars.hpp>
#include <kindred/io/plot/colouring.hpp>
#include <kindred/io/plot/digest_checks.hpp>
#include <kindred/io/plot/view.hpp>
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

using Curves = io::GroupDigest::Curves;
using Curve = std::vector<double> Curves::*;

/// Counts the values that an axis leaves out, or gives their share when they have weights.
inline std::string outside_note(const io::Digest& digest, const std::vector<std::size_t>& groups,
                                io::PlotRange range) {
  double outside = 0;
  double total = 0;
  bool weighted = false;
  bool exact = true;
  for (const std::size_t g : groups) {
    const io::GroupDigest& group = digest.groups[g];
    weighted = weighted || !group.weights.empty();
    exact = exact && (!group.tally || group.tally->exact);
    for (std::size_t i = 0; i < group.values.size(); ++i) {
      total += weight_at(group.weights, i);
      if (!contains(range, group.values[i])) outside += weight_at(group.weights, i);
    }
  }
  if (outside == 0) return {};
  if (weighted)
    return text(100 * outside / total, 2) + (exact ? "% of the data" : "% of the exact data") +
           " is off the axis. ";
  return count_text(outside) + " of " +
         counted(static_cast<std::size_t>(total), exact ? "value" : "exact value") +
         (outside == 1 ? " is" : " are") + " off the axis. ";
}

inline io::PlotRange height_range(const io::ChartOptions& options, double top) {
  return options.y_range.value_or(io::PlotRange{0, top > 0 ? 1.04 * top : 1});
}

inline io::Plot density_axes(const io::Digest& digest, const io::ChartOptions& options, const View& view,
                             io::PlotRange y, std::string note) {
  const char* const height = view.warp.has_knee() ? "density on this scale"
                             : view.warp.log      ? "density per unit of ln x"
                             : digest.step        ? "probability"
                                                  : "density";
  return io::Plot({.title = options.title,
                   .x = axis_on(view.warp, digest.value_name, view.range),
                   .y = {.label = height, .range = y},
                   .width = options.width,
                   .height = options.height,
                   .note = std::move(note)});
}

inline void add_hidden_regions(io::Plot& plot, const io::GroupDigest& group, io::PlotRange x, io::PlotRange y,
                               const std::string& legend) {
  for (const auto& [lower, upper] : group.hidden) {
    const io::PlotRange part = common_part({lower, upper}, x);
    if (part.lower >= part.upper) continue;
    plot.band({part.lower, part.upper}, {y.lower, y.lower}, {y.upper, y.upper},
              {.colour = "#777", .opacity = 0.7, .legend = legend});
  }
}

/// To two digits, or more where those would round it to 100%.
inline std::string probability_label(double probability) {
  const double percent = 100 * probability;
  return (percent < 0.01 ? "<0.01" : percent > 99.99 ? ">99.99" : text(percent, percent > 99 ? 4 : 2)) + '%';
}

/// A stem for each atom, thick over its interval. The height of the plot stands for a probability of 1.
inline void add_atoms(io::Plot& plot, const io::Digest& digest, const io::GroupDigest& group, io::PlotRange x,
                      io::PlotRange y, const std::string& legend) {
  const std::string colour = "#222";
  const auto height = [y](double probability) { return std::lerp(y.lower, y.upper, probability); };
  for (std::size_t k = 0; k < digest.atoms.size(); ++k) {
    const double at = digest.atoms[k];
    if (!contains(x, at)) continue;
    const auto& [mass, lower, upper] = group.atoms[k];
    plot.line({at, at}, {y.lower, height(mass)}, {.colour = colour, .width = 1.2});
    plot.line({at, at}, {height(lower), height(upper)}, {.colour = colour, .width = 4, .opacity = 0.4});
    plot.points({at}, {height(mass)}, {.colour = colour, .legend = legend});
    plot.label(at, height(mass), probability_label(mass));
  }
}

/// Leaves out the piles at atoms, beside which every other stroke would look alike.
inline void add_rug(io::Plot& plot, const io::Digest& digest, const io::GroupDigest& group, Warp warp,
                    const std::string& legend) {
  std::vector<double> values;
  std::vector<double> weights;
  for (std::size_t i = 0; i < group.values.size(); ++i) {
    const double value = group.values[i];
    if (!warp.admits(value) || std::count(digest.atoms.begin(), digest.atoms.end(), value) > 0) continue;
    values.push_back(value);
    if (!group.weights.empty()) weights.push_back(group.weights[i]);
  }
  const io::Style style{.colour = "#222", .width = 1, .legend = values.empty() ? "" : legend};
  plot.rug(std::move(values), style, std::move(weights));
}

/// A bin that starts at or below zero has no width on a log axis, and is left out.
inline Steps steps_of(const io::GroupDigest& group, const View& view) {
  Steps steps;
  for (const auto& [lower, upper, share] : group.bins) {
    if (!view.warp.admits(lower) || upper <= view.range.lower || lower >= view.range.upper) continue;
    const double height = share / view.warp.distance(lower, upper);
    if (!std::isfinite(height)) continue;
    steps.add_bar(lower, upper, height);
  }
  return steps;
}

inline io::Plot draw_panel(const io::Digest& digest, std::size_t index, const std::string& colour,
                           const View& shared, const io::ChartOptions& options) {
  const io::GroupDigest& group = digest.groups[index];
  const io::PlotRange x = options.x_range                ? *options.x_range
                          : suits(shared, digest, group) ? shared.range
                                                         : own_range(digest, group, shared.warp);
  const Curves curves = as_drawn(digest, group, shared.warp);
  // The posterior mean keeps about half of the height, however spiky the KDE or wide the band.
  const double mean_peak = body_peak(curves, {shared.warp, x});
  const Steps steps = steps_of(group, {shared.warp, x});
  const double highest = (std::max)({mean_peak, peak(curves.x, curves.upper, x),
                                     peak(curves.x, curves.kde, x), peak(steps.x, steps.heights, x)});
  const io::PlotRange y = height_range(options, (std::min)(highest, 2.2 * mean_peak));
  std::string note = outside_note(digest, {index}, x);
  if (!options.x_range && (x.lower != shared.range.lower || x.upper != shared.range.upper)) {
    note += "This panel has its own x range.";
  }
  const auto entry = [&options](const std::string& words) { return options.legend ? words : std::string(); };
  io::Plot plot = density_axes(digest, options, {shared.warp, x}, y, std::move(note));
  add_hidden_regions(plot, group, x, y, entry("hidden by the records"));
  if (has_bars(digest, group, {shared.warp, x})) {
    add_bars(plot, digest, group, x, colour, options.legend);
    return plot;
  }
  plot.band(curves.x, curves.lower, curves.upper,
            {.colour = colour, .legend = entry(percent_label(digest.level) + " band")});
  if (!curves.kde.empty()) {
    plot.line(curves.x, curves.kde,
              {.colour = "#555", .width = 1.1, .dash = io::Dash::dashed, .legend = entry("KDE")});
  }
  if (!steps.x.empty())
    plot.line(steps.x, steps.heights, {.colour = "#555", .width = 1, .legend = entry("histogram")});
  plot.line(curves.x, curves.density, {.colour = colour, .width = 2, .legend = entry("posterior mean")});
  add_atoms(plot, digest, group, x, y, entry("probability of an atom"));
  add_rug(plot, digest, group, shared.warp, entry("data"));
  return plot;
}

/// The same for posterior means and KDEs, so that the two overlays compare. A few spikes do not set it.
inline double overlay_top(const std::map<std::size_t, Curves>& drawn, const View& view) {
  std::vector<double> peaks;
  double highest = 0;
  for (const auto& [group, curves] : drawn) {
    peaks.push_back(body_peak(curves, view));
    highest = (std::max)({highest, peaks.back(), peak(curves.x, curves.kde, view.range)});
  }
  std::sort(peaks.begin(), peaks.end());
  const double typical = peaks[3 * (peaks.size() - 1) / 4];
  return (std::min)(highest, std::clamp(peaks.back(), 2 * typical, 3 * typical));
}

inline io::Plot draw_overlay(const io::Digest& digest, const std::vector<std::size_t>& groups, Curve curve,
                             const std::vector<io::Style>& styles, const View& view,
                             const io::ChartOptions& options) {
  std::map<std::size_t, Curves> drawn;
  for (const std::size_t g : groups) {
    Curves& curves = drawn[g] = as_drawn(digest, digest.groups[g], view.warp);
    if (!has_bars(digest, digest.groups[g], view) || curves.x.size() < 4) continue;
    // A line down to the point before the first would suggest mass between the two, as below a count of 0.
    curves = {{curves.x.begin() + 1, curves.x.end() - 1},
              {curves.density.begin() + 1, curves.density.end() - 1}};
  }
  const io::PlotRange y = height_range(options, overlay_top(drawn, view));
  std::size_t cut_off = 0;
  for (const auto& [group, curves] : drawn) {
    if (peak(curves.x, curves.*curve, view.range) > y.upper) ++cut_off;
  }
  std::string note = outside_note(digest, groups, view.range);
  if (cut_off > 0) note += counted(cut_off, "curve") + (cut_off == 1 ? " runs" : " run") + " off the top. ";
  if (!digest.atoms.empty()) note += "The curves leave out the atoms.";
  io::Plot plot = density_axes(digest, options, view, y, std::move(note));
  const double crowding = std::sqrt(static_cast<double>(groups.size()));
  for (const std::size_t g : drawing_order(styles, groups)) {
    const Curves& curves = drawn[g];
    if ((curves.*curve).empty()) continue;
    io::Style style = styles[g];
    style.width = std::clamp(6 / crowding, 0.6, 2.0);
    style.opacity = std::clamp(7 / crowding + 0.1, 0.2, 1.0);
    if (!options.legend) style.legend.clear();
    plot.line(curves.x, curves.*curve, std::move(style));
  }
  return plot;
}

inline io::Plot draw_overlay(const io::Digest& digest, Curve curve, const io::ChartOptions& options) {
  const View view = options.x_range ? View{{digest.log_scale}, *options.x_range} : view_of_fit(digest);
  return draw_overlay(digest, groups_with_curves(digest), curve, group_styles(digest), view, options);
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// One group's posterior mean, band, KDE, atoms and data. For a log-scale fit, these three charts have a log
/// x axis and show x f(x): scale any curve that you add in the same way.
inline Plot group_chart(const Digest& digest, std::size_t group, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("group_chart", digest);
  detail::require_index("group_chart", "group", group, digest.groups.size());
  detail::require_curve_lengths("group_chart", digest, digest.groups[group]);
  return drawing::draw_panel(digest, group, drawing::group_styles(digest)[group].colour,
                             drawing::view_of_fit(digest), options);
}

/// Every group's posterior mean density, coloured by parent.
inline Plot density_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("density_chart", digest);
  return drawing::draw_overlay(digest, &drawing::Curves::density, options);
}

/// Every group's own kernel estimate, on the axes and in the colours of `density_chart`.
inline Plot kde_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("kde_chart", digest);
  return drawing::draw_overlay(digest, &drawing::Curves::kde, options);
}

}  // namespace kindred::io
