// Numbers with their intervals, in a row for each group: quantiles, the probabilities of atoms, and the like.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/io/plot/annotations.hpp>
#include <kindred/io/plot/ridgeline_chart.hpp>
#include <kindred/io/plot/rows.hpp>

namespace kindred::detail::drawing {

using Estimates = std::vector<io::GroupDigest::Estimate>;

struct IntervalRows {
  std::vector<std::string> names;
  std::vector<Estimates> estimates;  ///< For each row, one for each series.
  std::vector<std::string> series;   ///< Their entries in the legend.
  std::string note;
  std::vector<std::vector<std::pair<double, double>>> hidden{};  ///< For each row, or empty.
  bool marks_zero = false;
};

inline IntervalRows interval_rows(const io::Digest& digest, const std::vector<std::size_t>& groups,
                                  Estimates io::GroupDigest::* member, std::string_view prefix,
                                  const std::vector<double>& series) {
  IntervalRows rows{
      names_of(digest, groups), {}, {}, "Lines are " + percent_label(digest.level) + " intervals."};
  for (const std::size_t g : groups) rows.estimates.push_back(digest.groups[g].*member);
  for (const double number : series) rows.series.push_back(std::string(prefix) + text(number));
  return rows;
}

inline IntervalRows quantile_rows(const io::Digest& digest, const std::vector<std::size_t>& groups) {
  IntervalRows rows =
      interval_rows(digest, groups, &io::GroupDigest::quantiles, "quantile ", digest.quantiles);
  for (const std::size_t g : groups) rows.hidden.push_back(digest.groups[g].hidden);
  return rows;
}

/// Holds the intervals as far as they stay near the view, so that one long tail does not set the axis.
inline View fitted_to(const IntervalRows& rows, const View& view) {
  const io::PlotRange limits = padded(view.range, view.warp.log ? 0.4 : 1, view.warp);
  io::PlotRange range = empty_range;
  for (const Estimates& row : rows.estimates) {
    for (const auto& [value, lower, upper] : row) {
      if (!contains(limits, value)) continue;
      for (const double x : {value, lower, upper}) {
        if (contains(limits, x)) include(range, x);
      }
    }
  }
  if (range.lower > range.upper) return view;
  return {view.warp, padded(resolvable(range, view.warp), 0.03, view.warp)};
}

/// For differences. Holds 0 and the intervals, but for what lies ten times as far out as most of them.
inline io::PlotRange range_about_zero(const IntervalRows& rows) {
  std::vector<double> ends, sizes;
  for (const Estimates& row : rows.estimates) {
    for (const auto& [value, lower, upper] : row) {
      ends.insert(ends.end(), {value, lower, upper});
      sizes.push_back((std::max)(std::abs(capped(lower)), std::abs(capped(upper))));
    }
  }
  const double farthest = 10 * sample_quantile(sizes, 0.6);
  io::PlotRange range{0, 0};
  for (const double end : ends) {
    if (std::abs(end) <= farthest || farthest == 0) include(range, capped(end));
  }
  return padded(resolvable(range, {}), 0.03, {});
}

inline io::Figure draw_intervals(const IntervalRows& rows, const io::Axis& axis,
                                 const io::ChartOptions& options) {
  // Each series has a lane within the row, so that intervals which overlap can be told apart.
  constexpr double lane = 4;
  const auto lanes = static_cast<double>(rows.series.size());
  const double least_height = (std::max)(line_height + 2, lane * lanes + 6);
  const double row_height =
      (std::max)(least_height, (std::min)(260 / static_cast<double>(rows.names.size()), 56.0));
  const io::PlotRange range = *axis.range;
  Canvas canvas =
      titled_canvas(options.width, options.title, "Estimates of " + axis.label + " with intervals");
  const Frame frame = add_row_frame(canvas, rows.names, row_height, range, warp_of(axis));
  add_value_axis(canvas, frame, axis);
  const auto across = [&](double x) { return frame.x(std::clamp(x, range.lower, range.upper)); };
  bool any_hidden = false;
  for (std::size_t row = 0; row < rows.hidden.size(); ++row) {
    const double y = frame.y(static_cast<double>(row + 1));
    any_hidden = draw_hidden(canvas, frame, range, rows.hidden[row], y - least_height / 2 + 1,
                             y + least_height / 2 - 1) ||
                 any_hidden;
  }
  if (rows.marks_zero && contains(range, 0)) {
    PathData zero;
    zero.segment({frame.x(0), frame.area.top}, {frame.x(0), frame.area.bottom});
    canvas.stroke(zero, axis_colour);
  }
  std::vector<Mark> keys(rows.series.size());
  bool any_outside = false;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    io::Style style = io::palette(k);
    style.dash = io::Dash::solid;
    style.marker = static_cast<io::Marker>(k % 4);
    PathData lines;
    for (std::size_t row = 0; row < rows.names.size(); ++row) {
      const auto& [value, lower, upper] = rows.estimates[row][k];
      const double y =
          frame.y(static_cast<double>(row + 1)) + lane * (static_cast<double>(k) - (lanes - 1) / 2);
      lines.segment({across(lower), y}, {across(upper), y});
      if (contains(range, value)) draw_marker(canvas, {frame.x(value), y}, 3, style, "point");
      for (const bool on_left : {true, false}) {
        if (on_left ? (std::min)(value, lower) >= range.lower : (std::max)(value, upper) <= range.upper)
          continue;
        draw_off_axis(canvas, frame.area, on_left, y, style.colour);
        any_outside = true;
      }
    }
    draw_line(canvas, lines, style, "interval");
    style.legend = options.legend ? rows.series[k] : "";
    keys[k].kind = MarkKind::points;
    keys[k].style = std::move(style);
  }
  add_legend(canvas, keys);
  canvas.add_note(rows.note + (any_outside ? " An arrow marks one that runs off the axis." : "") +
                  (any_hidden ? hidden_note : ""));
  return io::Figure(std::move(canvas));
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// A row for each group's quantiles and their intervals, in order of expected rank. The axis is logarithmic
/// if that shows the groups better. The height follows from the number of rows.
inline Figure quantile_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("quantile_chart", digest);
  if (digest.quantiles.empty())
    detail::reject("quantile_chart", "quantiles", "empty", "must hold a probability");
  const std::vector<std::size_t> groups =
      detail::by_expected_rank(digest, detail::groups_with_curves(digest));
  const drawing::IntervalRows rows = drawing::quantile_rows(digest, groups);
  const drawing::View view = drawing::rows_view(
      "quantile_chart", drawing::fitted_to(rows, drawing::clearest_view(digest, groups)), options);
  return drawing::draw_intervals(rows, drawing::axis_on(view.warp, digest.value_name, view.range), options);
}

}  // namespace kindred::io
