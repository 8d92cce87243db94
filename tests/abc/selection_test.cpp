#include <kindred/abc/selection.hpp>

#include <kindred/abc/learned_distance.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace selection_test {

using namespace support;
using Indices = std::vector<std::size_t>;

TEST_CASE("A count or a fraction or a threshold selects", "[abc]") {
  const std::vector<double> distances{4, 1, 3, 2, 5};
  for (const Acceptance& acceptance : {Acceptance(2), Acceptance::fraction(0.4), Acceptance::threshold(3)}) {
    const Selection selection = kindred::select(distances, acceptance);
    CHECK(selection.indices == Indices{1, 3});
    CHECK(selection.threshold == 3);
    CHECK(gap(selection.weights, vector_of({8.0 / 13, 5.0 / 13})) < 1e-15);
  }
  CHECK(kindred::select(distances, 5).weights[4] == Approx(0.2));
  CHECK(kindred::select(distances, 2, EqualWeights()).weights[0] == 0.5);
  CHECK_THROWS_WITH(kindred::select(distances, 6), mentions("accepted is 6"));
  CHECK_THROWS_WITH(kindred::select({1, std::nan("")}, 1), mentions("simulation 1 is nan"));
}

TEST_CASE("Equal distances get equal weights and go by index", "[abc]") {
  for (const double distance : {0.0, 2.5}) {
    const Selection selection = kindred::select(std::vector<double>(50, distance), 4);
    CHECK(selection.indices == Indices{0, 1, 2, 3});
    CHECK(gap(selection.weights, std::vector<double>(4, 0.25)) < 1e-15);
  }
}

TEST_CASE("Selection matches a full sort", "[abc]") {
  Rng rng(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<double> distances(2 + rng() % 200);
    std::vector<std::pair<double, std::size_t>> sorted;
    sorted.reserve(distances.size());
    for (double& distance : distances)
      sorted.emplace_back(distance = std::floor(30 * rng.uniform()), sorted.size());
    std::sort(sorted.begin(), sorted.end());
    Indices expected(1 + rng() % (distances.size() - 1));
    for (std::size_t i = 0; i < expected.size(); ++i) expected[i] = sorted[i].second;
    std::sort(expected.begin(), expected.end());
    const Selection selection = kindred::select(distances, expected.size());
    CHECK(selection.indices == expected);
    CHECK(selection.weights.minCoeff() > 0);
  }
}

TEST_CASE("Weights and the local-linear adjustment match R's abc", "[abc]") {
  const Reference table("loclinear_table");
  const Reference accepted("loclinear_accepted");
  const Vector<double> distances = table["distance"];
  // R's threshold is its 40th distance, which has no weight: the same as accepting 39 here.
  const Selection selection = kindred::select({distances.begin(), distances.end()}, 39);
  const Vector<double> rows = accepted["row"];
  Matrix<double> theta(1, 40);
  Matrix<double> summaries(2, 40);
  Vector<double> weights(40);
  for (Index i = 0, kept = 0; i < 40; ++i) {
    const auto row = static_cast<Index>(rows[i]);
    theta(0, i) = table["theta"][row];
    summaries(0, i) = table["s1"][row];
    summaries(1, i) = table["s2"][row];
    const bool selected = kept < 39 && std::cmp_equal(selection.indices[kept], row);
    weights[i] = selected ? selection.weights[kept++] * accepted["weight"].sum() : 0;
  }
  CHECK(gap(weights, accepted["weight"]) < 1e-11);
  CHECK(gap(local_linear_adjustment(theta, summaries, Reference("loclinear_target")["target"], weights),
            accepted["adjusted"]) < 1e-11);
}

TEST_CASE("The learned distance ignores statistics that say nothing", "[abc]") {
  Rng rng(1);
  const Matrix<double> hyperparameter = normals(1, 4'000, rng);
  Matrix<double> statistics = normals(2, 4'000, rng);
  for (Index i = 0; i < 4'000; ++i) statistics(0, i) = hyperparameter(0, i) + 0.5 * statistics(0, i);
  const Matrix<double> projection = LearnedDistance::learn(statistics, hyperparameter);
  // The slope is 0.8, and the error's variance 0.2.
  CHECK(projection(0, 0) == Approx(0.8 / std::sqrt(0.2)).margin(0.13));
  CHECK(projection(0, 1) == Approx(0).margin(0.08));
}

}  // namespace selection_test
