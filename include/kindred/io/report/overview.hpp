// The top of the report: what was fitted, the warnings, a guide, and the charts of all groups at once.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/plot/rank_chart.hpp>
#include <kindred/io/plot/shrinkage_chart.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

inline bool has_comparison(const io::Digest& digest) { return digest.groups.size() > 1; }

inline bool has_ranks(const io::Digest& digest) {
  const auto ranked = [](const io::GroupDigest& group) { return !group.rank_probabilities.empty(); };
  return has_comparison(digest) && std::any_of(digest.groups.begin(), digest.groups.end(), ranked);
}

inline void add_header(std::string& html, const io::Digest& digest) {
  std::size_t total = 0;
  std::size_t smallest = digest.groups.front().values.size();
  std::size_t largest = 0;
  for (const io::GroupDigest& group : digest.groups) {
    total += group.values.size();
    smallest = (std::min)(smallest, group.values.size());
    largest = (std::max)(largest, group.values.size());
  }
  append(html,
         {"<header><h1>", drawing::escaped(digest.title), "</h1><p>", drawing::counted(total, "value"),
          " of ", name_html(digest.value_name), " in ", drawing::counted(digest.groups.size(), "group")});
  for (std::size_t i = digest.level_names.size(); i-- > 0;) {
    append(html,
           {i + 1 == digest.level_names.size() ? ", by " : " within ", name_html(digest.level_names[i])});
  }
  html += '.';
  if (smallest < largest)
    append(html, {" Group sizes run from ", text(smallest), " to ", text(largest), "."});
  if (digest.warnings.empty()) html += " The fit raised no warnings.";
  html += "</p></header>\n";
}

inline void add_warnings(std::string& html, const io::Digest& digest) {
  if (digest.warnings.empty()) return;
  open_section(html, "warnings", drawing::counted(digest.warnings.size(), "warning"));
  html += "<ul>";
  for (const std::string& warning : digest.warnings)
    append(html, {"<li>", drawing::escaped(warning), "</li>\n"});
  html += "</ul></section>\n";
}

inline void add_contents(std::string& html, const io::Digest& digest) {
  append(html, {"<nav>", has_comparison(digest) ? R"(<a href="#overview">All groups</a>)" : "",
                has_ranks(digest) ? R"(<a href="#ranks">Ranks</a>)" : "",
                R"(<a href="#groups">Each group</a><a href="#summary">Summary table</a>)",
                digest.settings.empty() ? "" : R"(<a href="#settings">Settings</a>)", "</nav>\n"});
}

inline void add_guide(std::string& html, const io::Digest& digest) {
  open_section(html, "guide", "How to read this report");
  html += "<ul><li>The <b>posterior mean</b> is the estimate of a group&rsquo;s density.";
  if (has_comparison(digest)) {
    html +=
        " It rests on the group&rsquo;s own values and borrows from related groups, the more so the fewer "
        "values it has.";
  }
  append(html,
         {"</li>\n<li>The <b>", drawing::percent_label(digest.level),
          " band</b> holds the density with that probability at each point taken alone, given the model. "
          "It is not a band for the whole curve, nor a range for new values.</li>\n"
          "<li>The <b>KDE</b> is the kernel density estimate from the group&rsquo;s values alone. In a "
          "small group its bumps are mostly chance. In a large group the two curves should agree, and a "
          "gap between them is a reason to doubt the fit.</li>\n"});
  if (digest.log_scale) {
    html +=
        "<li>The fit was on the <b>log scale</b>. Curves show the density per unit of ln&nbsp;x, which is "
        "x&nbsp;f(x), so equal areas are equal probabilities. Means are in the data&rsquo;s units.</li>\n";
  }
  html += "</ul></section>\n";
}

inline void add_chart(std::string& html, std::string_view id, std::string_view title,
                      std::string_view caption, const io::Figure& figure) {
  append(html, {R"(<figure class="chart" id=")", id, "\"><figcaption><b>", title, "</b><small>", caption,
                "</small></figcaption>", figure.svg(), "</figure>\n"});
}

inline void add_overview(std::string& html, const io::Digest& digest, const std::vector<io::Style>& styles,
                         io::PlotRange range) {
  if (!has_comparison(digest)) return;
  const auto any_has = [&digest](drawing::Curve member) {
    return std::any_of(digest.groups.begin(), digest.groups.end(),
                       [member](const io::GroupDigest& group) { return !(group.*member).empty(); });
  };
  const io::ChartOptions size{.width = chart_width, .height = 290};
  open_section(html, "overview", "All groups");
  html += "<div class=\"charts\">";
  add_chart(html, "densities", "Posterior mean densities", "One curve for each group.",
            drawing::draw_overlay(digest, &io::GroupDigest::density, styles, range, size));
  if (any_has(&io::GroupDigest::kde)) {
    add_chart(html, "kdes", "Without borrowing", "Each group&rsquo;s own KDE, on the same axes.",
              drawing::draw_overlay(digest, &io::GroupDigest::kde, styles, range, size));
  }
  if (any_has(&io::GroupDigest::values)) {
    add_chart(html, "shrinkage", "How far the means moved", "One circle for each group.",
              drawing::draw_shrinkage(digest, styles, size));
  }
  html += "</div></section>\n";
}

inline void add_ranks(std::string& html, const io::Digest& digest) {
  if (!has_ranks(digest)) return;
  open_section(html, "ranks", "Ranks");
  html +=
      "<p>Each row shows how probable each rank is for one group, ranking by the mean of the density. A "
      "wide, pale row means that the data do not settle that group&rsquo;s place. A cross far from the dark "
      "cells means that its sample mean alone would mislead.</p><div class=\"charts\">";
  add_chart(html, "rank-map", "Rank probabilities", "All groups, in order of expected rank.",
            drawing::draw_ranks(digest, {.width = chart_width}));
  if (digest.groups.size() > drawing::most_rank_cells) {
    constexpr std::size_t named = 20;
    add_chart(html, "rank-top", "The " + text(named) + " highest", "The top rows, by name.",
              drawing::draw_ranks(digest, {.width = chart_width, .count = named}));
    add_chart(html, "rank-bottom", "The " + text(named) + " lowest", "The bottom rows, by name.",
              drawing::draw_ranks(digest, {.width = chart_width, .first = digest.groups.size() - named}));
  }
  html += "</div></section>\n";
}

}  // namespace kindred::detail::report
