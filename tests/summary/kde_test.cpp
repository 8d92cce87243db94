#include <kindred/summary/kde_summary.hpp>

#include <kindred/abc/divergence.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace kde_test {

using namespace support;

Sample reference_sample(const std::string& set, const std::string& group) {
  const Reference table("kde_samples");
  const Vector<double> values = table["value"];
  Sample sample;
  for (Index i = 0; i < values.size(); ++i) {
    if (table.text("set")[i] == set && table.text("group")[i] == group) sample.values.push_back(values[i]);
  }
  return sample;
}

TEST_CASE("Bandwidths and kernel estimates and the divergence match R", "[summary]") {
  const Reference bandwidths("kde_bandwidth");
  const Reference values("kde_values");
  std::map<std::string, Matrix<double>> logs;
  for (Index row = 0; row < 6; ++row) {
    const std::string& set = bandwidths.text("set")[row];
    const std::string& group = bandwidths.text("group")[row];
    const Sample sample = reference_sample(set, group);
    CHECK(std::abs(reference_bandwidth(sample) / bandwidths["h"][row] - 1) < 1e-13);
    const Vector<double> log_kde = exact_kde(sample, values["x"], reference_bandwidth(sample)).array().log();
    CHECK(gap(log_kde, Vector<double>(values[set + group].array().log())) < 1e-12);
    logs[set].resize(100, 3);
    std::copy_n(log_kde.data(), 100, &logs[set](0, std::stoi(group)));
  }
  const Reference totals("kde_divergence");
  for (Index row = 0; row < 2; ++row) {
    const double total =
        divergence(logs.at(totals.text("reference")[row]), logs.at(totals.text("other")[row]));
    CHECK(std::abs(total / totals["total"][row] - 1) < 1e-12);
  }
}

TEMPLATE_TEST_CASE("The binned estimate keeps within its error bound", "[summary]", float, double) {
  Rng rng(1);
  double tightest = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const Grid grid = Grid::regular(2, 5, 8 + rng() % 250);
    Sample sample{std::vector<double>(1 + rng() % (trial % 2 == 0 ? 2 : 150))};
    for (double& x : sample.values) x = std::clamp(3.5 + rng.normal(), 2.0, 5.0);
    const double h = grid.mean_step() * (1 + 10 * rng.uniform());
    const double bound = std::pow(grid.mean_step(), 2) / (8 * std::sqrt(2 * std::numbers::pi) * h * h * h);
    const double error = gap(BinnedKde<TestType>(grid)(sample, h), exact_kde(sample, grid, h));
    CHECK(error <= bound + 1e-6 / h);
    tightest = std::max(tightest, error / bound);
  }
  CHECK(tightest > 0.9);
}

TEST_CASE("Every group gets a bandwidth that the grid can see", "[summary]") {
  const Grid grid = Grid::regular(0, 1, 101);
  CHECK(grid_bandwidth({{.1, .1, .1}}, grid) == Approx(0.01));
  CHECK(grid_bandwidth({{.5, .5001, .5002}}, grid) == Approx(0.01));
  CHECK(grid_bandwidth({{.4}}, grid) == Approx(0.3058).margin(1e-4));
}

TEST_CASE("The bandwidth's floor on an uneven grid ignores the order of the values", "[summary]") {
  const Grid grid{0, 0.49, 0.5, 1};
  CHECK(grid_bandwidth({{.499, .501}}, grid) == Approx(grid_bandwidth({{.501, .499}}, grid)).epsilon(1e-12));
  CHECK(grid_bandwidth({{.7, .7}}, grid) >= 0.25);
}

TEST_CASE("The paper's summary is the log of the KDE plus a floor", "[summary]") {
  const Sample sample{{.48, .5, .52}};
  for (const Grid& grid : {Grid::regular(0, 1, 101), Grid{0, 0.47, 0.49, 0.5, 0.51, 1}}) {
    KdeSummary summarise;
    summarise.prepare({grid, Hierarchy(1), {3, 3}, {}});
    Matrix<float> summary;
    summarise({sample}, summary);
    const Vector<double> kde = exact_kde(sample, grid, grid_bandwidth(sample, grid));
    for (Index j = 0; j < grid.size(); ++j)
      CHECK(summary(j, 0) == Approx(std::log(kde[j] + 1e-3)).margin(1e-4));
  }
}

}  // namespace kde_test
