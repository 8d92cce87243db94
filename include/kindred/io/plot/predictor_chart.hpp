// What a predictor does: quantile curves along a number, as on a growth chart, or the effect of each level.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/plot/interval_chart.hpp>

namespace kindred::detail::drawing {

/// Logarithmic for positive numbers that span a factor of 30, most of which a linear axis would crowd at its
/// low end.
inline Warp warp_for(const std::vector<double>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  return {least > 0 && most > 30 * least && sample_quantile(numbers, 0.5) < most / 5};
}

inline io::Plot draw_trend(const io::Digest& digest, const io::PredictorDigest& trend,
                           const io::ChartOptions& options) {
  std::vector<double> across, medians, heights;
  io::PlotRange bands = empty_range;
  for (const auto& [x, median] : trend.medians) {
    across.push_back(x);
    medians.push_back(median);
  }
  for (const Estimates& curve : trend.curves) {
    for (const auto& [value, lower, upper] : curve) {
      heights.push_back(capped(value));
      bands = united(bands, {capped(lower), capped(upper)});
    }
  }
  heights.insert(heights.end(), medians.begin(), medians.end());
  const Warp y_warp = bands.lower > 0 ? warp_for(heights) : Warp{};
  const Warp x_warp = across.empty() || trend.x.front() <= 0 ? Warp{} : warp_for(across);
  // The bands may run off the plot, so that a wide one does not flatten the curves.
  const io::PlotRange curves = resolvable({(std::ranges::min)(heights), (std::ranges::max)(heights)}, y_warp);
  const io::PlotRange y =
      padded(united(curves, common_part(bands, padded(curves, 0.3, y_warp))), 0.03, y_warp);
  const io::PlotRange x = padded(resolvable({trend.x.front(), trend.x.back()}, x_warp), 0.02, x_warp);
  io::Plot plot({.title = options.title,
                 .x = axis_on(x_warp, trend.name, options.x_range.value_or(x)),
                 .y = axis_on(y_warp, digest.value_name, options.y_range.value_or(y)),
                 .width = options.width,
                 .height = options.height,
                 .note = "Each band holds a new group's quantile with probability " +
                         percent_label(digest.level) + '.'});
  const auto part = [](const Estimates& curve, double io::GroupDigest::Estimate::* member) {
    std::vector<double> values(curve.size());
    std::ranges::transform(curve, values.begin(), [member](const auto& at) { return capped(at.*member); });
    return values;
  };
  using Estimate = io::GroupDigest::Estimate;
  for (std::size_t k = 0; k < trend.curves.size(); ++k) {
    plot.band(trend.x, part(trend.curves[k], &Estimate::lower), part(trend.curves[k], &Estimate::upper),
              {.colour = io::palette(k).colour, .opacity = 0.7});
  }
  plot.points(across, medians,
              {.colour = "#555",
               .opacity = across.size() > 60 ? 0.5 : 0.9,
               .legend = options.legend ? "a group's median" : ""});
  for (std::size_t k = 0; k < trend.curves.size(); ++k) {
    io::Style style = io::palette(k);
    style.width = 2;
    style.legend = options.legend ? "quantile " + text(digest.quantiles[k]) : "";
    plot.line(trend.x, part(trend.curves[k], &Estimate::value), std::move(style));
  }
  return plot;
}

inline io::Figure draw_effects(const io::Digest& digest, const io::PredictorDigest& factor,
                               const io::ChartOptions& options) {
  IntervalRows rows{
      factor.levels,
      {},
      {""},
      "Lines are " + percent_label(digest.level) + " intervals. The dark line is the average level."};
  if (factor.levels_left_out > 0)
    rows.note += " The chart leaves out " + counted(factor.levels_left_out, "rarer level") + '.';
  for (const io::GroupDigest::Estimate& effect : factor.effects) rows.estimates.push_back({effect});
  rows.marks_zero = true;
  const View view = rows_view("predictor_chart", {{}, range_about_zero(rows)}, options);
  const std::string label =
      (digest.step ? "effect on the mean of " : "effect on the median of ") + digest.value_name;
  return draw_intervals(rows, {.label = label, .range = view.range}, options);
}

inline io::Figure draw_predictor(const io::Digest& digest, const io::PredictorDigest& predictor,
                                 const io::ChartOptions& options) {
  if (predictor.levels.empty()) return draw_trend(digest, predictor, options);
  return draw_effects(digest, predictor, options);
}

}  // namespace kindred::detail::drawing

namespace kindred::io {

/// For one of `Digest::predictors`: quantile curves with bands if it is a number, and else each level's
/// effect.
inline Figure predictor_chart(const Digest& digest, std::size_t predictor, const ChartOptions& options = {}) {
  detail::drawing::require_digest("predictor_chart", digest);
  detail::require_index("predictor_chart", "predictor", predictor, digest.predictors.size());
  return detail::drawing::draw_predictor(digest, digest.predictors[predictor], options);
}

}  // namespace kindred::io
