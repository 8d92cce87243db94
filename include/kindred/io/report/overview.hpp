// The charts that compare the groups.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/interval_chart.hpp>
#include <kindred/io/plot/rank_chart.hpp>
#include <kindred/io/plot/ridgeline_chart.hpp>
#include <kindred/io/plot/shrinkage_chart.hpp>
#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/page.hpp>
#include <kindred/io/report/population.hpp>

namespace kindred::detail::report {

/// A longer chart would leave its axis more than a screen away from its top rows.
inline constexpr std::size_t most_rows = 60;

inline void add_overview(std::string& html, const Contents& contents) {
  if (!contents.compares()) return;
  const io::Digest& digest = contents.digest;
  const auto overlay = [&](drawing::Curve curve) {
    return drawing::draw_overlay(digest, contents.overlaid, curve, contents.styles, contents.view,
                                 small_chart());
  };
  const std::string spaced = " groups, evenly spaced in expected rank.";
  open_section(html, "overview", "All groups");
  html += "<div class=\"charts\">";
  if (contents.selection) add_histograms(html, digest);
  add_chart(
      html, "densities", digest.step ? "Posterior mean probabilities" : "Posterior mean densities",
      contents.selection ? "Of " + text(contents.overlaid.size()) + spaced : "One curve for each group.",
      overlay(&drawing::Curves::density));
  if (contents.any_group([&digest](const auto& group) { return !curves_of(digest, group).kde.empty(); })) {
    add_chart(html, "kdes", "Without borrowing", "Each group&rsquo;s own KDE, on the same axes.",
              overlay(&drawing::Curves::kde));
  }
  if (contents.any_group([](const auto& group) { return tally_of(group).mean.has_value(); })) {
    add_chart(html, "shrinkage", "How far the means moved", "Each circle is a group.",
              drawing::draw_shrinkage(digest, contents.styles, contents.view, small_chart()));
  }
  html += "</div>\n";
  std::vector<std::size_t> rows = by_expected_rank(digest, contents.overlaid);
  if (rows.size() > most_rows) rows = evenly_spaced(rows, cross_section_size);
  add_wide_chart(
      html, "ridgeline", "Densities, one above the other",
      rows.size() < digest.groups.size() ? "Of " + text(rows.size()) + spaced : "In order of expected rank.",
      [&](double width) {
        return drawing::draw_ridgeline(digest, rows, contents.styles, contents.view, {.width = width});
      });
  html += "</section>\n";
}

/// Splits the rows evenly among as few charts as will hold them, all on one axis.
template <class MakeRows>
void add_interval_charts(std::string& html, const std::string& id, std::string_view title,
                         const std::vector<std::size_t>& groups, const io::Axis& axis,
                         const MakeRows& make_rows) {
  const std::size_t parts = (groups.size() + most_rows - 1) / most_rows;
  for (std::size_t part = 0; part < parts; ++part) {
    const auto first = static_cast<std::ptrdiff_t>(part * groups.size() / parts);
    const auto last = static_cast<std::ptrdiff_t>((part + 1) * groups.size() / parts);
    const drawing::IntervalRows rows = make_rows(std::vector(groups.begin() + first, groups.begin() + last));
    const std::string which = parts > 1 ? "Part " + text(part + 1) + " of " + text(parts) + ", in" : "In";
    add_wide_chart(html, id + '-' + text(part + 1), title, which + " order of expected rank.",
                   [&](double width) { return drawing::draw_intervals(rows, axis, {.width = width}); });
  }
}

inline void add_quantiles(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  if (digest.quantiles.empty()) return;
  open_section(html, "quantiles", "Quantiles");
  const double example = *std::max_element(digest.quantiles.begin(), digest.quantiles.end());
  append(html,
         {"<p>The quantile ", text(example), " is the value below which ", drawing::percent_label(example),
          " of a group&rsquo;s values fall. Its interval is wide where few values lie near it.</p>"});
  if (const auto groups = by_expected_rank(digest, with_curves(digest, contents.listed)); !groups.empty()) {
    const auto rows = [&digest](const std::vector<std::size_t>& some) {
      return drawing::quantile_rows(digest, some);
    };
    const drawing::View view = drawing::fitted_to(rows(groups), drawing::clearest_view(digest, groups));
    add_interval_charts(
        html, "quantile-chart",
        contents.selection ? "Quantiles of the groups that stand out" : "Each group&rsquo;s quantiles",
        groups, drawing::axis_on(view.warp, digest.value_name, view.range), rows);
  }
  html += "</section>\n";
}

inline void add_atoms(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  if (digest.atoms.empty()) return;
  open_section(html, "atoms", "Atoms");
  const auto rows = [&digest](const std::vector<std::size_t>& some) {
    return drawing::interval_rows(digest, some, &io::GroupDigest::atoms, "exactly ", digest.atoms);
  };
  double highest = 0;
  for (const drawing::Estimates& row : rows(contents.listed).estimates) {
    for (const auto& atom : row) highest = (std::max)({highest, atom.value, atom.upper});
  }
  const io::PlotRange range{0, highest > 0 ? (std::min)(1.0, 1.1 * highest) : 1};
  add_interval_charts(html, "atom-chart", "The probability of each atom",
                      by_expected_rank(digest, contents.listed), {.label = "probability", .range = range},
                      rows);
  html += "</section>\n";
}

inline void add_ranks(std::string& html, const Contents& contents) {
  if (!contents.has_ranks()) return;
  const io::Digest& digest = contents.digest;
  const auto add = [&](std::string_view id, const std::string& title, std::string_view caption,
                       std::size_t first, std::size_t count) {
    add_wide_chart(html, id, title, caption, [&](double width) {
      return drawing::draw_ranks(digest, {.width = width, .first = first, .count = count});
    });
  };
  open_section(html, "ranks", "Ranks");
  html +=
      "<p>Each row shows how probable each rank is for one group, ranking by the mean of the density. A "
      "wide, pale row means that the data do not settle that group&rsquo;s place.";
  if (drawing::has_sample_ranks(digest))
    html += " A cross far from the dark cells means that its sample mean alone would mislead.";
  html += "</p>";
  add("rank-map", "Rank probabilities", "All groups, in order of expected rank.", 0, digest.groups.size());
  if (digest.groups.size() > drawing::most_rank_cells) {
    constexpr std::size_t named = 20;
    add("rank-top", "The " + text(named) + " highest", "The top rows, by name.", 0, named);
    add("rank-bottom", "The " + text(named) + " lowest", "The bottom rows, by name.",
        digest.groups.size() - named, named);
  }
  html += "</section>\n";
}

}  // namespace kindred::detail::report
