#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <random>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include <kindred/io/plot.hpp>

#include "io/drawing_support.hpp"
#include "support/catch.hpp"

namespace plot_test {

using namespace drawing_support;
using namespace kindred::io;
namespace drawing = kindred::detail::drawing;

TEST_CASE("a plotted point stands over the tick of its value", "[io]") {
  const bool log = GENERATE(false, true);
  Plot plot({.x = {.label = "dose", .range = PlotRange{1, 1000}, .log = log}, .y = {.label = "effect"}});
  const std::string svg = plot.points({1000, 200}, {0.1, 0.2}).line({1, 1000}, {0.1, 0.2}).svg();
  const auto line = vertices(marks(svg, "line").at(0));
  const auto points = marks(svg, "point");
  const double share = log ? std::log(200) / std::log(1000) : 199.0 / 999;
  CHECK(std::stod(attribute(points.at(1), "cx")) / 10 ==
        Approx(std::lerp(line.at(0).x, line.at(1).x, share)).margin(0.15));
  CHECK(line[1].y < line[0].y);
  const auto labels = between(svg, "<text", "</text>");
  const auto tick = std::find_if(labels.begin(), labels.end(), [log](const std::string& label) {
    return label.ends_with(log ? ">1" : ">200");
  });
  REQUIRE(tick != labels.end());
  CHECK(std::stod(attribute(*tick, "x")) ==
        Approx(log ? 10 * line[0].x : std::stod(attribute(points[1], "cx"))));
  CHECK_THAT(svg, mentions(log ? ">dose (log scale)<" : ">dose<") && mentions(">effect<"));
  CHECK(balanced(svg));
}

TEST_CASE("a plotted line takes its style, and equal legends share an entry", "[io]") {
  Plot plot;
  plot.line({0, 1}, {0, 1},
            {.colour = "red", .width = 3, .dash = Dash::dashed, .opacity = 0.4, .legend = "draw"});
  plot.line({0, 1}, {1, 0}, {.legend = "draw"}).band({0, 1}, {0, 0}, {1, 1}, {.legend = "band"});
  const std::string svg = plot.svg();
  const auto lines = marks(svg, "line");
  CHECK(attribute(lines.at(0), "stroke") == "red");
  CHECK(attribute(lines[0], "stroke-width") == "30");
  CHECK(attribute(lines[0], "stroke-opacity") == "0.4");
  CHECK_THAT(lines[0], mentions("dasharray"));
  CHECK_THAT(lines.at(1), !mentions("dasharray"));
  CHECK(vertices(marks(svg, "band").at(0)).size() == 4);
  CHECK(marks(svg, "key").size() == 2);
}

TEST_CASE("the areas of plotted points follow their sizes", "[io]") {
  const auto points = marks(Plot().points({0}, {0}, {}, {4}).points({1}, {1}, {}, {36}).svg(), "point");
  CHECK(std::stod(attribute(points.at(1), "r")) == Approx(3 * std::stod(attribute(points[0], "r"))));
}

TEST_CASE("plot labels are left out when they have no room", "[io]") {
  Plot plot;
  plot.points({0, 1}, {0, 1}).label(5, 5, "outside");
  for (int i = 0; i < 50; ++i) plot.label(0.5, 0.5, "crowd");
  CHECK(occurrences(plot.svg(), ">crowd<") >= 2);
  CHECK(occurrences(plot.svg(), ">crowd<") < 12);
  CHECK_THAT(plot.svg(), !mentions("outside"));
}

TEST_CASE("a plot of nothing, or of one point, still has ticks", "[io]") {
  CHECK(texts(Plot().svg()).size() >= 4);
  for (const double value : {0.0, -3.0, 1.7e9, 1e-300, 1e300}) {
    const std::string svg = Plot().points({value}, {value}).svg();
    CHECK(marks(svg, "point").size() == 1);
    CHECK(texts(svg).size() >= 4);
  }
}

TEST_CASE("a plot refuses bad input by name and stays as it was", "[io]") {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Plot plot({.x = {.log = true}});
  const std::string before = plot.svg();
  CHECK_THROWS_WITH(plot.line({1, 2}, {1}), mentions("the length of y is 1, but must be 2"));
  CHECK_THROWS_WITH(plot.line({1, 0}, {1, 2}), mentions("x[1] is 0, but must be positive"));
  CHECK_THROWS_WITH(plot.band({1}, {0}, {infinity}), mentions("upper[0] is inf"));
  CHECK_THROWS_WITH(plot.points({1}, {1}, {}, {-1}), mentions("a size is -1"));
  CHECK_THROWS_WITH(plot.rug({1}, {.opacity = 2}), mentions("style.opacity is 2"));
  CHECK(plot.svg() == before);
  CHECK_THROWS_WITH(Plot({.width = 10}), mentions("width is 10"));
  CHECK_THROWS_WITH(Plot({.y = {.range = PlotRange{2, 1}}}), mentions("y.range is [2, 1]"));
  CHECK_THROWS_AS(Plot().line({-1.7e308, 1.7e308}, {0, 1}).svg(), kindred::InvalidInput);
}

TEST_CASE("tick labels are true and in range at any scale", "[io]") {
  std::mt19937 engine(GENERATE(1U, 2U));
  const auto uniform = [&](double lower, double upper) {
    return std::lerp(lower, upper, static_cast<double>(engine()) / 0x1p32);
  };
  for (int trial = 0; trial < 500; ++trial) {
    const bool log = trial % 3 == 0;
    const double lower = (log || trial % 2 == 0 ? 1 : -1) * std::pow(10, uniform(-30, 30));
    const double width = std::abs(lower) * std::pow(10, uniform(-11, 8));
    const auto direction = trial % 5 < 2 ? drawing::Direction::vertical : drawing::Direction::horizontal;
    const drawing::Ticks ticks =
        drawing::choose_ticks({lower, lower + width}, {log}, uniform(100, 900), direction);
    const auto is_true = [&](const drawing::Tick& tick) {
      const double slack = 1e-3 * (std::min)(width, log ? tick.value : width);
      return std::abs(std::stod(tick.label) + ticks.offset.value() - tick.value) < slack &&
             tick.value > lower - slack && tick.value < lower + width + slack;
    };
    CAPTURE(lower, width, log);
    REQUIRE(ticks.marks.size() >= 2);
    REQUIRE(std::all_of(ticks.marks.begin(), ticks.marks.end(), is_true));
  }
}

TEST_CASE("an axis far from zero names its offset", "[io]") {
  const std::string svg = Plot({.x = {.label = "time"}}).line({1.7e9, 1.7e9 + 40}, {0, 1}).svg();
  CHECK_THAT(svg, mentions(">time \xE2\x88\x92 1700000000<") && mentions(">20<"));
}

TEST_CASE("numbers in plots show only the digits that matter", "[io]") {
  CHECK(drawing::number_label(0.1 + 0.2, 0.05) == "0.30");
  CHECK(drawing::number_label(-0.004, 0.1) == "0.0");
  CHECK(drawing::number_label(-12.36, 0.1) == "-12.4");
  CHECK(drawing::number_label(1.7e9 + 0.26, 0.1) == "1700000000.3");
  CHECK(drawing::number_label(4.567e-9, 1e-11) == "4.57e-9");
}

TEST_CASE("thinning a curve moves it by less than the tolerance", "[io]") {
  std::vector<drawing::Point> curve(3000);
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const double x = 0.1 * static_cast<double>(i);
    curve[i] = {x, 50 * std::sin(x / 20) + (i == 1234 ? 30 : 0)};
  }
  std::vector<drawing::Point> kept = curve;
  drawing::thin(kept, 0.15);
  CHECK(kept.size() < 150);
  double worst = 0;
  std::size_t next = 1;
  for (const drawing::Point at : curve) {
    if (at.x > kept.at(next).x) ++next;
    const drawing::Point from = kept.at(next - 1);
    const drawing::Point to = kept.at(next);
    worst = (std::max)(worst, std::abs(std::lerp(from.y, to.y, (at.x - from.x) / (to.x - from.x)) - at.y));
  }
  CHECK(worst <= 0.1501);
}

