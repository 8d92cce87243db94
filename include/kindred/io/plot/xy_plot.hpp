// Plot: marks on a pair of axes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/plot/annotations.hpp>
#include <kindred/io/plot/axis.hpp>
#include <kindred/io/plot/figure.hpp>
#include <kindred/io/plot/frame.hpp>
#include <kindred/io/plot/marks.hpp>
#include <kindred/io/plot/style.hpp>

namespace kindred::detail::drawing {

inline void require_length(std::string_view function, std::string_view argument, std::size_t length,
                           std::size_t expected) {
  if (length == expected) return;
  reject(function, "the length of " + std::string(argument), text(length), "must be " + text(expected));
}

inline void require_coordinates(std::string_view function, std::string_view argument,
                                const std::vector<double>& values, Warp warp) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i]) && warp.admits(values[i])) continue;
    reject(function, std::string(argument) + '[' + text(i) + ']', text(values[i]),
           warp.needs_positive() ? "must be positive and finite on a log axis" : "must be finite");
  }
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

struct PlotOptions {
  std::string title = {};
  Axis x = {};
  Axis y = {};
  double width = 420;     ///< In pixels, at least 240.
  double height = 300;    ///< At least 160. The title, legend and note add to it.
  std::string note = {};  ///< Small print under the plot.
};

/// Marks are drawn in the order they are added. Bad input throws `InvalidInput` and adds nothing.
class Plot {
 public:
  explicit Plot(PlotOptions options = {}) : options_(std::move(options)) {
    namespace drawing = detail::drawing;
    drawing::require_size("Plot", "width", options_.width, 240);
    drawing::require_size("Plot", "height", options_.height, 160);
    for (const double distance : {options_.x.linear_within, options_.y.linear_within}) {
      if (distance != 0) detail::require_positive("Plot", "linear_within", distance);
    }
    if (options_.x.range) drawing::require_range("Plot", "x.range", *options_.x.range, x_warp());
    if (options_.y.range) drawing::require_range("Plot", "y.range", *options_.y.range, y_warp());
  }

  Plot& line(std::vector<double> x, std::vector<double> y, Style style = {}) {
    check_heights("Plot::line", "y", y, x.size());
    return add("Plot::line", {Kind::line, std::move(x), std::move(y), {}, {}, std::move(style)});
  }

  Plot& band(std::vector<double> x, std::vector<double> lower, std::vector<double> upper, Style style = {}) {
    check_heights("Plot::band", "lower", lower, x.size());
    check_heights("Plot::band", "upper", upper, x.size());
    return add("Plot::band",
               {Kind::band, std::move(x), std::move(lower), std::move(upper), {}, std::move(style)});
  }

  /// Areas are proportional to `sizes`, if given, on one scale for the plot. The smallest stay visible.
  Plot& points(std::vector<double> x, std::vector<double> y, Style style = {},
               std::vector<double> sizes = {}) {
    check_heights("Plot::points", "y", y, x.size());
    if (!sizes.empty()) detail::drawing::require_length("Plot::points", "sizes", sizes.size(), x.size());
    for (const double size : sizes) {
      if (size < 0 || !std::isfinite(size)) {
        detail::reject("Plot::points", "a size", detail::text(size), "must be finite and not negative");
      }
    }
    return add("Plot::points",
               {Kind::points, std::move(x), std::move(y), {}, std::move(sizes), std::move(style)});
  }

  /// A stroke along the x axis for each value, longer where several coincide or their `weights` are greater.
  Plot& rug(std::vector<double> x, Style style = {.colour = "#222", .width = 1},
            std::vector<double> weights = {}) {
    if (!weights.empty()) detail::drawing::require_length("Plot::rug", "weights", weights.size(), x.size());
    for (const double weight : weights) detail::require_positive("Plot::rug", "a weight", weight);
    return add("Plot::rug", {Kind::rug, std::move(x), {}, {}, std::move(weights), std::move(style)});
  }

