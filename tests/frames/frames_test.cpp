// The parts that find frames, each against a slow and obvious version.
#include <boost/math/distributions/students_t.hpp>

#include <kindred/frames/fit_outline.hpp>
#include <kindred/frames/frames.hpp>
#include <kindred/frames/strays.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace frames_test {

using namespace support;
using namespace kindred::detail;

template <class Function>
Spots spots_of(int count, Function value) {
  Spots spots;
  for (int i = 0; i < count; ++i) {
    const double x = value();
    spots.push_back({x, x, 1});
  }
  return merged(std::move(spots));
}

TEST_CASE("Every axis has the inverse and the slope that it claims", "[frames]") {
  using enum Axis::Kind;
  for (const Axis::Kind kind : {linear, square_root, fourth_root, asinh, log, logit}) {
    const Axis axis{kind, -3, 40};
    for (const double x : {-2.9, 0.0, 11.0, 36.0}) {
      CAPTURE(kind, x);
      CHECK(axis.value(axis.position(x)) == Approx(x).margin(1e-10));
      CHECK(axis.slope(x) == Approx((axis.position(x + 1e-6) - axis.position(x - 1e-6)) / 2e-6));
    }
  }
}

TEST_CASE("Condensing keeps the weight and the mean and spans no valley", "[frames]") {
  Rng rng(1);
  const Spots spots = spots_of(5'000, [&] { return rng.normal() + (rng.uniform() < 0.1 ? 100 : 0); });
  const Spots few = condensed(spots, 64);
  CHECK(few.size() <= 66);
  CHECK(total_weight(few) == Approx(5'000));
  CHECK(clump_of(few).mean == Approx(clump_of(spots).mean));
  CHECK(std::none_of(few.begin(), few.end(), [](const Spot& s) { return s.lower > 10 && s.lower < 90; }));
}

TEST_CASE("The outline's table matches Student's t", "[frames]") {
  const boost::math::students_t t(5);
  const OutlineTable table({{{1, 0.5, 2}}, 5});
  for (const double u : {-30.0, -2.0, 0.4, 9.0}) {
    CHECK(table.log_pdf(u) == Approx(std::log(pdf(t, (u - 0.5) / 2) / 2)).margin(2e-3));
    CHECK(table.log_mass(u, infinity) == Approx(std::log(cdf(t, (0.5 - u) / 2))).margin(2e-3));
  }
}

TEST_CASE("An outline has as many peaks as the values show", "[frames]") {
  Rng rng(1);
  const auto fitted = [](const Spots& spots) {
    return OutlineFitter(spots, total_weight(spots), whole_line).fit();
  };
  CHECK(fitted(spots_of(3'000, [&] { return rng.normal(); })).peaks.size() == 1);
  const Outline two =
      fitted(spots_of(3'000, [&] { return rng.uniform() < 0.08 ? 25 + 0.1 * rng.normal() : rng.normal(); }));
  REQUIRE(two.peaks.size() == 2);
  const Peak& narrow = two.peaks[two.peaks[0].weight < two.peaks[1].weight ? 0 : 1];
  CHECK(narrow.weight == Approx(0.08).margin(0.025));
  CHECK(narrow.centre == Approx(25).margin(0.04));
  CHECK(narrow.width == Approx(0.1).margin(0.03));
}

TEST_CASE("A frame's small lattice matches a fine one", "[frames]") {
  const OutlineTable table({{Peak()}, 8});
  const Belief location{1, 3};
  const Belief log_spread{0, 0.4};
  Rng rng(1);
  for (const int count : {3, 12, 90}) {
    CAPTURE(count);
    Spots spots = spots_of(count, [&] { return 4 + 0.7 * rng.normal(); });
    spots.push_back({4.5, infinity, 1});
    const FramePosterior quick(spots, table, location, log_spread,
                               FramePosterior::first_guess(spots, location, log_spread));

    constexpr double step = 0.02;
    Spots locations;
    Spots log_spreads;
    for (int a = -50; a < 450; ++a) {
      for (int b = -110; b < 90; ++b) {
        const Frame frame{a * step, b * step};
        double height = location.log_pdf(frame.location) + log_spread.log_pdf(frame.log_spread);
        for (const Spot& spot : spots) {
          height += spot.is_exact() ? table.log_pdf(frame.inside(spot.lower)) - frame.log_spread
                                    : table.log_mass(frame.inside(spot.lower), infinity);
        }
        const double mass = std::exp(std::max(height, -600.0)) * step * step;
        locations.push_back({frame.location, frame.location, mass});
        log_spreads.push_back({frame.log_spread, frame.log_spread, mass});
      }
    }
    const Clump where = clump_of(locations);
    const Clump size = clump_of(log_spreads);
    CHECK(quick.log_evidence() == Approx(std::log(where.weight)).margin(0.02));
    CHECK(quick.moments().mean.location == Approx(where.mean).margin(0.03 * std::sqrt(where.variance)));
    CHECK(quick.moments().sd.location == Approx(std::sqrt(where.variance)).epsilon(0.06));
    CHECK(quick.moments().mean.log_spread == Approx(size.mean).margin(0.03 * std::sqrt(size.variance)));
    CHECK(quick.moments().sd.log_spread == Approx(std::sqrt(size.variance)).epsilon(0.06));
  }
}

TEST_CASE("A tree learns each level's scale and is not loosened by one far group", "[frames]") {
  Rng rng(1);
  std::vector<Path> paths;
  std::vector<Evidence> evidence;
  for (int region = 0; region < 60; ++region) {
    const double centre = 5 * rng.normal();
    for (int g = 0; g < 20; ++g) {
      paths.push_back({std::to_string(region), std::to_string(g)});
      evidence.push_back({4, 4 * (centre + 0.5 * rng.normal() + 0.5 * rng.normal())});
    }
  }
  evidence.front().pull += 4 * 300;
  const Hierarchy tree(paths);
  ScalarTree scalars{.root = {0, 20}, .usual_scale = 0.1};
  scalars.solve(tree, evidence, true);
  // A t with 4 degrees of freedom fits a normal with about 0.8 of its sd as its scale.
  CHECK(scalars.scales[0] == Approx(0.4).epsilon(0.25));
  CHECK(scalars.scales[1] == Approx(4).epsilon(0.35));
  CHECK(scalars.beliefs[1].centre == Approx(evidence[1].pull / 4).margin(3));
}

TEST_CASE("Heavy tails alone seldom make strays", "[frames]") {
  Rng rng(1);
  const auto has_strays = [](const std::vector<Spots>& groups) {
    const std::vector<Interval> bulks = StrayFinder(groups).find().bulks;
    return std::any_of(bulks.begin(), bulks.end(), [](Interval bulk) { return bulk != whole_line; });
  };
  int alarms = 0;
  for (int set = 0; set < 100; ++set) {
    std::vector<Spots> groups;
    while (groups.size() < 8) {
      groups.push_back(spots_of(
          40, [&] { return set % 2 == 0 ? std::exp(rng.normal()) : std::pow(rng.uniform(), -0.4); }));
    }
    alarms += has_strays(groups) ? 1 : 0;
    groups[3].push_back({1e6, 1e6, 1});
    CHECK(has_strays(groups));
  }
  CHECK(alarms <= 8);
}

}  // namespace frames_test
