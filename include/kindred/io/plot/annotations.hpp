// Words that explain marks: the legend, and labels beside points.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/plot/canvas.hpp>
#include <kindred/io/plot/frame.hpp>
#include <kindred/io/plot/marks.hpp>

namespace kindred::detail::drawing {

inline constexpr double swatch_width = 20;

inline void draw_swatch(Canvas& canvas, Point left, const Mark& mark) {
  io::Style style = mark.style;
  PathData path;
  switch (mark.kind) {
    case MarkKind::line:
      // A line that is faint because hundreds overlap would be lost on its own.
      style.opacity = (std::max)(style.opacity, 0.8);
      style.width = (std::max)(style.width, 1.5);
      path.segment(left, {left.x + swatch_width, left.y});
      draw_line(canvas, path, style, "key");
      break;
    case MarkKind::band:
      path.rectangle({left.x, left.y - 5, left.x + swatch_width, left.y + 5});
      draw_band(canvas, path, style, "key");
      break;
    case MarkKind::points:
      draw_marker(canvas, {left.x + swatch_width - 6, left.y}, 4.5, style, "key");
      break;
    case MarkKind::rug:
      for (const double x : {4.0, 9.0, 12.0, 18.0})
        path.segment({left.x + x, left.y - 4}, {left.x + x, left.y + 4});
      draw_line(canvas, path, style, "key");
      break;
  }
}

/// Below the axes, where it hides no data and can take as many rows as it needs.
inline void add_legend(Canvas& canvas, const std::vector<Mark>& marks) {
  constexpr double margin = 6;
  constexpr double indent = swatch_width + 5;
  std::set<std::string_view> shown;
  double x = canvas.width;
  for (const Mark& mark : marks) {
    if (mark.style.legend.empty() || !shown.insert(mark.style.legend).second) continue;
    const std::string label = shortened(mark.style.legend, canvas.width - 2 * margin - indent);
    const double width = indent + text_width(label);
    if (x + width > canvas.width - margin) {
      x = margin;
      canvas.height += line_height + 2;
    }
    const double y = canvas.height - line_height / 2;
    draw_swatch(canvas, {x, y}, mark);
    canvas.write({x + indent, y}, label);
    x += width + 10;
  }
  if (!shown.empty()) canvas.height += 4;
}

struct Label {
  Point at;  ///< In data units.
  std::string content;
  std::string colour;
};

/// How far from `at` a label must start to clear the point drawn there.
inline double clearance(Point at, const std::vector<Box>& points) {
  double gap = 4;
  for (const Box& point : points) {
    const double miss =
        std::abs(point.left + point.right - 2 * at.x) + std::abs(point.top + point.bottom - 2 * at.y);
    if (miss < 0.1) gap = (std::max)(gap, point.width() / 2 + 2);
  }
  return gap;
}

inline Point nearest_in(const Box& box, Point to) {
  return {std::clamp(to.x, box.left, box.right), std::clamp(to.y, box.top, box.bottom)};
}

inline Box box_around(Point a, Point b) {
  return {(std::min)(a.x, b.x), (std::min)(a.y, b.y), (std::max)(a.x, b.x), (std::max)(a.y, b.y)};
}

/// The nearest place to `at` inside the area that hides no point, and that leaves `taken` alone on its way.
inline std::optional<Box> place_label(Point at, double width, const Box& area, const std::vector<Box>& taken,
                                      const std::vector<Box>& points) {
  constexpr std::array<Point, 8> sides{
      {{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, -1}, {-1, -1}, {1, 1}, {-1, 1}}};
  const auto hits = [](const Box& box, const std::vector<Box>& others) {
    return std::any_of(others.begin(), others.end(), [&box](const Box& other) { return box.meets(other); });
  };
  const double least = clearance(at, points);
  for (const double gap : {least, least + 10, least + 20, least + 30}) {
    for (const Point side : sides) {
      const double left = at.x + side.x * (gap + width / 2) - width / 2;
      const double top = at.y + side.y * (gap + line_height / 2) - line_height / 2;
      const Box box{left, top, left + width, top + line_height};
      if (!area.holds({box.left, box.top}) || !area.holds({box.right, box.bottom})) continue;
      if (!hits(box, taken) && !hits(box, points) && !hits(box_around(at, nearest_in(box, at)), taken))
        return box;
    }
  }
  return std::nullopt;
}

inline void draw_labels(Canvas& canvas, const Frame& frame, const std::vector<Label>& labels,
                        const std::vector<Box>& points) {
  std::vector<Box> taken;
  for (const Label& label : labels) {
    const Point at{frame.x(label.at.x), frame.y(label.at.y)};
    if (!frame.area.holds(at)) continue;
    const std::string content = shortened(label.content, 0.45 * frame.area.width());
    const std::optional<Box> box = place_label(at, text_width(content), frame.area, taken, points);
    if (!box) continue;
    // Among close points, nearness alone would not say which one is meant.
    const Point end = nearest_in(*box, at);
    PathData leader;
    leader.segment(at, end);
    canvas.stroke(leader, axis_colour, 0.6);
    taken.push_back(*box);
    taken.push_back(box_around(at, end));
    // The box is wider than the text, so the text keeps to the edge nearest its point.
    const Anchor anchor = box->left > at.x ? Anchor::start : box->right < at.x ? Anchor::end : Anchor::middle;
    canvas.write(
        {end.x, (box->top + box->bottom) / 2}, content, anchor,
        R"( stroke="#fff" stroke-width="25" paint-order="stroke" fill=")" + escaped(label.colour) + '"');
  }
}

}  // namespace kindred::detail::drawing
