// How a mark looks, and styles that colour-blind readers can tell apart.
#pragma once

#include <array>
#include <cstddef>
#include <string>

namespace kindred::io {

enum class Dash { solid, dashed, dotted, dash_dot };

enum class Marker { circle, square, diamond, triangle };

struct Style {
  std::string colour = "#0072b2";  ///< Any CSS colour.
  double width = 1.5;              ///< Of a line, in pixels.
  Dash dash = Dash::solid;
  double opacity = 1;  ///< In [0, 1]. Bands and points are lighter than this, so that overlaps show.
  Marker marker = Marker::circle;
  std::string legend = {};  ///< Adds a legend entry. Marks with the same text share one.
};

}  // namespace kindred::io

namespace kindred::detail::drawing {

/// Okabe and Ito's palette, without the yellow that vanishes on white.
inline constexpr std::array<const char*, 7> category_colours{"#0072b2", "#d55e00", "#009e73", "#e69f00",
                                                             "#cc79a7", "#56b4e9", "#000000"};
inline constexpr std::size_t distinct_styles = 4 * category_colours.size();

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// The style of category `index`. Seven colours come round four times, each time with another dash and
/// marker. No reader can match more than those 28 to a legend, so the rest are grey.
inline Style palette(std::size_t index) {
  const auto& colours = detail::drawing::category_colours;
  if (index >= detail::drawing::distinct_styles) return {.colour = "#999999"};
  const std::size_t round = index / colours.size();
  return {.colour = colours[index % colours.size()],
          .dash = static_cast<Dash>(round),
          .marker = static_cast<Marker>(round)};
}

}  // namespace kindred::io
