// A finished picture, and several arranged as one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/plot/canvas.hpp>

namespace kindred::io {

class Figure {
 public:
  explicit Figure(detail::drawing::Canvas canvas) : canvas_(std::move(canvas)) {}

  /// In pixels.
  [[nodiscard]] double width() const { return std::ceil(canvas_.width); }
  [[nodiscard]] double height() const { return std::ceil(canvas_.height); }

  /// A whole SVG file, which can also stand inside HTML.
  [[nodiscard]] std::string svg() const {
    const std::string across = detail::text(std::lround(width()));
    const std::string down = detail::text(std::lround(height()));
    detail::drawing::Canvas file;
    file.markup.reserve(canvas_.markup.size() + 512);
    file.raw(R"(<svg xmlns="http://www.w3.org/2000/svg" role="img")")
        .attribute("aria-label", canvas_.description);
    file.attribute("width", across).attribute("height", down);
    file.attribute("viewBox", "0 0 " + across + "0 " + down + '0');
    file.raw(R"( font-family="Arial,Helvetica,sans-serif" fill="#222" stroke-linejoin="round")");
    file.length("font-size", detail::drawing::font_size);
    file.raw(R"(><rect width="100%" height="100%" fill="#fff"/>)").raw(canvas_.markup).raw("</svg>\n");
    return std::move(file.markup);
  }

  friend Figure arrange(const std::vector<Figure>& panels, std::size_t columns);

 private:
  detail::drawing::Canvas canvas_;
};

/// Panels in rows of `columns`, each under its own title. A `Plot` can be given for a `Figure`.
inline Figure arrange(const std::vector<Figure>& panels, std::size_t columns) {
  if (panels.empty()) detail::reject("arrange", "panels", "empty", "must hold a figure");
  if (columns == 0) detail::reject("arrange", "columns", "0", "must be at least 1");
  constexpr double gap = 14;
  std::vector<double> widths((std::min)(columns, panels.size()));
  for (std::size_t i = 0; i < panels.size(); ++i) {
    widths[i % columns] = (std::max)(widths[i % columns], panels[i].width());
  }
  detail::drawing::Canvas whole;
  detail::drawing::Point corner;
  for (std::size_t i = 0; i < panels.size(); ++i) {
    if (i > 0 && i % columns == 0) corner = {0, whole.height + gap};
    whole.raw("<g transform=\"translate(").raw(detail::text(std::lround(10 * corner.x))).raw(" ");
    whole.raw(detail::text(std::lround(10 * corner.y)))
        .raw(")\">")
        .raw(panels[i].canvas_.markup)
        .raw("</g>\n");
    whole.description.append(i == 0 ? "" : "; ").append(panels[i].canvas_.description);
    whole.width = (std::max)(whole.width, corner.x + panels[i].width());
    whole.height = (std::max)(whole.height, corner.y + panels[i].height());
    corner.x += widths[i % columns] + gap;
  }
  return Figure(std::move(whole));
}

}  // namespace kindred::io
