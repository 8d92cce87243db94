// SVG elements, placed in pixels from the top left. The markup counts in tenths of a pixel.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/io/plot/path_data.hpp>
#include <kindred/io/plot/text.hpp>

namespace kindred::detail::drawing {

inline constexpr std::string_view axis_colour = "#666";
inline constexpr std::string_view grid_colour = "#e8e8e8";

enum class Anchor { start, middle, end };

struct Canvas {
  double width = 0;
  double height = 0;        ///< Grows as parts are added below.
  std::string description;  ///< For screen readers.
  std::string markup;

  Canvas& raw(std::string_view piece) {
    markup += piece;
    return *this;
  }

  Canvas& attribute(std::string_view name, std::string_view value) {
    return raw(" ").raw(name).raw("=\"").raw(escaped(value)).raw("\"");
  }

  Canvas& length(std::string_view name, double pixels) {
    append_integer(raw(" ").raw(name).raw("=\"").markup, tenths(pixels));
    return raw("\"");
  }

  /// Leaves the element open for more attributes.
  Canvas& open_path(const PathData& path) { return raw("<path d=\"").raw(path.str()).raw("\""); }

  void fill(const PathData& path, std::string_view colour) {
    if (!path.str().empty()) open_path(path).attribute("fill", colour).raw("/>");
  }

  void fill(const Box& box, std::string_view colour) {
    PathData path;
    path.rectangle(box);
    fill(path, colour);
  }

  void stroke(const PathData& path, std::string_view colour, double thickness = 1) {
    if (path.str().empty()) return;
    open_path(path)
        .raw(" fill=\"none\"")
        .attribute("stroke", colour)
        .length("stroke-width", thickness)
        .raw("/>");
  }

  /// `at.y` is the middle of the line. `extra` holds further attributes, as markup.
  void write(Point at, std::string_view content, Anchor anchor = Anchor::start, std::string_view extra = {}) {
    if (content.empty()) return;
    raw("<text").length("x", at.x).length("y", at.y + 0.35 * font_size);
    if (anchor != Anchor::start) attribute("text-anchor", anchor == Anchor::middle ? "middle" : "end");
    raw(extra).raw(">").raw(escaped(content)).raw("</text>");
  }

  /// Centred on `at`, reading upward.
  void write_upward(Point at, std::string_view content) {
    write({-at.y, at.x}, content, Anchor::middle, " transform=\"rotate(-90)\"");
  }

  /// Until `end_clip`, only what falls in `box` shows. Unlike a clip path this needs no unique id.
  void begin_clip(const Box& box) {
    raw("<svg").length("x", box.left).length("y", box.top).length("width", box.width());
    length("height", box.height()).raw(" viewBox=\"");
    for (const double pixels : {box.left, box.top, box.width(), box.height()}) {
      append_integer(markup, tenths(pixels));
      markup += ' ';
    }
    markup.back() = '"';
    raw(">");
  }

  void end_clip() { raw("</svg>"); }

  void add_title(std::string_view title) {
    constexpr double bold_size = 15;  // Bold type of size 13 is about as wide as plain type of this size.
    for (const std::string_view line : wrapped(title, width - 12, bold_size)) {
      write({6, height + 12}, line, Anchor::start, R"( font-size="130" font-weight="bold")");
      height += line_height + 2;
    }
    if (!title.empty()) height += 2;
  }

  void add_note(std::string_view note) {
    for (const std::string_view line : wrapped(note, width - 12)) {
      write({6, height + line_height / 2}, line, Anchor::start, " fill=\"#555\"");
      height += line_height;
    }
    if (!note.empty()) height += 2;
  }
};

inline Canvas titled_canvas(double width, std::string_view title, std::string description) {
  Canvas canvas{width, 0, title.empty() ? std::move(description) : std::string(title), {}};
  canvas.add_title(title);
  return canvas;
}

inline void require_size(std::string_view function, std::string_view argument, double pixels, double least) {
  if (std::isnan(pixels) || pixels < least || pixels > 10000) {
    reject(function, argument, text(pixels), "must be from " + text(least) + " to 10000 pixels");
  }
}

}  // namespace kindred::detail::drawing
