// Many groups as a whole: how their numbers are distributed, and how the tree's upper levels compare.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/io/digest/selection.hpp>
#include <kindred/io/plot/interval_chart.hpp>
#include <kindred/io/plot/xy_plot.hpp>
#include <kindred/io/report/contents.hpp>
#include <kindred/io/report/page.hpp>

namespace kindred::detail::report {

/// For one number from each group: a log axis if they are positive and span a factor of ten, and a range that
/// stops three interquartile ranges past the quartiles, or at the outermost 1% if that is further.
inline drawing::View view_of_numbers(const std::vector<double>& numbers) {
  const auto middle = [&numbers](double tail) {
    return io::PlotRange{sample_quantile(numbers, tail), sample_quantile(numbers, 1 - tail)};
  };
  const io::PlotRange most = middle(0.01);
  const Warp warp{most.lower > 0 && most.upper > 10 * most.lower};
  const io::PlotRange fences = drawing::united(most, drawing::padded(middle(0.25), 3, warp));
  return {warp, drawing::resolvable(drawing::common_part(middle(0), fences), warp)};
}

/// With `whole`, the numbers are counts: bins then end halfway between them, so that none is empty by chance.
inline io::Plot draw_histogram(const std::vector<double>& numbers, std::string label, bool whole) {
  constexpr int most_bins = 40;
  const auto [warp, range] = view_of_numbers(numbers);
  const double width = drawing::drawn_length(range, warp) / most_bins;
  std::vector<double> edges;
  for (int i = 0; i <= most_bins; ++i)
    edges.push_back(i == most_bins ? range.upper : warp.moved(range.lower, i * width));
  if (whole) {
    for (double& edge : edges) edge = std::round(edge) - (&edge == &edges.back() ? -0.5 : 0.5);
  }
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  std::vector<double> counts(edges.size() - 1);
  std::size_t outside = 0;
  for (const double number : numbers) {
    if (number < edges.front() || number > edges.back()) {
      ++outside;
    } else {
      ++counts[std::upper_bound(edges.begin() + 1, edges.end() - 1, number) - edges.begin() - 1];
    }
  }
  std::vector<double> x;
  std::vector<double> heights;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    x.insert(x.end(), {edges[i], edges[i + 1]});
    heights.insert(heights.end(), 2, counts[i] / warp.distance(edges[i], edges[i + 1]));
  }
  const double highest = *std::max_element(heights.begin(), heights.end());
  for (double& height : heights) height /= highest;
  const io::ChartOptions size = small_chart();
  io::Plot plot(
      {.x = drawing::axis_on(warp, std::move(label), {edges.front(), edges.back()}),
       .y = {.label = "relative number of groups", .range = io::PlotRange{0, 1.04}},
       .width = size.width,
       .height = size.height,
       .note = outside == 0 ? "" : "The axis leaves out " + drawing::counted(outside, "group") + '.'});
  plot.band(x, std::vector<double>(x.size()), heights).line(x, heights);
  return plot;
}

inline void add_histograms(std::string& html, const io::Digest& digest) {
  const auto of_each = [&digest](const auto& number) {
    std::vector<double> numbers(digest.groups.size());
    std::transform(digest.groups.begin(), digest.groups.end(), numbers.begin(), number);
    return numbers;
  };
  add_chart(html, "means", "The groups&rsquo; means", "Estimates, so closer together than the true means.",
            draw_histogram(of_each([](const auto& group) { return capped(group.mean); }),
                           "mean of " + digest.value_name, false));
  add_chart(html, "spreads", "The groups&rsquo; spreads", "The SD of each posterior mean density.",
            draw_histogram(of_each([](const auto& group) { return capped(group.sd); }),
                           "SD of " + digest.value_name, false));
  add_chart(html, "sizes", "The groups&rsquo; sizes", "Small groups borrow the most.",
            draw_histogram(of_each([](const auto& group) { return tally_of(group).count; }),
                           "values in a group", true));
}

/// For each ancestor at `depth`, the middle of its groups' means, from the highest to the lowest.
inline void add_level(std::string& html, const io::Digest& digest, std::size_t depth) {
  constexpr std::ptrdiff_t at_each_end = 20;
  std::vector<std::pair<std::string, io::GroupDigest::Estimate>> ancestors;
  for (const std::vector<std::size_t>& branch : branches_at(digest, all_groups(digest), depth)) {
    std::vector<double> means(branch.size());
    std::transform(branch.begin(), branch.end(), means.begin(),
                   [&](std::size_t g) { return capped(digest.groups[g].mean); });
    const Path& path = digest.groups[branch.front()].path;
    ancestors.push_back(
        {joined({path.begin(), path.begin() + static_cast<std::ptrdiff_t>(depth)}) + " (" +
             text(branch.size()) + ')',
         {sample_quantile(means, 0.5), sample_quantile(means, 0.1), sample_quantile(means, 0.9)}});
  }
  std::sort(ancestors.begin(), ancestors.end(), [](const auto& a, const auto& b) {
    return std::tie(b.second.value, a.first) < std::tie(a.second.value, b.first);
  });
  std::string caption = "In brackets is the number of groups.";
  if (std::ssize(ancestors) > 3 * at_each_end) {
    caption = "The " + text(at_each_end) + " highest and the " + text(at_each_end) + " lowest of " +
              text(ancestors.size()) + ". " + caption;
    ancestors.erase(ancestors.begin() + at_each_end, ancestors.end() - at_each_end);
  }
  drawing::IntervalRows rows{
      {}, {}, {""}, "A point is the median of the groups' means, and a line spans their middle 80%."};
  std::vector<double> ends;
  for (const auto& [name, means] : ancestors) {
    rows.names.push_back(name);
    rows.estimates.push_back({means});
    ends.insert(ends.end(), {means.lower, means.upper});
  }
  const auto [warp, range] = view_of_numbers(ends);
  const io::Axis axis =
      drawing::axis_on(warp, "mean of " + digest.value_name, drawing::padded(range, 0.03, warp));
  const std::string level =
      depth <= digest.level_names.size() ? name_html(digest.level_names[depth - 1]) : "level " + text(depth);
  add_wide_chart(html, "level-" + text(depth), "The groups&rsquo; means, by " + level, caption,
                 [&](double width) { return drawing::draw_intervals(rows, axis, {.width = width}); });
}

inline void add_upper_levels(std::string& html, const Contents& contents) {
  if (!contents.has_upper_levels()) return;
  open_section(html, "levels", "Upper levels");
  for (std::size_t depth = 1; depth < contents.digest.groups.front().path.size(); ++depth)
    add_level(html, contents.digest, depth);
  html += "</section>\n";
}

}  // namespace kindred::detail::report
