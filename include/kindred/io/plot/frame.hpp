// The axes around a plot, with margins that fit their labels.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include <kindred/io/plot/axis.hpp>
#include <kindred/io/plot/canvas.hpp>
#include <kindred/io/plot/ticks.hpp>

namespace kindred::detail::drawing {

inline constexpr double x_axis_height = 42;
inline constexpr double tick_length = 4;

struct Frame {
  Box area;
  Scale x;
  Scale y;
};

/// Shortens the caller's label rather than the suffix, without which the ticks would mislead.
inline std::string axis_title(std::string_view label, const Ticks& ticks, Warp warp, double room) {
  const std::string offset = ticks.offset_suffix();
  const std::string scale = warp.has_knee() ? "log-like scale" : "log scale";
  const bool has_unit = label.ends_with(')');
  const std::string suffix = !offset.empty() || !warp.log ? offset
                             : has_unit                   ? ", " + scale
                                                          : " (" + scale + ')';
  if (label.empty() && !offset.empty()) label = "value";
  return shortened(label, room - text_width(suffix)) + suffix;
}

inline double widest_label(const Ticks& ticks) {
  double widest = 0;
  for (const Tick& tick : ticks.marks) widest = (std::max)(widest, text_width(tick.label));
  return widest;
}

/// Centres a label on `x`, or as near as the canvas allows.
inline void write_centred(Canvas& canvas, Point at, std::string_view label) {
  const double half = text_width(label) / 2 + 1;
  canvas.write({(std::max)(half, (std::min)(at.x, canvas.width - half)), at.y}, label, Anchor::middle);
}

inline void draw_x_axis(Canvas& canvas, const Frame& frame, const Ticks& ticks, const io::Axis& axis) {
  const Box& area = frame.area;
  PathData lines;
  lines.segment({area.left, area.bottom}, {area.right, area.bottom});
  for (const Tick& tick : ticks.marks) {
    const double x = frame.x(tick.value);
    lines.segment({x, area.bottom}, {x, area.bottom + tick_length});
    write_centred(canvas, {x, area.bottom + 15}, tick.label);
  }
  canvas.stroke(lines, axis_colour);
  write_centred(canvas, {(area.left + area.right) / 2, area.bottom + 32},
                axis_title(axis.label, ticks, warp_of(axis), canvas.width - 30));
}

inline void draw_y_axis(Canvas& canvas, const Frame& frame, const Ticks& ticks, const io::Axis& axis) {
  const Box& area = frame.area;
  PathData lines;
  for (const Tick& tick : ticks.marks) {
    const double y = frame.y(tick.value);
    lines.segment({area.left - tick_length, y}, {area.right, y});
    canvas.write({area.left - tick_length - 2, y}, tick.label, Anchor::end);
  }
  canvas.stroke(lines, grid_colour);
  canvas.write_upward({9, (area.top + area.bottom) / 2},
                      axis_title(axis.label, ticks, warp_of(axis), area.height() + 16));
}

/// Adds `height` pixels of axes to the canvas, leaving `floor` pixels free under the y range.
inline Frame add_frame(Canvas& canvas, double height, const io::Axis& x_axis, io::PlotRange x_range,
                       const io::Axis& y_axis, io::PlotRange y_range, double floor) {
  Box area{0, canvas.height + 9, 0, canvas.height + height - x_axis_height};
  const Ticks y_ticks = choose_ticks(y_range, warp_of(y_axis), area.height() - floor, Direction::vertical);
  // A least margin lines up the areas of most plots that stand above each other.
  area.left = 25 + (std::max)(widest_label(y_ticks), 26.0);
  area.right = canvas.width - 14;
  const Ticks x_ticks = choose_ticks(x_range, warp_of(x_axis), area.width(), Direction::horizontal);
  const Frame frame{area, Scale(x_range, warp_of(x_axis), area.left, area.right),
                    Scale(y_range, warp_of(y_axis), area.bottom - floor, area.top)};
  draw_y_axis(canvas, frame, y_ticks, y_axis);
  draw_x_axis(canvas, frame, x_ticks, x_axis);
  canvas.height += height;
  return frame;
}

}  // namespace kindred::detail::drawing
