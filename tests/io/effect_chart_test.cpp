// Differences, predictors, lattices and open tails, drawn and written from made-up digests.
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <vector>

#include <kindred/io/digest/lattice.hpp>
#include <kindred/io/plot.hpp>
#include <kindred/io/report.hpp>
#include <kindred/io/tables.hpp>

#include "io/drawing_support.hpp"
#include "support/catch.hpp"

namespace effect_chart_test {

using namespace drawing_support;
namespace io = kindred::io;

template <class Write>
std::string written(Write write, const io::Digest& digest) {
  std::ostringstream out;
  write(out, digest);
  return out.str();
}

io::Digest three_groups() {
  return digest_of(
      {own_group({"a"}, 10, 1, false), own_group({"b"}, 12, 1, false), own_group({"c"}, 9, 2, false)});
}

TEST_CASE("differences have a row each, and none for the baseline", "[io]") {
  io::Digest digest = three_groups();
  CHECK_THROWS_AS(io::comparison_chart(digest), kindred::InvalidInput);
  digest.baseline = 0;
  CHECK_THROWS_AS(written(io::write_comparisons, digest), kindred::InvalidInput);
  digest.groups[1].differences = {{{2, 1, 3}, 0.999}, {{2.5, 1.5, HUGE_VAL}, 1}};
  digest.groups[2].differences = {{{-1, -2, 0.5}, 0.1}, {{-1, -3, 1}, 0.25}};
  CHECK(written(io::write_comparisons, digest) ==
        "group,statistic,difference,lower,upper,probability_greater\n"
        "b,mean,2,1,3,0.999\nb,median,2.5,1.5,inf,1\nc,mean,-1,-2,0.5,0.1\nc,median,-1,-3,1,0.25\n");
  const std::string chart = io::comparison_chart(digest).svg();
  CHECK(occurrences(chart, "class=\"point\"") == 4);
  CHECK(occurrences(chart, "class=\"arrow\"") == 1);
  CHECK(occurrences(chart, ">a</text>") == 0);
  CHECK(occurrences(written(io::write_report, digest), "id=\"comparison-chart-1\"") == 1);
}

TEST_CASE("a number gets quantile curves, and text gets each level's effect", "[io]") {
  io::Digest digest = three_groups();
  io::PredictorDigest age{.name = "age", .x = {1, 2, 3}, .medians = {{1, 9}, {3, 12}}};
  for (const double shift : {-1.0, 0.0, 1.0})
    age.curves.push_back({{9 + shift, 7, 11}, {10 + shift, 8, 12}, {12 + shift, 10, HUGE_VAL}});
  digest.predictors = {
      age,
      {.name = "town", .levels = {"Ash", "Elm"}, .effects = {{1, 0, 2}, {-1, -2, 0}}, .levels_left_out = 3}};
  const std::string trend = io::predictor_chart(digest, 0).svg();
  CHECK(occurrences(trend, "class=\"band\"") == 3);
  CHECK(occurrences(trend, "class=\"line\"") == 3);
  CHECK(occurrences(trend, "class=\"point\"") == 2);
  const std::string effects = io::predictor_chart(digest, 1).svg();
  CHECK(occurrences(effects, ">Elm</text>") == 1);
  CHECK(occurrences(effects, "rarer") == 1);
  CHECK(occurrences(written(io::write_report, digest), "id=\"predictor-") == 2);
  CHECK_THROWS_AS(io::predictor_chart(digest, 2), kindred::InvalidInput);
  digest.predictors[0].curves[1].pop_back();
  CHECK_THROWS_AS(io::predictor_chart(digest, 0), kindred::InvalidInput);
}

TEST_CASE("a lattice is drawn as bars, and listed as atoms", "[io]") {
  io::GroupDigest group = own_group({"a"}, 2, 1, false);
  group.values = {0, 2, 2, 8};
  group.lattice = {{0, {0.25, 0.1, 0.4}}, {2, {0.5, 0.3, 0.7}}, {8, {0.25, 0.1, 0.4}}};
  group.own = kindred::detail::lattice_curves(group, 2);
  CHECK(group.own.x == std::vector<double>{-2, 0, 2, 4, 6, 8, 10});
  CHECK(group.own.density == std::vector<double>{0, 0.125, 0.25, 0, 0, 0.125, 0});
  io::Digest digest = digest_of({group});
  CHECK_THROWS_AS(io::group_chart(digest, 0), kindred::InvalidInput);
  digest.step = 2;
  CHECK(written(io::write_atoms, digest) ==
        "group,x,mean,lower,upper\na,0,0.25,0.1,0.4\na,2,0.5,0.3,0.7\na,8,0.25,0.1,0.4\n");
  const std::string chart = io::group_chart(digest, 0).svg();
  CHECK(occurrences(chart, "class=\"point\"") == 3);
  CHECK(occurrences(chart, ">probability</text>") == 2);
  CHECK(occurrences(chart, "class=\"rug\"") == 0);
}

TEST_CASE("a spike at a heaped value does not flatten the curve, unless it is most of the mass", "[io]") {
  const auto top = [](double spike_mass) {
    const io::GroupDigest::Curves curves{{0, 4.999, 5, 5.001, 10}, {0.1, 0.1, 1000 * spike_mass, 0.1, 0.1}};
    return kindred::detail::drawing::body_peak(curves, {{}, {0, 10}});
  };
  CHECK(top(1) == Approx(0.3));
  CHECK(top(9) == Approx(9000));
}

TEST_CASE("an open tail is shaded, and its huge figures leave the others readable", "[io]") {
  io::Digest digest = three_groups();
  io::GroupDigest& open = digest.groups[1];
  open.hidden = {{12.5, HUGE_VAL}};
  open.mean = 3e40;
  open.mean_upper = open.sd = open.quantiles[2].upper = HUGE_VAL;
  CHECK(occurrences(io::quantile_chart(digest).svg(), "class=\"hidden\"") == 1);
  CHECK(occurrences(io::ridgeline_chart(digest).svg(), "class=\"hidden\"") == 1);
  const std::string table = written(io::print_summary, digest);
  CHECK(occurrences(table, " 10.40 ") == 1);
  CHECK(occurrences(table, " 3e+40 ") == 1);
  const std::string report = written(io::write_report, digest);
  CHECK(occurrences(report, "<td>3e40</td><td>11.60 to &infin;</td>") == 1);

  io::Digest fleet = fleet_digest(400);
  for (std::size_t g = 0; g < 400; g += 3) fleet.groups[g].mean = fleet.groups[g].sd = HUGE_VAL;
  CHECK(occurrences(written(io::write_report, fleet), "nan") == 0);
}

}  // namespace effect_chart_test
