// What the digest, the scores and the draws say of real fits, against the fit's own members.
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <vector>

#include <kindred/io.hpp>

#include "support/fits.hpp"

namespace fit_output_test {

using namespace support;
using Cells = std::vector<std::string>;

/// The rows after the header.
std::vector<Cells> rows_of(const std::string& csv) {
  std::istringstream lines(csv.substr(csv.find('\n') + 1));
  std::vector<Cells> rows;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line);
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) rows.back().push_back(cell);
  }
  return rows;
}

Posterior far_apart() {
  Rng rng(3);
  GroupedData data;
  for (const int mean : {10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000})
    data.add_group({"all", std::to_string(mean)}, normal_values(60, mean, mean / 100.0, rng));
  return quick_fit("laplace", data);
}

TEST_CASE("densities.csv gives far-apart groups an x that resolves each", "[io]") {
  const Posterior fit = far_apart();
  REQUIRE_FALSE(fit.shares_grid());
  std::ostringstream streamed;
  const io::Digest digest = io::make_digest(fit, {}, streamed);
  std::ostringstream written;
  io::write_densities(written, digest);
  CHECK(streamed.str() == written.str());
  std::size_t near_the_peak = 0;
  for (const Cells& row : rows_of(written.str())) {
    const double x = std::stod(row.at(1));
    REQUIRE(std::stod(row.at(2)) == Approx(fit.pdf(row.at(0), x)).margin(1e-300));
    if (row.at(0) == "10" && std::abs(x - 10) < 0.1) ++near_the_peak;
  }
  CHECK(near_the_peak >= 4);
  CHECK(gap(digest.groups[0].density, fit.density(0).values()) == 0);
}

TEST_CASE("the summary includes the atoms, and the curves hold the rest", "[io]") {
  Rng rng(5);
  GroupedData data;
  data.add_group({"a"}, normal_values(120, 10, 1, rng));
  data.add({"a"}, Record{.lower = 0, .count = 80});
  const Posterior fit = quick_fit("laplace", data, {.atoms = {0}});
  const io::Digest digest = io::make_digest(fit, {.quantiles = {0.2}});
  const io::GroupDigest& group = digest.groups[0];
  const auto [mass, lower, upper] = group.atoms.at(0);
  CHECK(mass == Approx(0.4).margin(0.02));
  CHECK(upper - lower == Approx(2 * 1.96 * std::sqrt(0.4 * 0.6 / 200)).epsilon(0.2));
  CHECK(integral(vector_of(group.density), fit.grid()) == Approx(1 - mass).margin(0.002));
  CHECK(integral(vector_of(group.kde), fit.grid()) == Approx(0.6).margin(0.01));
  CHECK(group.mean == Approx(6).margin(0.3));
  CHECK(group.quantiles.at(0).upper == 0);

  std::ostringstream draws;
  io::write_draws(draws, fit);
  CHECK_THAT(draws.str(), mentions(",atom:0\n"));
  double mean = 0;
  for (const Cells& row : rows_of(draws.str())) mean += std::stod(row.at(2)) * std::stod(row.back());
  CHECK(mean == Approx(mass).margin(1e-5));
}

TEST_CASE("a digest shows what intervals tell and what they hide", "[io]") {
  GroupedData data;
  for (const double x : {2.0, 2.5, 3.1, 3.3, 4.0, 5.2}) data.add({"censored"}, x);
  data.add({"censored"}, Record::below(2));
  for (const Record& bin : {Record{3, 4, 5}, Record{1, 3, 2}, Record{3, 4, 3}}) data.add({"binned"}, bin);
  for (const Record& bin : {Record{1, 3, 2}, Record{2, 4, 3}}) data.add({"overlapping"}, bin);
  const Posterior fit = quick_fit("laplace", data);
  const io::Digest digest = io::make_digest(fit);
  const io::GroupDigest& censored = digest.groups[0];
  CHECK(censored.values.size() == 6);
  CHECK(censored.kde.empty());
  REQUIRE(censored.hidden.size() == 1);
  CHECK(censored.hidden[0].second == 2);
  REQUIRE(digest.groups[1].bins.size() == 2);
  CHECK(digest.groups[1].bins[1].share == Approx(0.8));
  CHECK(digest.groups[2].bins.empty());
  std::ostringstream report;
  io::write_report(report, digest);
  CHECK_THAT(report.str(), mentions("The records hide") && mentions("grey steps"));
}

TEST_CASE("a streamed digest of many groups agrees with a whole one, on any threads", "[io]") {
  Rng rng(7);
  GroupedData data;
  for (int g = 0; g < 310; ++g) data.add_group({std::to_string(g)}, normal_values(5, g / 20.0, 1, rng));
  const Posterior fit = quick_fit("laplace", data, {}, {.accepted = 40, .grid_points = 24});
  const io::Digest whole = io::make_digest(fit, {.threads = 1});
  std::ostringstream streamed;
  const io::Digest lean = io::make_digest(fit, {.threads = 3}, streamed);
  std::ostringstream written;
  io::write_densities(written, whole);
  CHECK(streamed.str() == written.str());
  std::size_t with_values = 0;
  for (std::size_t g = 0; g < fit.size(); ++g) {
    REQUIRE(lean.groups[g].mean_upper == whole.groups[g].mean_upper);
    REQUIRE(lean.groups[g].expected_rank == Approx(whole.groups[g].expected_rank).margin(0.03));
    if (lean.groups[g].values.empty()) continue;
    ++with_values;
    REQUIRE(lean.groups[g].kde == whole.groups[g].kde);
  }
  CHECK((with_values >= 40 && with_values <= 88));
}

TEST_CASE("scores keep the order of lines, and their digits far out", "[io]") {
  const Posterior fit = far_apart();
  GroupedData rows;
  rows.add({"all", "10"}, Record::exact(1e6), 4);
  rows.add({"all", "10"}, Record{1e6, 2e6}, 5);
  rows.add({"all", "unseen"}, Record::exact(400), 3);
  rows.add({"all", "500"}, Record::below(500), 2);
  std::ostringstream out;
  io::write_scores(out, fit, rows);
  const std::vector<Cells> scores = rows_of(out.str());
  REQUIRE(scores.size() == 4);
  CHECK(scores[0].at(1) == "<500");
  CHECK(std::stod(scores[0].at(2)) == Approx(std::log(fit.cdf("500", 500))));
  CHECK(std::stod(scores[1].at(2)) == Approx(fit.new_group({"all"}).density().log_pdf(400)));
  CHECK(std::stod(scores[2].at(2)) == Approx(fit.log_pdf("10", 1e6)));
  CHECK(std::log(std::stod(scores[2].at(3))) == Approx(std::log(fit.survival("10", 1e6))));
  CHECK(std::stod(scores[3].at(2)) == Approx(std::log(fit.survival("10", 1e6) - fit.survival("10", 2e6))));
  CHECK_THROWS_AS(io::write_scores(out, fit, rows, [] { return true; }), Cancelled);
}

}  // namespace fit_output_test
