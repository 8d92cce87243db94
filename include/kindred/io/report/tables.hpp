// The report's tables: one row for each group, and the settings.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/number_labels.hpp>
#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

inline void add_summary(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  const ValueFormat& format = contents.format;
  const bool compared = contents.compares();
  // Quantiles that were asked for are columns of the summary, here as in its file.
  const std::size_t quantiles = (std::min)(digest.quantile_labels.size(), digest.quantiles.size());
  const bool nested = digest.groups.front().path.size() > 1;
  open_section(html, "summary", "Summary table");
  html +=
      "<p>The interval is for the group&rsquo;s mean. The median and SD are those of its posterior mean "
      "density.";
  if (contents.selection)
    html += " Only the groups that stand out are listed; <code>summary.csv</code> has all.";
  if (compared) {
    html +=
        " Borrowing runs from 0 (the estimate rests on the group&rsquo;s own values) to 1 (on its "
        "relatives). Rows are in order of expected rank, where 1 is the highest mean.";
  }
  // The estimate comes first, where a phone shows it without scrolling.
  append(html, {R"( <span class="narrow">The table scrolls sideways.</span></p>)",
                R"(<div class="scroll" tabindex="0"><table><thead><tr><th>Group</th>)",
                "<th>n</th><th>Posterior mean</th><th>", drawing::percent_label(digest.level),
                " interval</th><th>Sample mean</th><th>Median</th><th>SD</th>",
                compared ? "<th>Borrowing</th><th>Expected rank</th>" : ""});
  for (std::size_t i = 0; i < quantiles; ++i)
    append(html, {"<th>Quantile ", drawing::escaped(digest.quantile_labels[i]), "</th>"});
  append(html, {nested ? R"(<th class="words">Within</th>)" : "", "</tr></thead><tbody>\n"});
  for (const std::size_t index : by_expected_rank(digest, contents.listed)) {
    const io::GroupDigest& group = digest.groups[index];
    append(html, {"<tr><th><a href=\"#", panel_id(index), "\">", name_html(group.name), "</a></th>"});
    const auto add_cell = [&html](const std::string& content) { append(html, {"<td>", content, "</td>"}); };
    const io::GroupDigest::Tally tally = tally_of(group);
    add_cell(count_text(tally.count));
    add_cell(format(group.mean, group));
    add_cell(format.interval(group.mean_lower, group.mean_upper, group));
    add_cell(tally.mean ? format(*tally.mean, group) : "&ndash;");
    add_cell(format(group.median, group));
    add_cell(format(group.sd, group));
    if (compared) {
      add_cell(drawing::number_label(group.borrowing, 0.05));
      add_cell(drawing::number_label(group.expected_rank, 0.5));
    }
    for (std::size_t i = 0; i < (std::min)(quantiles, group.quantiles.size()); ++i) {
      const auto& [value, lower, upper] = group.quantiles[i];
      add_cell(format(value, group) + " (" + format.interval(lower, upper, group) + ')');
    }
    if (nested) {
      append(html, {"<td class=\"words\">", name_html(joined({group.path.begin(), group.path.end() - 1})),
                    "</td>"});
    }
    html += "</tr>\n";
  }
  html += "</tbody></table></div></section>\n";
}

inline void add_settings(std::string& html, const io::Digest& digest) {
  if (digest.settings.empty()) return;
  open_section(html, "settings", "Settings");
  html += "<table><tbody>";
  for (const auto& [label, value] : digest.settings) {
    append(html, {"<tr><th>", drawing::escaped(label), "</th><td>", drawing::escaped(value), "</td></tr>\n"});
  }
  html += "</tbody></table></section>\n";
}

}  // namespace kindred::detail::report
