// What a digest says of real fits when it is asked to compare, to be brief, or about predictors and lattices.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io.hpp>

#include "support/fits.hpp"

namespace questions_test {

using namespace support;

bool says(const std::vector<std::string>& messages, const std::string& part) {
  return std::ranges::any_of(
      messages, [&part](const std::string& message) { return message.find(part) != std::string::npos; });
}

Posterior versions() {
  Rng rng(11);
  GroupedData data;
  data.add_group({"eu", "old"}, normal_values(400, 10, 1, rng));
  data.add_group({"eu", "new"}, normal_values(400, 10, 2, rng));
  data.add_group({"us", "new"}, normal_values(400, 13, 1, rng));
  return quick_fit("laplace", data);
}

TEST_CASE("differences come from joint draws", "[io]") {
  const Posterior fit = versions();
  const io::Digest digest = io::make_digest(fit, {.level = 0.8, .quantiles = {0.95}, .compare = "eu / old"});
  CHECK(digest.baseline == 0U);
  CHECK(digest.groups[0].differences.empty());
  const auto& wider = digest.groups[1].differences;
  REQUIRE(wider.size() == 3);
  CHECK(wider[0].probability_greater == Approx(fit.probability_greater(1, 0)));
  CHECK(wider[1].estimate.value == Approx(0).margin(0.35));
  CHECK(wider[2].estimate.value == Approx(1.645).margin(0.45));
  const WeightedSample paired(fit.draws(1).quantile(0.95).values() - fit.draws(0).quantile(0.95).values(),
                              fit.weights());
  CHECK(wider[2].estimate.lower == Approx(paired.quantile(0.1)).epsilon(1e-4));
  CHECK(wider[2].estimate.upper == Approx(paired.quantile(0.9)).epsilon(1e-4));
  CHECK(digest.groups[2].differences[0].estimate.value == Approx(3).margin(0.25));
  CHECK_THROWS_WITH(io::make_digest(fit, {.compare = "Olde"}),
                    "make_digest: the group to compare with is \"Olde\", but no group has just that name; "
                    "the nearest is \"old\"");
  CHECK_THROWS_AS(io::make_digest(fit, {.compare = "new"}), InvalidInput);
}

TEST_CASE("a digest of only the summary has the full one's numbers, and no curves", "[io]") {
  const Posterior fit = versions();
  const io::Digest full = io::make_digest(fit, {.quantiles = {0.9}});
  const io::Digest brief = io::make_digest(fit, {.quantiles = {0.9}, .summary_only = true});
  for (std::size_t g = 0; g < fit.size(); ++g) {
    CHECK(brief.groups[g].mean_upper == full.groups[g].mean_upper);
    CHECK(brief.groups[g].quantiles.at(0).lower == full.groups[g].quantiles.at(0).lower);
    CHECK(brief.groups[g].expected_rank == Approx(full.groups[g].expected_rank).margin(0.06));
    CHECK(brief.groups[g].density.size() + brief.groups[g].own.x.size() + brief.groups[g].values.size() == 0);
  }
  std::ostringstream out;
  CHECK_THROWS_AS(io::make_digest(fit, {.summary_only = true}, out), InvalidInput);
}

TEST_CASE("the draws for a chart keep the weights of all of them", "[io]") {
  Vector<double> weights = Vector<double>::Constant(1000, 0.5 / 998);
  weights[3] = 0.5;
  weights[4] = 0;
  const detail::DrawSubset subset = detail::DrawSubset::for_charts(weights);
  CHECK(subset.weights.sum() == 256);
  CHECK(subset.positions.front() == 3);
  CHECK(subset.weights[0] == 128);
  CHECK(subset.positions.size() == 129);
}

TEST_CASE("quantiles beyond the records are named for a few groups, and counted for the rest", "[io]") {
  Rng rng(12);
  GroupedData data;
  for (int g = 0; g < 8; ++g) {
    for (const double x : normal_values(150, 10, 1, rng))
      data.add({std::to_string(g)}, x > 11               ? Record::above(11)
                                    : x < 8.75 && g == 0 ? Record::below(8.75)
                                                         : Record::exact(x));
  }
  const Posterior fit = quick_fit("laplace", data);
  const auto warnings = [&fit](double p) {
    return io::make_digest(fit, {.quantiles = {p}, .summary_only = true}).warnings;
  };
  CHECK(warnings(0.5).size() == fit.warnings().size());
  CHECK(warnings(0.99).size() == fit.warnings().size() + 6);
  CHECK(says(warnings(0.99), "lies above 11, where its records show no values. Its quantile 0.99"));
  CHECK(says(warnings(0.99), "In 3 more groups"));
  CHECK(says(warnings(0.01), "of \"0\" lies below 8.75"));
}

TEST_CASE("an sd that only a far tail sets brings a warning", "[io]") {
  Rng rng(1);
  const auto warnings = [&rng](double log_sd) {
    const GroupedData data = groups_of(4, 8, [&](double) { return std::exp(log_sd * rng.normal()); });
    return io::make_digest(quick_fit("laplace", data), {.summary_only = true}).warnings;
  };
  CHECK(says(warnings(4), "the sd is set by a heavy tail"));
  CHECK_FALSE(says(warnings(0.5), "heavy tail"));
}

TEST_CASE("a score with an entry is given that the value is above it", "[io]") {
  const Density density = versions().density(0);
  const detail::Score score = detail::score_of(density, {.lower = 11, .entry = 10}, 0, 0);
  CHECK(score.log_pdf == Approx(density.log_pdf(11) - std::log(density.survival(10))));
  CHECK(score.survival == Approx(density.survival(11) / density.survival(10)));
}

TEST_CASE("the digest follows a trend and finds each level's effect", "[io]") {
  Rng rng(13);
  GroupedData data;
  for (int age = 1; age <= 15; ++age) {
    for (const auto& [town, effect] :
         {std::pair("Ash", -3.0), std::pair("Elm", 0.0), std::pair("Oak", 3.0)}) {
      const Path path{town + std::to_string(age)};
      data.add_group(path, normal_values(12, 50 + 2 * age + effect, 2, rng));
      data.set_predictor(path, "age", static_cast<double>(age));
      data.set_predictor(path, "town", town);
    }
  }
  const Posterior fit = quick_fit("laplace", data);
  const io::Digest digest = io::make_digest(fit);
  REQUIRE(digest.predictors.size() == 2);
  const io::PredictorDigest& age = digest.predictors[0];
  CHECK(age.curves.at(1).front().value == Approx(52).margin(2));
  CHECK(age.curves.at(1).back().value == Approx(80).margin(2));
  const io::PredictorDigest& town = digest.predictors[1];
  CHECK(town.levels == std::vector<std::string>{"Oak", "Elm", "Ash"});
  CHECK(town.effects.at(0).value == Approx(3).margin(0.7));
  CHECK(town.effects.at(0).lower > 1.5);

  GroupedData rows;
  rows.set_predictor({"inside"}, "age", 7.5);
  rows.set_predictor({"outside"}, "age", 20.0);
  rows.set_predictor({"inside"}, "town", "Yew");
  rows.set_predictor({"Ash1"}, "age", 2.0);
  const std::vector<std::string> notes = io::score_notes(fit, rows);
  CHECK(says(notes, "seen, 1 to 15, so the estimates are less certain: \"outside\"."));
  CHECK(says(notes, "\"town\" has a value that the fit has not seen"));
  CHECK(says(notes, "differ from those given: \"Ash1\""));
}

TEST_CASE("a discrete fit's lattice holds all of its probability", "[io]") {
  GroupedData data;
  for (const auto& [stars, count] :
       {std::pair(1, 40), std::pair(2, 20), std::pair(3, 40), std::pair(4, 100), std::pair(5, 200)})
    data.add({"shop"}, Record{.lower = static_cast<double>(stars), .count = static_cast<double>(count)});
  const io::Digest digest = io::make_digest(quick_fit("laplace", data, {.discrete = true}));
  CHECK(digest.step == 1.0);
  CHECK(digest.atoms.empty());
  double total = 0;
  for (const auto& [x, probability] : digest.groups[0].lattice) {
    total += probability.value;
    if (x == 5) CHECK(probability.value == Approx(0.5).margin(0.06));
  }
  CHECK(total == Approx(1).margin(1e-5));
}

TEST_CASE("a wide lattice is listed whole, and not again as a density", "[io]") {
  Rng rng(14);
  GroupedData data;
  for (const double x : normal_values(300, 6, 0.7, rng)) data.add({"a"}, std::round(std::exp(x)));
  const io::GroupDigest group = io::make_digest(quick_fit("laplace", data, {.discrete = true})).groups.at(0);
  double total = 0;
  for (const auto& [x, probability] : group.lattice) total += probability.value;
  CHECK(total == Approx(1).margin(0.01));
  CHECK(std::ranges::max(group.density) < 1e-9);
}

}  // namespace questions_test
