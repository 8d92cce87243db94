// The frame of a chart that has a named row for each group.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/frame.hpp>

namespace kindred::detail::drawing {

inline std::vector<std::string> names_of(const io::Digest& digest, const std::vector<std::size_t>& groups) {
  std::vector<std::string> names(groups.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = digest.groups[groups[i]].name;
  return names;
}

/// Draws the names and a guide for each. The frame's y counts rows from 1. `headroom` stays free above them.
inline Frame add_row_frame(Canvas& canvas, std::vector<std::string> names, double row_height,
                           io::PlotRange range, Warp warp, double headroom = 0) {
  double margin = 0;
  for (std::string& name : names) {
    name = shortened(name, 0.38 * canvas.width);
    margin = (std::max)(margin, text_width(name));
  }
  const auto rows = static_cast<double>(names.size());
  const double top = canvas.height + 9;
  const Box area{margin + 9, top, canvas.width - 14, top + headroom + rows * row_height};
  const Frame frame{area, Scale(range, warp, area.left, area.right),
                    Scale({0.5, rows + 0.5}, {}, area.top + headroom, area.bottom)};
  PathData guides;
  for (std::size_t row = 0; row < names.size(); ++row) {
    const double y = frame.y(static_cast<double>(row + 1));
    guides.segment({area.left - tick_length, y}, {area.right, y});
    canvas.write({area.left - tick_length - 2, y}, names[row], Anchor::end);
  }
  canvas.stroke(guides, grid_colour);
  return frame;
}

/// Draws the axis under the rows, with a guide from each tick, since most rows are far from it.
inline void add_value_axis(Canvas& canvas, const Frame& frame, const io::Axis& axis) {
  const Ticks ticks = choose_ticks(*axis.range, warp_of(axis), frame.area.width(), Direction::horizontal);
  PathData guides;
  for (const Tick& tick : ticks.marks)
    guides.segment({frame.x(tick.value), frame.area.top}, {frame.x(tick.value), frame.area.bottom});
  canvas.stroke(guides, grid_colour);
  draw_x_axis(canvas, frame, ticks, axis);
  canvas.height = frame.area.bottom + x_axis_height;
}

}  // namespace kindred::detail::drawing
