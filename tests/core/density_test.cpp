#include <kindred/core/density.hpp>

#include <array>

#include <kindred/core/observation.hpp>
#include <kindred/core/sample.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace density_test {

using namespace support;

TEST_CASE("A grid is any increasing sequence", "[core]") {
  const Grid uneven(std::array{0.0F, 1.0F, 4.0F});
  CHECK_FALSE(uneven.is_regular());
  CHECK(gap(uneven.weights(), vector_of({0.5, 2, 1.5})) == 0);
  CHECK(uneven.at(uneven.locate(2.5)) == 2.5);
  CHECK(uneven.at(uneven.locate(9)) == 4);
  CHECK(Grid(vector_of({1, 2, 3})).is_regular());
  CHECK(Grid(std::vector{0.1F, 0.2F, 0.3F, 0.4F}).is_regular());
}

TEST_CASE("A bad grid is refused by its value", "[core]") {
  CHECK_THROWS_WITH(Grid({0, 0.5, 0.25}), mentions("grid[2] is 0.25") && mentions("0.5"));
  CHECK_THROWS_WITH(Grid({0, 0.5, 0.5}), mentions("grid[2] is 0.5"));
  CHECK_THROWS_WITH(Grid({0, std::nan(""), 1}), mentions("grid[1] is nan"));
  CHECK_THROWS_WITH(Grid::regular(0, 1, 1), mentions("size is 1"));
}

TEST_CASE("A triangular density has its textbook values", "[core]") {
  const Density triangle({0, 1, 4}, vector_of({0, 7, 0}));
  CHECK(triangle.pdf(1) == Approx(0.5));
  CHECK(triangle.pdf(-0.1) == 0);
  CHECK(triangle.cdf(-1) == 0);
  CHECK(triangle.cdf(2) == Approx(2.0 / 3));
  CHECK(triangle.quantile(0.5) == Approx(4 - std::sqrt(6.0)));
  CHECK(triangle.mean() == Approx(5.0 / 3));
  CHECK(triangle.sd() == Approx(std::sqrt(13.0 / 18)));
  CHECK_THROWS_WITH(triangle.quantile(1.5), mentions("p is 1.5"));
  CHECK_THROWS_WITH(triangle.pdf(std::nan("")), mentions("x is nan"));
  CHECK_THROWS_WITH(Density({0, 1}, vector_of({1, -1})), mentions("values[1] is -1"));
}

TEST_CASE("Quantiles invert the cdf on random grids with empty stretches", "[core]") {
  Rng rng(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<double> points{rng.normal()};
    std::vector<double> values{1};
    while (points.size() < 12) {
      points.push_back(points.back() + rng.uniform());
      values.push_back(std::max(0.0, rng.normal()));
    }
    const Density density(points, vector_of(values));
    for (const double p : {0.0, rng.uniform(), 1.0})
      CHECK(density.cdf(density.quantile(p)) == Approx(p).margin(1e-12));
  }
}

TEST_CASE("A sample's sd survives a large shift and counts its repeats", "[core]") {
  Sample listed;
  for (int i = 0; i < 21; ++i) listed.values.push_back(1.7e9 + i % 3);
  CHECK(listed.sd() == Approx(std::sqrt(0.7)).epsilon(1e-12));
  CHECK(Sample{{0, 1, 2}, {7, 7, 7}}.sd() == Approx(std::sqrt(0.7)).epsilon(1e-12));
  CHECK(Sample{{0.1, 0.1, 0.1}}.sd() == 0);
}

TEST_CASE("Neighbouring random streams are uniform and unrelated", "[core]") {
  std::vector<double> cells(100);
  for (std::uint64_t i = 0; i < 50'000; ++i) {
    const auto digit = [](Rng rng) { return static_cast<std::size_t>(10 * rng.uniform()); };
    ++cells[10 * digit(Rng(1, 0, 2 * i)) + digit(Rng(1, 0, 2 * i + 1))];
  }
  CHECK(chi_square_excess(cells, std::vector<double>(100, 500)) < 5);
  CHECK(Rng(1, 2, 3)() == Rng(1, 2, 3)());
  CHECK(Rng(1, 2, 3)() != Rng(1, 3, 2)());
}

TEST_CASE("Observation models record what they say", "[core]") {
  Rng rng(1);
  CHECK(Rounding(2, 0.5)(-0.6, rng) == -1.5);
  CHECK(Censoring(1, 3)(0, rng) == 1);
  CHECK(Censoring(1)(1e9, rng) == 1e9);
  Sample noisy{std::vector<double>(10'000)};
  for (double& x : noisy.values) x = AdditiveNoise(2)(5, rng);
  CHECK(noisy.sd() == Approx(2).margin(0.075));
  CHECK_THROWS_WITH(Rounding(0), mentions("width is 0"));
  CHECK_THROWS_WITH(Censoring(3, 1), mentions("lower is 3"));
  CHECK_THROWS_WITH(Observation([](double x, Rng&) { return x * HUGE_VAL; })(1, rng), mentions("is inf"));
}

}  // namespace density_test
