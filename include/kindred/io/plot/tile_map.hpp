// A map of equal squares, one for each place, coloured by a value.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/plot/axis.hpp>
#include <kindred/io/plot/canvas.hpp>
#include <kindred/io/plot/figure.hpp>
#include <kindred/io/plot/frame.hpp>

namespace kindred::io {

struct Tile {
  std::string name = {};
  std::size_t row = 0;               ///< From the top, below 100.
  std::size_t column = 0;            ///< From the left, below 100.
  std::optional<double> value = {};  ///< The tile is grey without one.
};

struct TileMapOptions {
  std::string title = {};
  std::string value_name = "value";     ///< Labels the colour key.
  std::optional<PlotRange> range = {};  ///< Of the colours; values beyond it take the colour of its end.
  double tile_size = 48;                ///< In pixels, at least 36.
};

/// The range of the values of several maps. Give it to each, so that equal colours mean equal values.
inline PlotRange tile_range(const std::vector<std::vector<Tile>>& maps) {
  PlotRange range = detail::drawing::empty_range;
  for (const std::vector<Tile>& tiles : maps) {
    for (const Tile& tile : tiles) {
      if (!tile.value) continue;
      const std::string argument = "the value of " + detail::in_quotes(tile.name);
      detail::drawing::include(range, detail::require_finite("tile_map", argument, *tile.value));
    }
  }
  return detail::drawing::resolvable(range, {});
}

}  // namespace kindred::io

namespace kindred::detail::drawing {

/// From dark purple at 0 to yellow at 1, after viridis: lightness alone carries the order.
inline std::string ramp_colour(double position) {
  constexpr std::array<std::array<double, 3>, 5> stops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double scaled = std::clamp(position, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t below = (std::min)(static_cast<std::size_t>(scaled), stops.size() - 2);
  std::string colour = "#";
  for (std::size_t channel = 0; channel < 3; ++channel) {
    const auto level = static_cast<std::size_t>(std::lround(
        std::lerp(stops[below][channel], stops[below + 1][channel], scaled - static_cast<double>(below))));
    colour += "0123456789abcdef"[level / 16];
    colour += "0123456789abcdef"[level % 16];
  }
  return colour;
}

inline void add_ramp_key(Canvas& canvas, io::PlotRange range, const std::string& label) {
  constexpr int strips = 48;
  const Box bar{20, canvas.height + 10, (std::min)(canvas.width - 20, 320.0), canvas.height + 22};
  canvas.raw(R"(<g shape-rendering="crispEdges">)");
  for (int i = 0; i < strips; ++i) {
    canvas.fill(Box{bar.left + bar.width() * i / strips, bar.top, bar.left + bar.width() * (i + 1) / strips,
                    bar.bottom},
                ramp_colour((i + 0.5) / strips));
  }
  canvas.raw("</g>");
  draw_x_axis(canvas, {bar, Scale(range, {}, bar.left, bar.right), {}},
              choose_ticks(range, {}, bar.width(), Direction::horizontal), {.label = label});
  canvas.height = bar.bottom + x_axis_height;
}

inline void draw_tile(Canvas& canvas, const Box& box, const io::Tile& tile, io::PlotRange range) {
  const double position = tile.value ? Scale(range, {}, 0, 1)(*tile.value) : 1;
  canvas.fill(box, tile.value ? ramp_colour(position) : "#e4e4e4");
  const char* const ink = position < 0.45 ? " fill=\"#fff\"" : " fill=\"#000\"";
  const std::string value = tile.value ? number_label(*tile.value, (range.upper - range.lower) / 20) : "";
  const bool show_value = !value.empty() && text_width(value) <= box.width() - 2;
  const Point centre{(box.left + box.right) / 2, (box.top + box.bottom) / 2};
  const double rise = show_value ? line_height / 2 : 0;
  canvas.write({centre.x, centre.y - rise}, shortened(tile.name, box.width() - 2), Anchor::middle, ink);
  if (show_value) canvas.write({centre.x, centre.y + rise}, value, Anchor::middle, ink);
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

inline Figure tile_map(const std::vector<Tile>& tiles, const TileMapOptions& options = {}) {
  namespace drawing = detail::drawing;
  if (tiles.empty()) detail::reject("tile_map", "tiles", "empty", "must hold a tile");
  drawing::require_size("tile_map", "tile_size", options.tile_size, 36);
  PlotRange range = options.range.value_or(tile_range({tiles}));
  drawing::require_range("tile_map", "range", range, {});
  range = drawing::resolvable(range, {});
  std::set<std::pair<std::size_t, std::size_t>> taken;
  std::size_t columns = 0;
  for (const Tile& tile : tiles) {
    detail::require_index("tile_map", "row", tile.row, 100);
    columns = (std::max)(columns, detail::require_index("tile_map", "column", tile.column, 100) + 1);
    if (!taken.emplace(tile.row, tile.column).second) {
      detail::reject("tile_map", "the place of " + detail::in_quotes(tile.name),
                     "row " + detail::text(tile.row) + ", column " + detail::text(tile.column),
                     "another tile is already there");
    }
  }
  const double size = options.tile_size;
  drawing::Canvas canvas = drawing::titled_canvas((std::max)(240.0, 12 + size * static_cast<double>(columns)),
                                                  options.title, "A tile map of " + options.value_name);
  const double top = canvas.height + 6;
  for (const Tile& tile : tiles) {
    const double x = 6 + size * static_cast<double>(tile.column);
    const double y = top + size * static_cast<double>(tile.row);
    drawing::draw_tile(canvas, {x + 1, y + 1, x + size - 1, y + size - 1}, tile, range);
    canvas.height = (std::max)(canvas.height, y + size);
  }
  drawing::add_ramp_key(canvas, range, options.value_name);
  return Figure(std::move(canvas));
}

}  // namespace kindred::io
