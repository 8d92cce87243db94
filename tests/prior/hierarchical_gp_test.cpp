#include <kindred/prior/hierarchical_gp.hpp>

#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/exponential.hpp>

#include "paper/designs.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace hierarchical_gp_test {

using namespace support;

TEST_CASE("Gamma takes a rate and LogNormal a median", "[prior]") {
  Rng rng(1);
  double total = 0;
  double below = 0;
  for (int i = 0; i < 40'000; ++i) {
    total += Gamma(3, 5).sample(rng);
    below += LogNormal(2, 0.5).sample(rng) < 2 * std::exp(0.5);
  }
  CHECK(total / 40'000 == Approx(0.6).margin(0.009));
  CHECK(below / 40'000 == Approx(0.8413).margin(0.0095));
  CHECK(Gamma(3, 5).log_pdf(2) - Gamma(3, 5).log_pdf(1) == Approx(2 * std::log(2) - 5));
  CHECK(LogNormal(1, 2).log_pdf(std::exp(2)) - LogNormal(1, 2).log_pdf(1) == Approx(-2.5));
  CHECK_THROWS_WITH(Gamma(0, 5), mentions("shape is 0"));
  CHECK_THROWS_WITH(Gamma(3, -5), mentions("rate is -5"));
}

TEST_CASE("A base's grid runs between its quantiles or its ends", "[prior]") {
  CHECK(quantile_grid(boost::math::normal(), 10, 0.025).back() == Approx(1.959964));
  const Grid one_sided = quantile_grid(boost::math::exponential(1), 10);
  CHECK(one_sided.front() == 0);
  CHECK(one_sided.back() == Approx(std::log(1e4)));
  const Base poles = boost::math::beta_distribution<>(0.5, 0.5);
  const Vector<double> values = detail::base_on_grid(poles, quantile_grid(poles, 10));
  CHECK(values[0] == Approx(values[9]));
  CHECK(values[0] > values[1]);
}

TEST_CASE("Curves covary through the ancestors that they share", "[prior]") {
  const Grid grid = Grid::regular(0, 1, 9);
  const std::vector<Path> paths{{"n", "a"}, {"n", "b"}, {"s", "c"}};
  HierarchicalGp gp(grid, Hierarchy(paths),
                    {.base = boost::math::uniform(),
                     .kernel = SquaredExponential(),
                     .levels = {{Fixed(0.5), Fixed(30)}, {Fixed(1), Fixed(4)}, {Fixed(0.7), Fixed(1)}},
                     .mean = [](double x) { return 2 * x; }});
  constexpr int draws = 20'000;
  Rng rng(1);
  std::array<double, 3> covariances{};
  double mean = 0;
  for (int i = 0; i < draws; ++i) {
    const Matrix<double> z = gp.draw(rng).curves;
    mean += z(2, 0) / draws;
    for (int g = 0; g < 3; ++g) covariances[g] += (z(2, 0) - 0.5) * (z(4, g) - 1) / draws;
  }
  const auto part = [](double sigma, double alpha) { return sigma * sigma * std::exp(-alpha / 16); };
  // Five standard errors.
  CHECK(mean == Approx(0.5).margin(0.047));
  CHECK(covariances[0] == Approx(part(0.7, 1) + part(1, 4) + part(0.5, 30)).margin(0.077));
  CHECK(covariances[1] == Approx(part(0.7, 1) + part(1, 4)).margin(0.077));
  CHECK(covariances[2] == Approx(part(0.7, 1)).margin(0.065));
}

TEMPLATE_TEST_CASE("A drawn density is link(Z) b / c", "[prior]", float, double) {
  const boost::math::normal base(3, 2);
  const Grid grid = quantile_grid(base, 37);
  for (const Link link : {Link::logistic, Link::exponential}) {
    for (const double mean : {-10.0, 0.0}) {
      Prior prior = paper_prior(base, Gamma(3, 5), Gamma(1, 4));
      prior.link = link;
      prior.mean = [mean](double) { return mean; };
      HierarchicalGp<TestType> gp(grid, Hierarchy(2), prior);
      Rng rng(1);
      const PriorDraw<TestType> draw = gp.draw(rng);
      Vector<double> expected(grid.size());
      for (Index j = 0; j < grid.size(); ++j) {
        const double odds = std::exp(double{draw.curves(j, 1)});
        expected[j] = odds / (link == Link::logistic ? 1 + odds : 1) * pdf(base, grid[j]) /
                      std::exp(draw.log_normalisers[1]);
      }
      CHECK(gap(gp.density(draw, 1).values(), expected) < 1e-5);
    }
  }
}

TEST_CASE("An envelope scales every departure", "[prior]") {
  const Grid grid = Grid::regular(0, 1, 3);
  const Level level{Fixed(1), Fixed(2)};
  detail::GriddedPrior prior{grid,       grid,           grid.weights(),   vector_of({0, 0, 0}),
                             Matern32(), {level, level}, Link::exponential};
  Rng rng(1);
  Rng twin(1);
  const Matrix<double> plain = HierarchicalGp(prior, Hierarchy(2)).draw(rng).curves;
  prior.envelope = vector_of({0, 0.5, 1});
  CHECK(gap(HierarchicalGp(prior, Hierarchy(2)).draw(twin).curves,
            Matrix<double>(prior.envelope.asDiagonal() * plain)) < 1e-14);
}

TEST_CASE("Without data the prior must be stated in full", "[prior]") {
  Prior prior = paper::section_4().prior;
  prior.levels.resize(3, prior.levels.front());
  CHECK_THROWS_WITH(HierarchicalGp({0, 1}, Hierarchy(2), prior), mentions("levels.size() is 3"));
  CHECK_THROWS_WITH(HierarchicalGp({0, 1}, Hierarchy(2), Prior{}), mentions("prior.base is unset"));
}

}  // namespace hierarchical_gp_test
