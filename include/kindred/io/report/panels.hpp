// A panel for each group, under headings that follow the tree.
#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/report/page.hpp>
#include <kindred/io/report/tables.hpp>

namespace kindred::detail::report {

struct PanelWriter {
  std::string& html;
  const io::Digest& digest;
  const std::vector<io::Style>& styles;
  const ValueFormat& format;
  io::PlotRange range;

  void add_panel(std::size_t index) const {
    const io::GroupDigest& group = digest.groups[index];
    const io::Plot plot = drawing::draw_panel(digest, group, styles[index].colour, range,
                                              {.width = 300, .height = 200, .legend = false});
    append(html, {R"(<figure class="panel" id=")", panel_id(index), "\"><figcaption><b>",
                  name_html(group.path.empty() ? group.name : group.path.back()), "</b><small>",
                  group.values.empty() ? "No values: predicted" : "n = " + text(group.values.size()),
                  "; mean ", format(group.mean), " (", format.interval(group), ")</small></figcaption>",
                  plot.svg(), "</figure>\n"});
  }

  /// Splits groups by their name at `depth`, in order of first appearance.
  [[nodiscard]] std::vector<std::vector<std::size_t>> branches(const std::vector<std::size_t>& groups,
                                                               std::size_t depth) const {
    std::map<std::string_view, std::size_t> seen;
    std::vector<std::vector<std::size_t>> result;
    for (const std::size_t group : groups) {
      const auto [entry, is_new] = seen.emplace(digest.groups[group].path[depth], seen.size());
      if (is_new) result.emplace_back();
      result[entry->second].push_back(group);
    }
    return result;
  }

  /// `groups` share their first `depth` names.
  void add_tree(const std::vector<std::size_t>& groups, std::size_t depth) const {
    if (depth + 1 >= digest.groups.front().path.size()) {
      html += "<div class=\"panels\">";
      for (const std::size_t group : groups) add_panel(group);
      html += "</div>\n";
      return;
    }
    const std::vector<std::vector<std::size_t>> parts = branches(groups, depth);
    const auto name = [&](const auto& part) { return name_html(digest.groups[part.front()].path[depth]); };
    const auto id = [&](const auto& part) {
      return "level-" + text(depth + 1) + '-' + panel_id(part.front());
    };
    if (depth == 0 && parts.size() > 1) {
      html += "<nav>";
      for (const auto& part : parts) append(html, {"<a href=\"#", id(part), "\">", name(part), "</a>"});
      html += "</nav>\n";
    }
    const std::string heading = 'h' + text((std::min)(depth + 3, std::size_t{6}));
    for (const auto& part : parts) {
      append(html,
             {R"(<section class="branch" id=")", id(part), "\"><", heading, ">", name(part), " <small>"});
      if (depth < digest.level_names.size()) append(html, {name_html(digest.level_names[depth]), ", "});
      append(html, {drawing::counted(part.size(), "group"), "</small></", heading, ">\n"});
      add_tree(part, depth + 1);
      html += "</section>\n";
    }
  }
};

inline void add_panels(std::string& html, const io::Digest& digest, const std::vector<io::Style>& styles,
                       const ValueFormat& format, io::PlotRange range) {
  open_section(html, "groups", "Each group");
  append(html,
         {"<p>The solid line is the posterior mean, the shading its ", drawing::percent_label(digest.level),
          " band, and the dashed line the KDE. The strokes along the axis are the data, longer where "
          "values pile up. Each panel has its own height, and a band or KDE far above the solid line runs "
          "off the top. In brackets is the interval for the mean.</p>\n"});
  std::vector<std::size_t> groups(digest.groups.size());
  for (std::size_t i = 0; i < groups.size(); ++i) groups[i] = i;
  PanelWriter{html, digest, styles, format, range}.add_tree(groups, 0);
  html += "</section>\n";
}

}  // namespace kindred::detail::report
