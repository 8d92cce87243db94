// The sections that answer a question that was put: differences from a baseline, and what the predictors do.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <kindred/io/plot/comparison_chart.hpp>
#include <kindred/io/plot/predictor_chart.hpp>
#include <kindred/io/report/overview.hpp>

namespace kindred::detail::report {

inline void add_comparisons(std::string& html, const Contents& contents) {
  if (!contents.has_comparisons()) return;
  const io::Digest& digest = contents.digest;
  const std::string baseline = name_html(digest.groups[*digest.baseline].name);
  open_section(html, "comparisons", "Compared with " + baseline);
  append(
      html,
      {"<p>Each row is a group less ", baseline,
       ". A line that lies wholly to the right of zero says that the group&rsquo;s figure is very likely the "
       "greater. The numbers, with that probability, are in <code>comparisons.csv</code>.</p>"});
  const std::vector<std::size_t> groups = drawing::compared_groups(digest, contents.listed);
  const auto rows = [&digest](const std::vector<std::size_t>& some) {
    return drawing::comparison_rows(digest, some);
  };
  add_interval_charts(
      html, "comparison-chart",
      contents.selection ? "Differences of the groups that stand out" : "Each group&rsquo;s differences",
      groups, drawing::comparison_axis(digest, rows(groups)), rows);
  html += "</section>\n";
}

inline void add_predictors(std::string& html, const io::Digest& digest) {
  if (digest.predictors.empty()) return;
  open_section(html, "predictors", "Predictors");
  html +=
      "<p>Each chart shows what the fit expects of a new group. Along a number, the other predictors are "
      "unknown. Across levels, numbers are at their medians. A chart describes these groups, and does not "
      "show a cause.</p>";
  for (std::size_t k = 0; k < digest.predictors.size(); ++k) {
    const io::PredictorDigest& predictor = digest.predictors[k];
    const bool is_number = predictor.levels.empty();
    add_wide_chart(
        html, "predictor-" + text(k + 1),
        (is_number ? "Quantiles along " : "The effect of each level of ") + name_html(predictor.name),
        is_number ? "Over the range that the fit has seen." : "From the highest to the lowest.",
        [&](double width) {
          return drawing::draw_predictor(digest, predictor, {.width = width, .height = 240 + width / 6});
        });
  }
  html += "</section>\n";
}

}  // namespace kindred::detail::report
