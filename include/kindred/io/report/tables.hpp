// The report's tables: one row for each group, and the settings.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/number_labels.hpp>
#include <kindred/io/plot/ranking.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

/// Writes numbers in the data's units to one precision, so that columns line up. It is fine enough to
/// tell apart the ends of the narrowest interval, and to give the narrowest density's SD two digits.
class ValueFormat {
 public:
  explicit ValueFormat(const io::Digest& digest)
      : resolution_((digest.grid.back() - digest.grid.front()) / 100) {
    for (const io::GroupDigest& group : digest.groups) {
      for (const double step : {(group.mean_upper - group.mean_lower) / 3, group.sd / 10}) {
        if (step > 0) resolution_ = (std::min)(resolution_, step);
      }
    }
  }

  std::string operator()(double value) const { return drawing::number_label(value, resolution_); }

  [[nodiscard]] std::string interval(const io::GroupDigest& group) const {
    return (*this)(group.mean_lower) + " to " + (*this)(group.mean_upper);
  }

 private:
  double resolution_;
};

inline void add_summary(std::string& html, const io::Digest& digest, const ValueFormat& format) {
  const bool compared = digest.groups.size() > 1;
  const bool nested = digest.groups.front().path.size() > 1;
  open_section(html, "summary", "Summary table");
  html +=
      "<p>The interval is for the group&rsquo;s mean. The median and SD are those of its posterior mean "
      "density.";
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
                compared ? "<th>Borrowing</th><th>Expected rank</th>" : "",
                nested ? R"(<th class="words">Within</th>)" : "", "</tr></thead><tbody>\n"});
  for (const std::size_t index : by_expected_rank(digest)) {
    const io::GroupDigest& group = digest.groups[index];
    append(html, {"<tr><th><a href=\"#", panel_id(index), "\">", name_html(group.name), "</a></th>"});
    const auto add_cell = [&html](const std::string& content) { append(html, {"<td>", content, "</td>"}); };
    const io::GroupDigest::Tally tally = tally_of(group);
    add_cell(count_text(tally.count));
    add_cell(format(group.mean));
    add_cell(format.interval(group));
    add_cell(tally.mean ? format(*tally.mean) : "&ndash;");
    add_cell(format(group.median));
    add_cell(format(group.sd));
    if (compared) {
      add_cell(drawing::number_label(group.borrowing, 0.05));
      add_cell(drawing::number_label(group.expected_rank, 0.5));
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
