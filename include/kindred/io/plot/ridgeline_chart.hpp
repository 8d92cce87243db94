// Densities one above the other, each at its own height: narrow, wide and far-apart groups all show.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/rows.hpp>

namespace kindred::detail::drawing {

/// A triangle that points off the nearer side of the area, for what lies beyond it.
inline void draw_off_axis(Canvas& canvas, const Box& area, bool on_left, double y,
                          const std::string& colour) {
  const double tip = on_left ? area.left : area.right + 6;
  const double base = on_left ? tip + 6 : tip - 6;
  PathData arrow;
  arrow.polyline({{tip, y}, {base, y - 3}, {base, y + 3}});
  canvas.open_path(arrow).attribute("class", "arrow").attribute("fill", colour).raw("/>");
}

inline constexpr const char* hidden_note = " Grey marks what a group's records hide.";

/// Shades those parts of a row that its records hide. False if none is on the axis.
inline bool draw_hidden(Canvas& canvas, const Frame& frame, io::PlotRange range,
                        const std::vector<std::pair<double, double>>& hidden, double top, double bottom) {
  PathData boxes;
  for (const auto& [lower, upper] : hidden) {
    const io::PlotRange part = common_part({lower, upper}, range);
    if (part.lower < part.upper) boxes.rectangle({frame.x(part.lower), top, frame.x(part.upper), bottom});
  }
  if (boxes.str().empty()) return false;
  draw_band(canvas, boxes, {.colour = "#777", .opacity = 0.7}, "hidden");
  return true;
}

/// One path is both the area and its edge. Tails that lie flat on the floor are left to the row's guide.
inline void draw_ridge(Canvas& canvas, const std::vector<Point>& outline, double floor,
                       const std::string& colour) {
  const auto is_raised = [floor](Point at) { return at.y < floor - 0.2; };
  auto first = std::find_if(outline.begin(), outline.end(), is_raised);
  auto last = std::find_if(outline.rbegin(), outline.rend(), is_raised).base();
  if (first == outline.end()) return;
  if (first != outline.begin()) --first;
  if (last != outline.end()) ++last;
  PathData path;
  path.move_to({first->x, floor});
  std::for_each(first, last, [&path](Point at) { path.line_to(at); });
  path.line_to({last[-1].x, floor});
  canvas.open_path(path)
      .attribute("class", "ridge")
      .attribute("fill", colour)
      .attribute("fill-opacity", "0.25");
  canvas.attribute("stroke", colour).length("stroke-width", 1.2).raw("/>");
}

/// Checks what a chart of rows takes from its options, and lets them override the view.
inline View rows_view(std::string_view function, View view, const io::ChartOptions& options) {
  require_size(function, "width", options.width, 300);
  if (!options.x_range) return view;
  if (!view.warp.admits(options.x_range->lower)) view.warp = {};
  require_range(function, "x_range", *options.x_range, view.warp);
  return {view.warp, resolvable(*options.x_range, view.warp)};
}

inline io::Figure draw_ridgeline(const io::Digest& digest, const std::vector<std::size_t>& rows,
                                 const std::vector<io::Style>& styles, const View& view,
                                 const io::ChartOptions& options) {
  const double row_height = std::clamp(260 / static_cast<double>(rows.size()), line_height + 2, 56.0);
  // Low rows overlap the one above, or their shapes would be too flat to read.
  const double ridge_height = (std::max)(0.95 * row_height, 28.0);
  Canvas canvas = titled_canvas(options.width, options.title, "Each group's density, one above the other");
  const Frame frame = add_row_frame(canvas, names_of(digest, rows), row_height, view.range, view.warp,
                                    ridge_height - row_height / 2 + 1);
  add_value_axis(canvas, frame, axis_on(view.warp, digest.value_name, view.range));
  std::vector<std::pair<std::size_t, bool>> arrows;  // The row, and whether it points left.
  bool any_hidden = false;
  canvas.begin_clip(frame.area);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const io::GroupDigest& group = digest.groups[rows[row]];
    const std::string& colour = styles[rows[row]].colour;
    const double floor = frame.y(static_cast<double>(row + 1));
    Curves curves = as_drawn(digest, group, view.warp);
    const io::PlotRange core = bulk_of(digest, group, view.warp).core;
    for (const bool on_left : {true, false}) {
      if (on_left ? core.lower >= view.range.lower : core.upper <= view.range.upper) continue;
      arrows.emplace_back(row, on_left);
    }
    any_hidden =
        draw_hidden(canvas, frame, view.range, group.hidden, floor - row_height + 1, floor) || any_hidden;
    const double top = body_peak(curves, {view.warp, united(view.range, core)});
    if (!(top > 0)) continue;
    if (has_bars(digest, group, view)) {
      Steps bars = bars_of(digest, group, view.range);
      curves = {std::move(bars.x), std::move(bars.heights)};
    }
    for (double& height : curves.density) height = (std::min)(height, top);
    const Frame ridge{frame.area, frame.x, Scale({0, top}, {}, floor, floor - ridge_height)};
    draw_ridge(canvas, visible_curve(curves.x, curves.density, ridge), floor, colour);
    PathData stems;
    for (std::size_t k = 0; k < digest.atoms.size(); ++k) {
      if (!contains(view.range, digest.atoms[k])) continue;
      const double x = frame.x(digest.atoms[k]);
      stems.segment({x, floor}, {x, floor - (row_height - 1) * group.atoms[k].value});
    }
    canvas.stroke(stems, "#222", 3);
  }
  canvas.end_clip();
  for (const auto& [row, on_left] : arrows)
    draw_off_axis(canvas, frame.area, on_left, frame.y(static_cast<double>(row + 1)),
                  styles[rows[row]].colour);
  std::string note = "Each curve is scaled to the same height.";
  if (!digest.atoms.empty()) note += " A black bar shows an atom: one row's height is a probability of 1.";
  if (any_hidden) note += hidden_note;
  if (!arrows.empty()) note += " An arrow points to mass beyond the axis.";
  canvas.add_note(note);
  return io::Figure(std::move(canvas));
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// A row for each group's posterior mean density, in order of expected rank. The axis is logarithmic if that
/// shows the groups better. The height follows from the number of rows.
inline Figure ridgeline_chart(const Digest& digest, const ChartOptions& options = {}) {
  namespace drawing = detail::drawing;
  drawing::require_digest("ridgeline_chart", digest);
  const std::vector<std::size_t> rows = detail::by_expected_rank(digest, detail::groups_with_curves(digest));
  const drawing::View view =
      drawing::rows_view("ridgeline_chart", drawing::clearest_view(digest, rows), options);
  return drawing::draw_ridgeline(digest, rows, drawing::group_styles(digest), view, options);
}

}  // namespace kindred::io
