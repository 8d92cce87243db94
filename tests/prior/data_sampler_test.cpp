#include <kindred/prior/data_sampler.hpp>

#include <kindred/prior/rejection_sampler.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace data_sampler_test {

using namespace support;

template <class Shape>
Density shaped(const Grid& grid, Shape shape) {
  Vector<double> values(grid.size());
  for (Index j = 0; j < grid.size(); ++j) values[j] = shape(grid[j]);
  return {grid, values};
}

/// Draws 100,000 values, `n` at a time, and tests their counts between `edges` against `truth`.
template <class Sampler>
double excess(Sampler&& sampler, const Density& source, std::size_t n, const Density& truth,
              const Grid& edges) {
  const Vector<float> heights = source.values().cast<float>();
  std::vector<double> observed(edges.size() - 1);
  Rng rng(n);
  Sample sample;
  double outside = 0;
  for (std::size_t drawn = 0; drawn < 100'000; drawn += n) {
    sampler(source.grid(), heights, n, rng, sample);
    outside += std::abs(sample.size() - static_cast<double>(n));
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
      observed[edges.locate(sample.values[i]).cell] += sample.count(i);
      outside += sample.values[i] < edges.front() || sample.values[i] > edges.back();
    }
  }
  CHECK(outside == 0);
  std::vector<double> expected = observed;
  for (Index j = 0; j + 1 < edges.size(); ++j)
    expected[j] = 1e5 * (truth.cdf(edges[j + 1]) - truth.cdf(edges[j]));
  return chi_square_excess(observed, expected);
}

double wavy(double x) { return std::exp(std::sin(5 * x) + x); }

TEST_CASE("The fast sampler and the paper's draw from one distribution", "[prior]") {
  const Grid grid = Grid::regular(-1, 1, 100);
  const Density truth = shaped(grid, wavy);
  const RejectionSampler rejection(shaped(grid, [](double x) { return std::exp(-x * x); }), 50);
  const Grid edges = Grid::regular(-1, 1, 61);
  CHECK(excess(rejection, truth, 1'000, truth, edges) < 5);
  for (const std::size_t n : {5, 100, 1'000}) CHECK(excess(InverseCdfSampler(), truth, n, truth, edges) < 5);
  // The test can tell a slightly wrong density.
  CHECK(excess(InverseCdfSampler(), shaped(grid, [](double x) { return wavy(x + 0.02); }), 100, truth,
               edges) > 5);
}

TEST_CASE("The fast sampler is exact within the cells of any grid", "[prior]") {
  const Vector<double> values = vector_of({3, 0, 0, 5, 1, 2});
  for (const Grid& grid : {Grid::regular(0, 1, 6), Grid{0, 0.05, 0.3, 0.4, 0.9, 1}}) {
    const Density truth(grid, values);
    CHECK(excess(InverseCdfSampler(), truth, 50, truth, Grid::regular(0, 1, 81)) < 5);
  }
}

TEST_CASE("Large samples are drawn as counts in cells", "[prior]") {
  const Density truth = shaped(Grid::regular(-1, 1, 40), wavy);
  CHECK(excess(InverseCdfSampler(), truth, 5'000, truth, truth.grid()) < 5);
  Rng rng(1);
  Sample sample;
  InverseCdfSampler()(truth.grid(), truth.values().cast<float>(), 1'000'000'000, rng, sample);
  CHECK(sample.values.size() == 39);
  CHECK(sample.size() == 1e9);
}

}  // namespace data_sampler_test
