// Awkward data, in every method.
#include <boost/random/poisson_distribution.hpp>

#include "paper/designs.hpp"
#include "support/fits.hpp"

namespace hard_data_test {

using namespace support;
using enum Warning::Kind;

TEST_CASE("A group of one or two values borrows and has a wide band", "[estimators]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  GroupedData data = beside_healthy({.4});
  data.add_group({"pair"}, {.3, .7});
  data.add_group({"large"}, normal_values(150, 0.5, 0.1, rng));
  const Posterior fit = quick_fit(method, data, on_unit_interval());
  check_sound(fit);
  for (const char* small : {"A", "pair"}) {
    CHECK(band_area(fit, small) > 1.5 * band_area(fit, "large"));
    CHECK(fit.borrowing(small) > fit.borrowing("large"));
    CHECK(fit.density(small).sd() > 0.08);
  }
  check_sound(quick_fit(method, beside_healthy({.4}), on_unit_interval()));
}

TEST_CASE("An empty group is predicted from its parent", "[estimators]") {
  FOR_EACH_METHOD(method);
  GroupedData data = two_regions();
  data.add_group({"low", "empty"}, {});
  data.add_group({"unknown", "void"}, {});
  const Posterior fit = quick_fit(method, data);
  check_sound(fit);
  CHECK(fit.borrowing("empty") == 1);
  CHECK(l1_distance(fit.density("empty"), fit.new_group({"low"}).density()) < 0.2);
  CHECK(fit.density("empty").mean() < fit.density("void").mean());
  CHECK(fit.density("void").mean() < fit.new_group({"high"}).density().mean());
}

TEST_CASE("Groups of one value each are fitted", "[estimators]") {
  FOR_EACH_METHOD(method);
  const Posterior fit = quick_fit(
      method, to_grouped_data(std::vector<Values>{{.2}, {.25}, {.3}, {.35}, {.45}}), on_unit_interval());
  check_sound(fit);
  CHECK(fit.cdf(2, 0.5) > 0.7);
}

TEST_CASE("One group in all gets an ordinary density estimate", "[estimators]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  const Posterior fit =
      quick_fit(method, to_grouped_data(std::vector<Values>{normal_values(1'000, 5, 2, rng)}));
  check_sound(fit);
  CHECK(fit.pdf(0, 5) == Approx(0.1995).epsilon(0.15));
  CHECK(fit.quantile(0, 0.8413) == Approx(7).margin(0.4));
}

TEST_CASE("A group with no spread still counts", "[estimators]") {
  FOR_EACH_METHOD(method);
  const Posterior without = quick_fit(method, beside_healthy({}), on_unit_interval());
  for (const Values& a :
       {Values{.25, .25, .25}, Values{.1, .1, .1}, Values{.5, .5001, .5002}, Values{.48, .5, .52}}) {
    CAPTURE(a);
    const Posterior fit = quick_fit(method, beside_healthy(a), on_unit_interval());
    check_sound(fit);
    CHECK(fit.pdf("A", a[1]) > 1.15 * without.pdf("A", a[1]));
    CHECK(fit.pdf("A", a[1]) > fit.pdf("B", a[1]));
  }
}

TEST_CASE("Shifted or scaled data give the same answer", "[estimators]") {
  FOR_EACH_METHOD(method);
  const bool skewed = GENERATE(false, true);
  const auto fit_at = [&](double shift, double scale) {
    GroupedData data;
    Rng rng(3);
    for (int i = 0; i < 60; ++i)
      data.add({std::to_string(i % 7 % 3)}, shift + scale * (skewed ? std::exp(rng.normal()) : rng.normal()));
    return quick_fit(method, data);
  };
  const Posterior plain = fit_at(0, 1);
  for (const auto& [shift, scale] : {std::pair{1.7e9, 1.0}, {0.0, 1e-9}, {0.0, 1e9}}) {
    CAPTURE(skewed, shift, scale);
    const Posterior moved = fit_at(shift, scale);
    for (const double x : {0.3, 1.0, 2.0})
      CHECK(scale * moved.pdf(2, shift + scale * x) == Approx(plain.pdf(2, x)).epsilon(2e-3));
    CHECK(band_area(moved, 0) == Approx(band_area(plain, 0)).epsilon(5e-3));
  }
}

TEST_CASE("A bad value is refused by group and position", "[estimators]") {
  FOR_EACH_METHOD(method);
  const auto refusal = [&](const Values& a, const Prior& prior) {
    return quick_fit(method, beside_healthy(a), prior);
  };
  CHECK_THROWS_WITH(refusal({.3, std::nan("")}, {}), mentions("position 1 of group \"A\" is nan"));
  CHECK_THROWS_WITH(refusal({-HUGE_VAL}, {}), mentions("position 0 of group \"A\" is -inf"));
  CHECK_THROWS_WITH(refusal({.3, 1.2}, on_unit_interval()), mentions("\"A\" is 1.2") && mentions("[0, 1]"));
  CHECK_THROWS_WITH(refusal({.3, 1.2}, {.base = boost::math::uniform()}), mentions("\"A\" is 1.2"));
  CHECK_THROWS_WITH(refusal({0}, {.scale = Scale::log}), mentions("\"A\" is 0") && mentions("log scale"));
  CHECK_THROWS_WITH(quick_fit(method, {}), mentions("number of groups is 0"));
  CHECK_THROWS_WITH(quick_fit(method, to_grouped_data(std::vector<Values>{{}})),
                    mentions("number of values is 0"));
  CHECK_THROWS_WITH(quick_fit(method, to_grouped_data(std::vector<Values>{{3}, {3, 3}})),
                    mentions("every value is 3"));
}

TEST_CASE("Evenly spaced values are flat up to both ends", "[estimators]") {
  FOR_EACH_METHOD(method);
  const Posterior fit = estimate_by(method, beside_healthy(Grid::regular(0, 1, 200).points()),
                                    {.simulations = 6'000}, on_unit_interval());
  check_sound(fit);
  for (const double x : {0.0, 0.03, 0.5, 0.97, 1.0}) CHECK(fit.pdf("A", x) == Approx(1).margin(0.2));
  CHECK(fit.pdf("A", -1e-9) == 0);
  CHECK(fit.pdf("A", 1 + 1e-9) == 0);
  check_sound(quick_fit(method, beside_healthy({0, 1}), on_unit_interval()));
}

TEST_CASE("A value far out in the base widens an automatic grid", "[estimators]") {
  FOR_EACH_METHOD(method);
  const GroupedData data = beside_healthy({0, .5, 7});
  const Prior prior{.base = boost::math::normal()};
  const Posterior fit = quick_fit(method, data, prior);
  check_sound(fit);
  CHECK(fit.grid().back() > 7);
  CHECK(fit.pdf("A", 7) > 0);
  CHECK_THROWS_WITH(quick_fit(method, data, prior, {}, quantile_grid(prior.base, 50)),
                    mentions("is 7") && mentions("grid"));
}

TEST_CASE("An outlier leaves the bulk resolved or brings a warning", "[estimators]") {
  FOR_EACH_METHOD(method);
  const GroupedData data = beside_healthy({.1, .2, .3, .4, 5000});
  for (const Scale scale : {Scale::automatic, Scale::linear, Scale::log}) {
    const Posterior fit = quick_fit(method, data, {.scale = scale});
    check_sound(fit);
    CHECK(fit.cdf("B", 1) - fit.cdf("B", 0) > 0.55);
    CHECK_FALSE(warns(fit, coarse_grid));
  }
  const Posterior linear = quick_fit(method, data, {}, {}, Grid::regular(0, 5000, 128));
  REQUIRE(warns(linear, coarse_grid));
  for (const Warning& warning : linear.warnings()) {
    if (warning.kind == coarse_grid) CHECK_THAT(warning.message, mentions("log scale"));
  }
}

TEST_CASE("Ties bring a warning and a rounding width smooths them", "[estimators]") {
  FOR_EACH_METHOD(method);
  GroupedData data;
  for (int i = 0; i < 10'000; ++i) data.add({"stars"}, 1 + i % 5);
  const Prior prior{.support = {0.5, 5.5}};
  const Posterior tied = quick_fit(method, data, prior);
  check_sound(tied);
  CHECK(warns(tied, ties));

  const Posterior smooth =
      quick_fit(method, data, prior, {.simulations = 600, .accepted = 300, .observation = Rounding(1)});
  CHECK_FALSE(warns(smooth, ties));
  for (int quarter = 4; quarter <= 20; ++quarter)
    CHECK(smooth.pdf(0, quarter / 4.0) == Approx(0.2).epsilon(0.15));
}

TEST_CASE("Data that the prior cannot produce bring a warning", "[estimators]") {
  FOR_EACH_METHOD(method);
  const paper::Design design = paper::section_4();
  const Posterior fit =
      quick_fit(method, beside_healthy(Grid::regular(0.49, 0.51, 500).points()), design.prior);
  CHECK(warns(fit, prior_misfit));
  CHECK(fit.diagnostics().prior_fit < 0.05);

  Rng rng(1);
  CHECK_FALSE(warns(quick_fit(method, paper::simulate(design, rng).data, design.prior), prior_misfit));
}

TEST_CASE("One group far from many that agree is found or flagged", "[estimators]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  GroupedData data;
  while (data.size() < 20) data.add_group({std::to_string(data.size())}, normal_values(100, 50, 5, rng));
  data.add_group({"far"}, normal_values(30, 70, 5, rng));
  const Posterior fit = quick_fit(method, data, {}, {.grid_points = 64});
  check_sound(fit);
  CHECK(warns(fit, poor_fit) == (method == "published"));
  if (method == "published") return;
  CHECK(fit.density("far").mean() == Approx(70).margin(4));
  CHECK(fit.rank_probabilities()(20, 0) > 0.99);
}

TEST_CASE("Counts keep their means", "[estimators][slow]") {
  FOR_EACH_METHOD(method);
  Rng rng(1);
  GroupedData data;
  const Values rates{0.2, 1, 3, 10, 40};
  for (const double rate : rates) {
    for (int i = 0; i < 400; ++i)
      data.add({std::to_string(rate)}, boost::random::poisson_distribution<>(rate)(rng));
  }
  const Posterior fit = quick_fit(method, data);
  CHECK(warns(fit, ties));
  for (std::size_t g = 0; g < rates.size() && method != "published"; ++g) {
    CHECK(fit.density(g).mean() == Approx(rates[g]).margin(0.3 * std::sqrt(rates[g])));
    CHECK(fit.draws(g).mean().sd() > 0.02 * std::sqrt(rates[g]));
  }
}

TEST_CASE("A generous support adds no far tail", "[estimators]") {
  FOR_EACH_METHOD(method);
  const Posterior fit = quick_fit(method, two_regions(), {.support = {-1e4, 1e6}});
  CHECK(fit.density("s5").mean() == Approx(14).margin(1));
  CHECK(fit.density("s5").sd() < 3);
}

TEST_CASE("A value that the observation stage cannot record is refused", "[estimators]") {
  const auto fit = [](double value, const Observation& observation) {
    return quick_fit("adaptive", beside_healthy({value}), on_unit_interval(),
                     {.simulations = 400, .observation = observation});
  };
  CHECK_THROWS_WITH(fit(99, Rounding(0.05)), mentions("is 99") && mentions("can be recorded"));
  CHECK_THROWS_WITH(fit(0.1, Censoring(0.2)), mentions("is 0.1"));
  CHECK_THROWS_WITH(fit(2, AdditiveNoise(0.1)), mentions("is 2"));
  check_sound(fit(1.2, AdditiveNoise(0.1)));
}

TEST_CASE("Random trees of odd data give sound fits", "[estimators][slow]") {
  FOR_EACH_METHOD(method);
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Rng rng(seed);
    GroupedData data;
    const std::uint64_t depth = rng() % 4;
    for (std::uint64_t g = 0, groups = 1 + rng() % 8; g < groups; ++g) {
      Path path;
      while (path.size() < depth) path.push_back(std::to_string(rng() % 2));
      path.push_back(std::to_string(g));
      Values values =
          normal_values((g == 0 ? 4 : 0) + static_cast<std::size_t>(std::exp(7 * rng.uniform())) - 1,
                        2 * rng.normal(), std::exp(rng.normal()), rng);
      for (double& x : values)
        x = std::array{x, std::exp(x), std::round(3 * x), x / rng.normal(), std::max(x, -1.0)}[seed % 5];
      if (g == 0) values.push_back(9);
      data.add_group(path, values);
    }
    check_sound(quick_fit(method, data, {}, {.grid_points = 8 + rng() % 150}));
  }
}

}  // namespace hard_data_test
