// A panel for each group, under headings that follow the tree; or for those of many groups that stand out.
#pragma once

#include <algorithm>
#include <cstddef>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/plot/density_charts.hpp>
#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

struct PanelWriter {
  std::string& html;
  const Contents& contents;
  const io::Digest& digest;
  bool own_ranges;

  void add_panel(std::size_t index, const std::string& name, const std::string& remark = {}) const {
    const io::GroupDigest& group = digest.groups[index];
    const double count = tally_of(group).count;
    std::string caption = count > 0 ? "n = " + count_text(count) : "No values: predicted";
    append(caption, {"; mean ", contents.format(group.mean, group), " (",
                     contents.format.interval(group.mean_lower, group.mean_upper, group), ")", remark});
    open_figure(html, "panel", panel_id(index), name_html(name), caption);
    if (has_curves(group)) {
      io::ChartOptions options{.width = 300, .height = 200, .legend = false};
      if (own_ranges) options.x_range = drawing::own_range(digest, group, contents.view.warp);
      html += drawing::draw_panel(digest, index, contents.styles[index].colour, contents.view, options).svg();
    }
    html += "</figure>\n";
  }

  /// A group that is chosen twice gets its panel under the first heading.
  void add_selection(const ShownGroups& selection) const {
    std::set<std::size_t> shown;
    const auto add_once = [&](std::size_t g, const std::string& remark) {
      const io::GroupDigest& group = digest.groups[g];
      if (shown.insert(g).second) add_panel(g, group.path.empty() ? group.name : joined(group.path), remark);
    };
    html += "<h3>Least like their relatives</h3><div class=\"panels\">";
    for (const auto& [g, in_spread, departure] : selection.unusual) {
      add_once(g, in_spread ? (departure > 0 ? "; unusually wide" : "; unusually narrow")
                            : (departure > 0 ? "; unusually high" : "; unusually low"));
    }
    for (const auto& [end, groups] :
         {std::pair{"Highest", selection.highest}, std::pair{"Lowest", selection.lowest}}) {
      if (std::all_of(groups.begin(), groups.end(), [&shown](std::size_t g) { return shown.contains(g); }))
        continue;
      append(html, {"</div>\n<h3>", end,
                    " in rank <small>of those not shown above</small></h3><div class=\"panels\">"});
      for (const std::size_t g : groups) add_once(g, {});
    }
    html += "</div>\n";
  }

  /// `groups` share their first `depth` names.
  void add_tree(const std::vector<std::size_t>& groups, std::size_t depth) const {
    if (depth + 1 >= digest.groups.front().path.size()) {
      html += "<div class=\"panels\">";
      for (const std::size_t g : groups) {
        const io::GroupDigest& group = digest.groups[g];
        add_panel(g, group.path.empty() ? group.name : group.path.back());
      }
      html += "</div>\n";
      return;
    }
    const std::vector<std::vector<std::size_t>> parts = branches_at(digest, groups, depth + 1);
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

inline void add_panels(std::string& html, const Contents& contents) {
  const io::Digest& digest = contents.digest;
  open_section(html, "groups", contents.selection ? "Groups that stand out" : "Each group");
  // A few panels on the shared range would be misread among many that are not.
  const std::vector<std::size_t> drawn = with_curves(digest, contents.listed);
  const auto is_suited = [&](std::size_t g) {
    return drawing::suits(contents.view, digest, digest.groups[g]);
  };
  const bool own_ranges = 2 * std::count_if(drawn.begin(), drawn.end(), is_suited) < std::ssize(drawn);
  const auto say_if = [&](const auto& test, std::string_view words) {
    if (contents.any_group(test)) html += words;
  };
  const bool bars = drawing::has_room_for_bars(digest, contents.view);
  append(html, {bars ? "<p>A bar is the probability of a value, and its line the "
                     : "<p>The coloured line is the posterior mean, and the shading its ",
                drawing::percent_label(digest.level),
                bars ? " interval. A dot is the share of the group&rsquo;s values." : " band."});
  say_if([&digest](const auto& group) { return !curves_of(digest, group).kde.empty(); },
         " The dashed line is the KDE.");
  say_if([](const auto& group) { return !group.bins.empty(); },
         " The grey steps are the histogram of the records.");
  say_if([bars](const auto& group) { return !bars && !group.values.empty(); },
         " The strokes along the axis are the exact values, longer where they pile up.");
  append(html, {" Each panel has its own height", own_ranges ? " and <b>its own x range</b>" : "",
                ", and what lies far above the rest runs off the top. In brackets is the interval for the "
                "mean.</p>\n"});
  const PanelWriter writer{html, contents, digest, own_ranges};
  if (contents.selection) {
    writer.add_selection(*contents.selection);
  } else {
    writer.add_tree(contents.listed, 0);
  }
  html += "</section>\n";
}

}  // namespace kindred::detail::report
