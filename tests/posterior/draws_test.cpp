#include <kindred/core/algebra.hpp>
#include <kindred/posterior/density_draws.hpp>

#include <kindred/posterior/ranks.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace draws_test {

using namespace support;

double slow_quantile(std::vector<std::pair<double, double>> weighted, double p) {
  std::sort(weighted.begin(), weighted.end());
  for (const auto& [value, weight] : weighted) {
    p -= weight;
    if (p < 1e-12) return value;
  }
  return weighted.back().first;
}

TEST_CASE("Summaries of draws use their weights", "[posterior]") {
  const WeightedSample sample(vector_of({0, 10}), vector_of({0.9, 0.1}));
  CHECK(sample.mean() == Approx(1));
  CHECK(sample.sd() == Approx(3));
  CHECK(sample.quantile(0.9) == 0);
  CHECK(sample.quantile(0.91) == 10);

  Matrix<float> masses(4, 2);
  masses << 0, 0, 1, 0, 0, 1, 0, 0;
  const DensityDraws draws({-10, 0, 10, 20}, masses, vector_of({9, 1}));
  CHECK(draws.density().mean() == Approx(1));
  CHECK(draws.mean().mean() == Approx(1));
  CHECK(draws.quantile(0.5).mean() == Approx(1));
  CHECK(draws.band(0.7).upper[2] == 0);
  CHECK(draws.band(0.9).upper[2] == Approx(0.1));
  CHECK_THROWS_WITH(draws.band(95), mentions("level is 95"));
  CHECK_THROWS_WITH(WeightedSample(vector_of({1}), vector_of({-1})), mentions("weights[0] is -1"));
}

TEST_CASE("Bands and quantiles match a full sort", "[posterior]") {
  Rng rng(1);
  for (int trial = 0; trial < 30; ++trial) {
    const auto count = static_cast<Index>(10 + rng() % 1'500);
    Matrix<float> curves = normals<float>(19, count, rng);
    Vector<double> weights(count);
    for (Index i = 0; i < count; ++i) {
      curves(0, i) = std::round(curves(0, i));
      curves(1, i) = static_cast<float>(i);
      // Light tails defeat the pilot cut, so the fallback runs too.
      weights[i] = rng.uniform() * (std::abs(curves(2, i)) > 1 ? 1e-4 : 1);
    }
    weights /= weights.sum();
    const double level = std::array{0.5, 0.95, 0.999}[trial % 3];
    const Band band = detail::central_band(curves, weights, level);
    for (const Index j : {0, 1, 2, 18}) {
      std::vector<std::pair<double, double>> weighted(count);
      for (Index i = 0; i < count; ++i) weighted[i] = {curves(j, i), weights[i]};
      CHECK(band.lower[j] == slow_quantile(weighted, (1 - level) / 2));
      CHECK(band.upper[j] == slow_quantile(weighted, (1 + level) / 2));
      CHECK(WeightedSample(curves.row(j).cast<double>(), weights).quantile(level) ==
            slow_quantile(weighted, level));
    }
  }
}

TEST_CASE("The quick mean of each draw is its density's mean", "[posterior]") {
  Rng rng(1);
  Matrix<float> masses = normals<float>(5, 20, rng);
  detail::softmax_columns(masses);
  const DensityDraws draws({1e9, 1e9 + 1, 1e9 + 4, 1e9 + 5, 1e9 + 9}, masses, Vector<double>::Ones(20));
  CHECK(gap(draws.mean().values(), draws.functional(&Density::mean).values()) < 1e-5);
}

TEST_CASE("Ranks are weighted and ties share them", "[posterior]") {
  const Vector<double> weights = vector_of({0.6, 0.3, 0.1});
  const WeightedSample a(vector_of({2, 0, 1}), weights);
  const WeightedSample b(vector_of({1, 1, 1}), weights);
  CHECK(gap(rank_probabilities({a, b}), vector_of({0.65, 0.35, 0.35, 0.65})) < 1e-15);
  CHECK(probability_greater(a, b) == Approx(0.6));
  CHECK_THROWS_WITH(probability_greater(a, {b.values(), b.values()}), mentions("one fit"));
}

}  // namespace draws_test
