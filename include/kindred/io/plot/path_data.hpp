// Short SVG path data: relative steps in whole tenths of a pixel, without points the eye cannot see.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <vector>

namespace kindred::detail::drawing {

struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;

  [[nodiscard]] double width() const { return right - left; }
  [[nodiscard]] double height() const { return bottom - top; }
  [[nodiscard]] bool holds(Point at) const {
    return at.x >= left && at.x <= right && at.y >= top && at.y <= bottom;
  }
  [[nodiscard]] bool meets(const Box& other) const {
    return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
  }
};

/// Far enough that clamping to it does not visibly turn a line, near enough for a browser's arithmetic.
inline constexpr double farthest_pixel = 1e5;

inline int tenths(double pixels) {
  return static_cast<int>(std::floor(10 * std::clamp(pixels, -farthest_pixel, farthest_pixel) + 0.5));
}

inline void append_integer(std::string& out, int value) {
  std::array<char, 12> buffer{};
  const char* const end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr;
  out.append(buffer.data(), static_cast<std::size_t>(end - buffer.data()));
}

class PathData {
 public:
  void move_to(Point to) { step('m', to); }
  void line_to(Point to) { step('l', to); }

  void segment(Point from, Point to) {
    move_to(from);
    line_to(to);
  }

  void polyline(const std::vector<Point>& points) {
    for (std::size_t i = 0; i < points.size(); ++i) step(i == 0 ? 'm' : 'l', points[i]);
  }

  /// For filling, which closes the outline.
  void rectangle(const Box& box) {
    segment({box.left, box.top}, {box.right, box.top});
    line_to({box.right, box.bottom});
    line_to({box.left, box.bottom});
  }

  [[nodiscard]] const std::string& str() const { return data_; }

 private:
  void step(char command, Point to) {
    const int dx = tenths(to.x) - x_;
    const int dy = tenths(to.y) - y_;
    if (command == 'l' && dx == 0 && dy == 0) return;
    // Pairs after a move or a line are lines, so only a move needs its letter.
    if (command == 'm' || dx >= 0) data_ += command == 'm' ? 'm' : ' ';
    append_integer(data_, dx);
    if (dy >= 0) data_ += ' ';
    append_integer(data_, dy);
    x_ += dx;
    y_ += dy;
  }

  std::string data_;
  int x_ = 0;
  int y_ = 0;
};

/// Drops each point that lies beyond the same side of `box` as the points before and after it.
inline void drop_hidden(std::vector<Point>& points, const Box& box) {
  const auto sides = [&box](Point at) {
    return (at.x < box.left ? 1U : 0U) | (at.x > box.right ? 2U : 0U) | (at.y < box.top ? 4U : 0U) |
           (at.y > box.bottom ? 8U : 0U);
  };
  if (points.size() < 3) return;
  std::size_t kept = 1;
  for (std::size_t i = 1; i + 1 < points.size(); ++i) {
    const unsigned own = sides(points[i]);
    if (own == 0 || (own & sides(points[kept - 1]) & sides(points[i + 1])) == 0) points[kept++] = points[i];
  }
  points[kept++] = points.back();
  points.resize(kept);
}

/// Drops points while the line stays within `tolerance` of each, vertically. One pass: it tracks the
/// slopes from the last kept point that pass close enough to all the points skipped since.
inline void thin(std::vector<Point>& points, double tolerance) {
  if (points.size() < 3) return;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  double least_slope = -infinity;
  double greatest_slope = infinity;
  std::size_t kept = 1;
  for (std::size_t i = 1; i + 1 < points.size(); ++i) {
    const Point anchor = points[kept - 1];
    const Point here = points[i];
    const Point next = points[i + 1];
    if ((here.x - anchor.x) * (next.x - here.x) > 0) {
      const double per_run = 1 / std::abs(here.x - anchor.x);
      least_slope = (std::max)(least_slope, (here.y - anchor.y - tolerance) * per_run);
      greatest_slope = (std::min)(greatest_slope, (here.y - anchor.y + tolerance) * per_run);
      const double run = std::abs(next.x - anchor.x);
      if (next.y - anchor.y >= least_slope * run && next.y - anchor.y <= greatest_slope * run) continue;
    }
    points[kept++] = here;
    least_slope = -infinity;
    greatest_slope = infinity;
  }
  points[kept++] = points.back();
  points.resize(kept);
}

}  // namespace kindred::detail::drawing