  /// Text tied to (x, y) by a short line. It is left out if it has no room clear of points and earlier
  /// labels.
  Plot& label(double x, double y, std::string text, std::string colour = "#222") {
    detail::drawing::require_coordinates("Plot::label", "x", {x}, x_warp());
    detail::drawing::require_coordinates("Plot::label", "y", {y}, y_warp());
    labels_.push_back({{x, y}, std::move(text), std::move(colour)});
    return *this;
  }

  /// Implicit, so that plots and other figures can be listed together for `arrange`.
  operator Figure() const {
    namespace drawing = detail::drawing;
    const auto [x_range, y_range] = ranges();
    drawing::Canvas canvas = drawing::titled_canvas(options_.width, options_.title,
                                                    options_.y.label + " against " + options_.x.label);
    const drawing::Frame frame = drawing::add_frame(canvas, options_.height, options_.x, x_range, options_.y,
                                                    y_range, has(Kind::rug) ? drawing::rug_height : 0);
    drawing::draw_labels(canvas, frame, labels_, drawing::draw_marks(canvas, frame, marks_));
    drawing::add_legend(canvas, marks_);
    canvas.add_note(options_.note);
    return Figure(std::move(canvas));
  }

  /// A whole SVG file, which can also stand inside HTML.
  [[nodiscard]] std::string svg() const { return Figure(*this).svg(); }

 private:
  using Kind = detail::drawing::MarkKind;

  [[nodiscard]] detail::Warp x_warp() const { return detail::drawing::warp_of(options_.x); }
  [[nodiscard]] detail::Warp y_warp() const { return detail::drawing::warp_of(options_.y); }

  void check_heights(std::string_view function, std::string_view argument, const std::vector<double>& values,
                     std::size_t length) const {
    detail::drawing::require_length(function, argument, values.size(), length);
    detail::drawing::require_coordinates(function, argument, values, y_warp());
  }

  Plot& add(std::string_view function, detail::drawing::Mark mark) {
    detail::drawing::require_coordinates(function, "x", mark.x, x_warp());
    detail::require_positive(function, "style.width", mark.style.width);
    detail::require_probability(function, "style.opacity", mark.style.opacity);
    marks_.push_back(std::move(mark));
    return *this;
  }

  [[nodiscard]] bool has(Kind kind) const {
    return std::any_of(marks_.begin(), marks_.end(), [kind](const auto& mark) { return mark.kind == kind; });
  }

  [[nodiscard]] std::pair<PlotRange, PlotRange> ranges() const {
    namespace drawing = detail::drawing;
    PlotRange x = drawing::empty_range;
    PlotRange y = drawing::empty_range;
    if (!options_.x.range || !options_.y.range) {
      for (const drawing::Mark& mark : marks_) {
        for (std::size_t i = 0; i < mark.x.size(); ++i) {
          if (options_.x.range && !drawing::contains(*options_.x.range, mark.x[i])) continue;
          drawing::include(x, mark.x[i]);
          if (!mark.y.empty()) drawing::include(y, mark.y[i]);
          if (!mark.upper.empty()) drawing::include(y, mark.upper[i]);
        }
      }
    }
    const bool has_points = has(Kind::points);
    // Curves that never go below zero and come near it, as densities do, stand on the axis.
    const bool grounded = !has_points && !options_.y.log && y.lower >= 0 && y.lower < 0.25 * y.upper;
    y = drawing::padded(drawing::resolvable(y, y_warp()), has_points ? 0.07 : 0.04, y_warp());
    x = drawing::padded(drawing::resolvable(x, x_warp()), has_points ? 0.07 : 0, x_warp());
    if (grounded) y.lower = 0;
    return {final_range(options_.x, x), final_range(options_.y, y)};
  }

  static PlotRange final_range(const Axis& axis, PlotRange automatic) {
    const PlotRange range =
        detail::drawing::resolvable(axis.range.value_or(automatic), detail::drawing::warp_of(axis));
    detail::drawing::require_range("Plot", "the range of the data", range, detail::drawing::warp_of(axis));
    return range;
  }

  PlotOptions options_;
  std::vector<detail::drawing::Mark> marks_;
  std::vector<detail::drawing::Label> labels_;
};

}  // namespace kindred::io
