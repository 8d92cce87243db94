// Lines, bands, points and rugs, drawn inside a frame.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <vector>

#include <kindred/io/plot/canvas.hpp>
#include <kindred/io/plot/frame.hpp>
#include <kindred/io/plot/style.hpp>

namespace kindred::detail::drawing {

inline constexpr double rug_height = 11;

enum class MarkKind { line, band, points, rug };

struct Mark {
  MarkKind kind = MarkKind::line;
  std::vector<double> x;
  std::vector<double> y;      ///< A band's lower edge. Empty for a rug.
  std::vector<double> upper;  ///< Of a band.
  std::vector<double> sizes;  ///< Of points, or the weights of a rug's values, when they differ.
  io::Style style;
};

inline void draw_line(Canvas& canvas, const PathData& path, const io::Style& style, const char* role) {
  canvas.open_path(path).attribute("class", role).raw(" fill=\"none\"").attribute("stroke", style.colour);
  canvas.length("stroke-width", style.width);
  constexpr std::array<const char*, 4> patterns{"", "55 30", "15 25", "70 25 15 25"};
  if (style.dash != io::Dash::solid) {
    canvas.attribute("stroke-dasharray", patterns.at(static_cast<std::size_t>(style.dash)));
  }
  if (style.opacity < 1) canvas.attribute("stroke-opacity", text(style.opacity, 2));
  canvas.raw("/>");
}

inline void draw_band(Canvas& canvas, const PathData& path, const io::Style& style, const char* role) {
  canvas.open_path(path).attribute("class", role).attribute("fill", style.colour);
  canvas.attribute("fill-opacity", text(0.25 * style.opacity, 2)).raw("/>");
}

/// Every shape has the area of a circle of this radius.
inline void draw_marker(Canvas& canvas, Point at, double radius, const io::Style& style, const char* role) {
  if (style.marker == io::Marker::circle) {
    canvas.raw("<circle").length("cx", at.x).length("cy", at.y).length("r", radius);
  } else {
    constexpr double pi = std::numbers::pi;
    const int corners = style.marker == io::Marker::triangle ? 3 : 4;
    const double turn = 2 * pi / corners;
    const double reach = radius * std::sqrt(turn / std::sin(turn));
    std::vector<Point> outline;
    for (int i = 0; i <= corners; ++i) {
      const double angle = i * turn + (style.marker == io::Marker::square ? pi / 4 : 0);
      outline.push_back({at.x + reach * std::sin(angle), at.y - reach * std::cos(angle)});
    }
    PathData path;
    path.polyline(outline);
    canvas.open_path(path);
  }
  canvas.attribute("class", role).attribute("fill", style.colour).attribute("stroke", style.colour);
  if (style.opacity < 1) canvas.attribute("opacity", text(style.opacity, 2));
  canvas.raw(R"( fill-opacity=".45" stroke-width="8"/>)");
}

inline std::vector<Point> visible_curve(const std::vector<double>& x, const std::vector<double>& y,
                                        const Frame& frame) {
  std::vector<Point> points(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) points[i] = {frame.x(x[i]), frame.y(y[i])};
  drop_hidden(points, frame.area);
  thin(points, 0.15);
  return points;
}

/// One stroke a pixel, longer where more values fall, so that a large sample is not a solid bar.
inline PathData rug_path(const std::vector<double>& values, const std::vector<double>& weights,
                         const Frame& frame) {
  const Box& area = frame.area;
  std::vector<double> counts(static_cast<std::size_t>(area.width()) + 2);
  const double unit = weights.empty() ? 1 : *std::min_element(weights.begin(), weights.end());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double column = frame.x(values[i]) - area.left + 0.5;
    if (column >= 0 && column < area.width() + 1)
      counts[static_cast<std::size_t>(column)] += weights.empty() ? 1 : weights[i] / unit;
  }
  const double most = *std::max_element(counts.begin(), counts.end());
  const double shortest = most > 10 ? 2 : 5;
  PathData path;
  for (std::size_t column = 0; column < counts.size(); ++column) {
    if (counts[column] == 0) continue;
    const double x = area.left + static_cast<double>(column);
    const double share = (counts[column] - 1) / (std::max)(most - 1, 1.0);
    path.segment({x, area.bottom}, {x, area.bottom - shortest - (rug_height - 2 - shortest) * share});
  }
  return path;
}

/// Turns the sizes of all of a plot's points into radii on one scale.
class PointRadius {
 public:
  explicit PointRadius(const std::vector<Mark>& marks) {
    double total = 0;
    for (const Mark& mark : marks) {
      if (mark.kind != MarkKind::points) continue;
      for (const double size : mark.sizes) {
        largest_ = (std::max)(largest_, size);
        total += size;
      }
    }
    // Bounds the total ink, which matters when many points are about as large as the largest.
    if (total > 0) largest_radius_ = std::clamp(45 * std::sqrt(largest_ / total), 3.0, 12.0);
  }

  double operator()(const Mark& mark, std::size_t point) const {
    if (mark.sizes.empty()) return 3;
    return (std::max)(1.2, largest_ > 0 ? largest_radius_ * std::sqrt(mark.sizes[point] / largest_) : 0);
  }

 private:
  double largest_ = 0;
  double largest_radius_ = 0;
};

/// Draws in the order given, and returns the boxes that points cover.
inline std::vector<Box> draw_marks(Canvas& canvas, const Frame& frame, const std::vector<Mark>& marks) {
  const PointRadius radius_of(marks);
  std::vector<Box> covered;
  const Box& area = frame.area;
  canvas.begin_clip({area.left - 1, area.top, area.right + 1, area.bottom + 1});
  for (const Mark& mark : marks) {
    PathData path;
    switch (mark.kind) {
      case MarkKind::line:
        path.polyline(visible_curve(mark.x, mark.y, frame));
        draw_line(canvas, path, mark.style, "line");
        break;
      case MarkKind::band: {
        path.polyline(visible_curve(mark.x, mark.upper, frame));
        const std::vector<Point> lower = visible_curve(mark.x, mark.y, frame);
        std::for_each(lower.rbegin(), lower.rend(), [&path](Point at) { path.line_to(at); });
        draw_band(canvas, path, mark.style, "band");
        break;
      }
      case MarkKind::points:
        for (std::size_t i = 0; i < mark.x.size(); ++i) {
          const Point at{frame.x(mark.x[i]), frame.y(mark.y[i])};
          const double radius = radius_of(mark, i);
          const Box box{at.x - radius, at.y - radius, at.x + radius, at.y + radius};
          if (!box.meets(area)) continue;
          draw_marker(canvas, at, radius, mark.style, "point");
          covered.push_back(box);
        }
        break;
      case MarkKind::rug:
        draw_line(canvas, rug_path(mark.x, mark.sizes, frame), mark.style, "rug");
        break;
    }
  }
  canvas.end_clip();
  return covered;
}

}  // namespace kindred::detail::drawing