TEST_CASE("text in a plot cannot become markup", "[io]") {
  const std::string name = "\"><b>&\x01\xFF";
  Plot plot({.title = name, .x = {.label = name}, .y = {.label = name}, .note = name});
  const std::string svg =
      plot.line({0, 1}, {0, 1}, {.colour = name, .legend = name}).label(0.5, 0.5, name, name).svg();
  CHECK(occurrences(svg, ">&quot;&gt;&lt;b&gt;&amp; &#xFFFD;</text>") == 6);
  CHECK_THAT(svg, !mentions("<b>") && !mentions("\xFF"));
  CHECK(balanced(svg));
}

TEST_CASE("long text is shortened and wrapped between characters", "[io]") {
  std::string name = "A ";
  for (int i = 0; i < 20; ++i) name += "\xE6\x9D\xB1\xC3\xA9w";
  name += 'Z';
  const double width = GENERATE(40.0, 77.0, 150.0);
  const std::string cut = drawing::shortened(name, width);
  CHECK(drawing::text_width(cut) <= width);
  CHECK(cut.starts_with('A'));
  CHECK(drawing::escaped(cut) == cut);
  std::string whole;
  for (const auto line : drawing::wrapped(name, width)) {
    CHECK(drawing::text_width(line) <= width);
    whole += drawing::escaped(line);
  }
  CHECK(whole == 'A' + name.substr(2));
}

