// The top of the report: what was fitted, the warnings and notes, and how to read the rest.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

inline void add_header(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  double total = 0;
  io::PlotRange sizes = drawing::empty_range;
  for (const io::GroupDigest& group : digest.groups) {
    const double count = tally_of(group).count;
    total += count;
    drawing::include(sizes, count);
  }
  append(html, {"<header><h1>", drawing::escaped(digest.title), "</h1><p>", count_text(total),
                total == 1 ? " value of " : " values of ", name_html(digest.value_name), " in ",
                drawing::counted(digest.groups.size(), "group")});
  for (std::size_t i = digest.level_names.size(); i-- > 0;) {
    append(html,
           {i + 1 == digest.level_names.size() ? ", by " : " within ", name_html(digest.level_names[i])});
  }
  html += '.';
  if (sizes.lower < sizes.upper)
    append(html, {" Group sizes run from ", count_text(sizes.lower), " to ", count_text(sizes.upper), "."});
  if (digest.warnings.empty()) html += " The fit raised no warnings.";
  html += "</p>";
  if (contents.selection) {
    append(html,
           {"<p>That is too many groups to draw, so this page describes them as a whole and shows the ",
            text(contents.listed.size()),
            " that stand out. Every group&rsquo;s numbers are in <code>summary.csv</code>, and its curve and "
            "band in <code>densities.csv</code>.</p>"});
  }
  html += "</header>\n";
}

inline void add_messages(std::string& html, std::string_view noun, const std::vector<std::string>& messages) {
  constexpr std::size_t most_shown = 100;  // Bounds the page's size.
  if (messages.empty()) return;
  open_section(html, std::string(noun) + 's', drawing::counted(messages.size(), noun));
  html += "<ul>";
  for (std::size_t i = 0; i < (std::min)(messages.size(), most_shown); ++i)
    append(html, {"<li>", drawing::escaped(messages[i]), "</li>\n"});
  if (messages.size() > most_shown)
    append(html, {"<li>And ", text(messages.size() - most_shown), " more.</li>"});
  html += "</ul></section>\n";
}

inline void add_links(std::string& html, const Contents& contents) {
  const auto link = [&html](bool exists, std::string_view id, std::string_view words) {
    if (exists) append(html, {"<a href=\"#", id, "\">", words, "</a>"});
  };
  html += "<nav>";
  link(contents.has_comparisons(), "comparisons", "Comparisons");
  link(!contents.digest.predictors.empty(), "predictors", "Predictors");
  link(contents.compares(), "overview", "All groups");
  link(contents.has_upper_levels(), "levels", "Upper levels");
  link(!contents.digest.quantiles.empty(), "quantiles", "Quantiles");
  link(!contents.digest.atoms.empty(), "atoms", "Atoms");
  link(contents.has_ranks(), "ranks", "Ranks");
  link(true, "groups", contents.selection ? "Groups that stand out" : "Each group");
  link(true, "summary", "Summary table");
  link(!contents.digest.settings.empty(), "settings", "Settings");
  html += "</nav>\n";
}

inline void add_guide(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  open_section(html, "guide", "How to read this report");
  html += "<ul><li>The <b>posterior mean</b> is the estimate of a group&rsquo;s density.";
  if (contents.compares()) {
    html +=
        " It rests on the group&rsquo;s own values and borrows from related groups, the more so the fewer "
        "values it has.";
  }
  append(html,
         {"</li>\n<li>The <b>", drawing::percent_label(digest.level),
          " band</b> holds the density with that probability at each point taken alone, given the model. "
          "It is not a band for the whole curve, nor a range for new values.</li>\n"});
  if (contents.any_group([&digest](const auto& group) { return !curves_of(digest, group).kde.empty(); })) {
    html +=
        "<li>The <b>KDE</b> is the kernel density estimate from the group&rsquo;s values alone. In a "
        "small group its bumps are mostly chance, and it blurs sharp peaks and edges. Elsewhere, in a large "
        "group, a gap between the two curves is a reason to doubt the fit.</li>\n";
  }
  if (const Warp warp = contents.view.warp; warp.has_knee()) {
    append(html, {"<li>The axis has a <b>log-like scale</b>: even within ", text(warp.knee),
                  " of zero, and logarithmic beyond. Heights are adjusted so that equal areas are equal "
                  "probabilities. Means and quantiles are in the data&rsquo;s units.</li>\n"});
  } else if (warp.log) {
    html +=
        "<li>The axis has a <b>log scale</b>. Curves show the density per unit of ln&nbsp;x, which is "
        "x&nbsp;f(x), so equal areas are equal probabilities. Means and quantiles are in the data&rsquo;s "
        "units.</li>\n";
  }
  if (digest.step) {
    append(
        html,
        {"<li>The values are <b>discrete</b>, in steps of ", text(*digest.step, 12),
         ". The charts show the probability of each value, and <code>atoms.csv</code> lists them.</li>\n"});
  }
  if (!digest.atoms.empty()) {
    html +=
        "<li>An <b>atom</b> is an exact value with a probability of its own. It is drawn as a black stem, "
        "for "
        "which a panel&rsquo;s whole height is 100%. The curve holds the rest of the probability. Means, "
        "quantiles and ranks include the atoms.</li>\n";
  }
  if (contents.any_group([](const auto& group) { return !group.hidden.empty(); })) {
    html +=
        "<li>A <b>grey region</b> is hidden by the records: they say how many values lie there, but not "
        "where. The shape within it rests on the model&rsquo;s assumptions.</li>\n";
  }
  html += "</ul></section>\n";
}

}  // namespace kindred::detail::report
