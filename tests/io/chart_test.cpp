#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/io/plot.hpp>

#include "io/drawing_support.hpp"
#include "support/catch.hpp"

namespace chart_test {

using namespace drawing_support;
using namespace kindred::io;

TEST_CASE("a group's chart has its mean, band, KDE and data", "[io]") {
  Digest digest = bell_digest(2);
  digest.level = 0.8;
  digest.groups[1].values.clear();
  digest.groups[1].kde.clear();
  const std::string full = group_chart(digest, 0).svg();
  CHECK(marks(full, "line").size() == 2);
  CHECK(marks(full, "band").size() == 1);
  CHECK(vertices(marks(full, "rug").at(0)).size() == 2);
  CHECK_THAT(full, mentions(">80% band<") && mentions(">KDE<") && mentions(">score<"));
  const std::string empty = group_chart(digest, 1).svg();
  CHECK(marks(empty, "line").size() == 1);
  CHECK_THAT(empty, !mentions(">KDE<") && !mentions(">data<"));
  CHECK_THROWS_WITH(group_chart(digest, 2), mentions("group is 2"));
}

TEST_CASE("a far value does not squeeze a chart, and is counted", "[io]") {
  Digest digest = bell_digest(1);
  GroupDigest& group = digest.groups[0];
  digest.grid.push_back(5000);
  for (auto* curve : {&group.density, &group.lower, &group.upper, &group.kde}) curve->push_back(0);
  group.values.push_back(5000);
  CHECK_THAT(group_chart(digest, 0).svg(), mentions(">4<") && mentions("1 of 2 values is off the axis"));
}

TEST_CASE("a log-scale chart shows x f(x)", "[io]") {
  Digest digest = bell_digest(1);
  digest.log_scale = true;
  for (std::size_t i = 0; i < digest.grid.size(); ++i) {
    digest.grid[i] = std::exp(digest.grid[i]);
    digest.groups[0].density[i] = 0.1 / digest.grid[i];
  }
  const std::string svg = density_chart(digest).svg();
  const auto line = vertices(marks(svg, "line").at(0));
  CHECK(line.front().y == line.back().y);
  CHECK_THAT(svg, mentions("score (log scale)") && mentions("per unit of ln x"));
}

TEST_CASE("areas are probabilities on every kind of axis", "[io]") {
  const auto warp =
      GENERATE(kindred::detail::Warp{}, kindred::detail::Warp{true}, kindred::detail::Warp{true, 2});
  const Digest digest = digest_of({own_group({"a"}, 1, 0.6, true)});
  const auto drawn = kindred::detail::drawing::as_drawn(digest, digest.groups[0], warp);
  double below_median = 0;
  for (std::size_t i = 0; i < 50; ++i)
    below_median += (drawn.density[i] + drawn.density[i + 1]) / 2 * (warp(drawn.x[i + 1]) - warp(drawn.x[i]));
  CHECK(below_median == Approx(0.5).margin(0.002));
}

TEST_CASE("an axis with a knee takes zero and both signs", "[io]") {
  Plot plot({.x = {.range = PlotRange{-2000, 2000}, .log = true, .linear_within = 10}, .width = 700});
  const std::string svg = plot.line({-1000, 0, 100, 1000}, {0, 1, 0, 1}).svg();
  CHECK_THAT(svg, mentions(">-1000<") && mentions(">0<") && mentions(">100<") && mentions("log-like scale"));
  const auto line = vertices(marks(svg, "line").at(0));
  CHECK((line.at(2).x - line.at(1).x) / (line.at(1).x - line.at(0).x) ==
        Approx(std::asinh(10) / std::asinh(100)).margin(0.002));
  CHECK_THROWS_WITH(Plot({.x = {.log = true, .linear_within = -1}}), mentions("linear_within is -1"));
}

TEST_CASE("a rug of counted values is that of their copies", "[io]") {
  const PlotOptions axes{.x = {.range = PlotRange{0, 4}}};
  CHECK(Plot(axes).rug({1, 2, 3}, {}, {0.5, 1.5, 1}).svg() == Plot(axes).rug({1, 2, 2, 2, 3, 3}, {}).svg());
  CHECK_THROWS_WITH(Plot().rug({1}, {}, {0}), mentions("a weight is 0"));
}

TEST_CASE("a histogram is drawn with areas as shares", "[io]") {
  Digest digest = bell_digest(1);
  digest.groups[0].kde.clear();
  digest.groups[0].bins = {{2, 4, 0.4}, {4, 5, 0.4}};
  const std::string svg = group_chart(digest, 0, {.x_range = PlotRange{0, 10}}).svg();
  const auto steps = vertices(marks(svg, "line").at(0));
  const double floor = steps.front().y;
  CHECK((floor - std::ranges::min(steps, {}, &Pixel::y).y) / (floor - steps.at(1).y) ==
        Approx(2).margin(0.01));
  CHECK_THAT(svg, mentions(">histogram<"));
}

TEST_CASE("a spike against a bound does not flatten a chart", "[io]") {
  Digest digest = bell_digest(1);
  digest.grid.insert(digest.grid.begin(), -1e-4);
  GroupDigest& group = digest.groups[0];
  for (auto* curve : {&group.density, &group.lower, &group.upper, &group.kde})
    curve->insert(curve->begin(), 50);
  CHECK_THAT(group_chart(digest, 0, {.x_range = PlotRange{-1, 10}}).svg(), mentions(">0.4<"));
}

TEST_CASE("the rank chart has no crosses when a group has no sample mean", "[io]") {
  Digest digest = bell_digest(3);
  digest.groups[2].tally = {5, 5, {}, false};
  CHECK(occurrences(between(rank_chart(digest).svg(), "class=\"crosses\"", "</g>").at(0), "<path") == 0);
}

TEST_CASE("a ridgeline gives narrow and wide groups the same height", "[io]") {
  const Digest digest = digest_of({own_group({"narrow"}, 0, 1, false), own_group({"wide"}, 3, 4, false)});
  const std::string svg = ridgeline_chart(digest).svg();
  CHECK(svg.find(">wide<") < svg.find(">narrow<"));
  std::vector<double> heights;
  for (const std::string& ridge : marks(svg, "ridge")) {
    const auto outline = vertices(ridge);
    heights.push_back(outline.back().y - std::ranges::min(outline, {}, &Pixel::y).y);
  }
  REQUIRE(heights.size() == 2);
  CHECK(heights[0] > 20);
  CHECK(heights[0] == Approx(heights[1]).margin(0.5));
}

TEST_CASE("the quantile chart puts each point within its interval", "[io]") {
  Digest digest = digest_of({own_group({"a"}, 0, 1, false)});
  digest.groups[0].quantiles[2] = {1, 0.5, 2.5};
  const std::string svg = quantile_chart(digest).svg();
  const auto ends = vertices(marks(svg, "interval").at(2));
  const auto diamond = vertices(marks(svg, "point").at(2));
  CHECK((diamond.at(0).x - ends.at(0).x) / (ends.at(1).x - ends.at(0).x) == Approx(0.25).margin(0.01));
  CHECK_THAT(svg, mentions(">quantile 0.9<") && mentions("95% intervals"));
  CHECK(marks(svg, "arrow").empty());
  CHECK(marks(quantile_chart(digest, {.x_range = PlotRange{-3, 2}}).svg(), "arrow").size() == 1);
  CHECK_THROWS_WITH(quantile_chart(bell_digest(2)), mentions("quantiles is empty"));
}

TEST_CASE("overlays colour by parent, and mix the colours as they draw", "[io]") {
  Digest digest = bell_digest(4);
  for (std::size_t i = 0; i < 4; ++i) digest.groups[i].path[0] = i < 2 ? "West" : "East";
  const std::string svg = density_chart(digest).svg();
  const auto lines = marks(svg, "line");
  REQUIRE(lines.size() == 4);
  for (std::size_t i = 0; i < 4; ++i) CHECK(attribute(lines[i], "stroke") == palette(i % 2).colour);
  CHECK(svg.find(">West<") < svg.find(">East<"));
  CHECK(texts(kde_chart(digest).svg()) == texts(svg));
  CHECK(marks(kde_chart(digest).svg(), "line") != lines);
  CHECK(marks(density_chart(digest, {.legend = false}).svg(), "key").empty());
}

TEST_CASE("overlays colour by grandparent when parents outnumber the palette", "[io]") {
  Digest digest = bell_digest(40);
  for (GroupDigest& group : digest.groups) group.path.emplace_back("leaf");
  CHECK(marks(density_chart(digest).svg(), "key").size() == 2);
}

TEST_CASE("the shrinkage chart puts sample means across and posterior means up", "[io]") {
  Digest digest = bell_digest(4);
  digest.groups[1].values.clear();
  const std::string svg = shrinkage_chart(digest).svg();
  const auto points = marks(svg, "point");
  REQUIRE(points.size() == 3);
  CHECK(std::stod(attribute(points[2], "r")) == Approx(2 * std::stod(attribute(points[0], "r"))));
  // Every sample mean is above its posterior mean, so every point is under the diagonal.
  const auto diagonal = vertices(marks(svg, "line").at(0));
  for (const std::string& point : points) {
    const double share =
        (std::stod(attribute(point, "cx")) / 10 - diagonal[0].x) / (diagonal[1].x - diagonal[0].x);
    CHECK(std::stod(attribute(point, "cy")) / 10 > std::lerp(diagonal[0].y, diagonal[1].y, share) + 10);
  }
  CHECK_THAT(svg, mentions(">g0<") && !mentions(">g1<"));
}

TEST_CASE("the rank chart lists the highest first, with crosses by sample mean", "[io]") {
  Digest digest = bell_digest(3);
  digest.groups[0].values = {9};
  const std::string svg = rank_chart(digest).svg();
  CHECK_THAT(svg, mentions(">g2<"));
  CHECK(svg.find(">g2<") < svg.find(">g0<"));
  const auto cells = vertices(between(svg, "class=\"cells\"", "</g>").at(0));
  const auto crosses = vertices(between(svg, "class=\"crosses\"", "</g>").at(0));
  REQUIRE(cells.size() == 12);
  REQUIRE(crosses.size() == 12);
  for (std::size_t row = 0; row < 3; ++row) {
    const std::size_t column = (row + 1) % 3;
    CHECK(cells[4 * row].x ==
          Approx(cells[0].x + static_cast<double>(row) * (cells[1].x - cells[0].x)).margin(0.3));
    CHECK(crosses[4 * row].x > cells[4 * column].x);
    CHECK(crosses[4 * row].x < cells[4 * column + 1].x);
  }
}

TEST_CASE("the rank chart pools many groups, and narrows to the ranks of a few", "[io]") {
  const Digest digest = bell_digest(200);
  CHECK_THAT(rank_chart(digest).svg(), mentions("adds up 4") && !mentions(">g0<"));
  CHECK_THAT(rank_chart(digest, {.first = 195}).svg(),
             mentions(">g4<") && !mentions(">g5<") && mentions(">197<") && !mentions("adds up"));
  CHECK_THAT(rank_chart(digest, {.count = 1}).svg(), mentions(">g199<") && !mentions(">g198<"));
  CHECK_THROWS_WITH(rank_chart(digest, {.first = 200}), mentions("first is 200"));
  CHECK_THROWS_WITH(rank_chart(digest, {.count = 0}), mentions("count is 0"));
}

}  // namespace chart_test