TEST_CASE("the palette has 28 distinct styles and then grey", "[io]") {
  std::set<std::tuple<std::string, Dash>> seen;
  for (std::size_t i = 0; i < 28; ++i) seen.emplace(palette(i).colour, palette(i).dash);
  CHECK(seen.size() == 28);
  CHECK(palette(28).colour == "#999999");
}

TEST_CASE("arranged figures stand in rows without touching", "[io]") {
  const Figure whole = arrange({Plot({.width = 300}), Plot({.height = 400}), Plot({.width = 500})}, 2);
  CHECK(between(whole.svg(), "translate(", ")") == std::vector<std::string>{"0 0", "5140 0", "0 4140"});
  CHECK(whole.width() == 934);
  CHECK(whole.height() == 714);
  CHECK(balanced(whole.svg()));
  CHECK_THROWS_WITH(arrange({}, 1), mentions("panels is empty"));
  CHECK_THROWS_WITH(arrange({Plot()}, 0), mentions("columns is 0"));
}

TEST_CASE("tile maps colour by value on a range they can share", "[io]") {
  const std::vector<Tile> wide{{"AA", 0, 0, 10}, {"BB", 0, 1, 30}, {"CC", 1, 1}};
  const std::vector<Tile> narrow{{"AA", 0, 0, 20}};
  const auto tiles = between(tile_map(wide).svg(), "<path", ">");
  CHECK(attribute(tiles.at(0), "fill") == "#440154");
  CHECK(attribute(tiles.at(1), "fill") == "#fde725");
  CHECK(attribute(tiles.at(2), "fill") == "#e4e4e4");
  CHECK(vertices(tiles[2]).at(0).x == Approx(vertices(tiles[0]).at(0).x + 48));
  CHECK(vertices(tiles[2])[0].y == Approx(vertices(tiles[0])[0].y + 48));
  const std::string shared = tile_map(narrow, {.range = tile_range({wide, narrow})}).svg();
  CHECK(attribute(between(shared, "<path", ">").at(0), "fill") == "#21918c");
  CHECK_THROWS_WITH(tile_map({{"AA", 2, 3}, {"BB", 2, 3}}), mentions("\"BB\" is row 2, column 3"));
  CHECK_THROWS_WITH(tile_map({}), mentions("tiles is empty"));
}

}  // namespace plot_test
