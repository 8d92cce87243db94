#include <kindred/io/draws.hpp>
#include <kindred/io/make_digest.hpp>

#include "support/fits.hpp"

namespace export_test {

using namespace support;

TEST_CASE("A digest repeats the fit", "[posterior]") {
  const Posterior fit = quick_fit("published", two_regions());
  const io::Digest digest = io::make_digest(fit, {.level = 0.8});
  const io::GroupDigest& group = digest.groups.at(2);
  CHECK(group.path == Path{"low", "s2"});
  CHECK(gap(group.density, fit.density(2).values()) == 0);
  CHECK(gap(group.lower, fit.band(2, 0.8).lower) == 0);
  CHECK(group.mean_upper == fit.draws(2).mean().interval(0.8).upper);
  CHECK(group.rank_probabilities.at(3) == Approx(fit.rank_probabilities()(2, 3)));
  CHECK(integral(vector_of(group.kde), fit.grid()) == Approx(1).margin(0.01));
}

TEST_CASE("A value rounded to 0 is shown on a linear axis", "[posterior]") {
  const auto drawn_on_logs = [](double least) {
    return io::make_digest(quick_fit("laplace", beside_healthy({least, .3}), {.scale = Scale::log},
                                     {.observation = Rounding(0.05)}))
        .log_scale;
  };
  CHECK(drawn_on_logs(0.05));
  CHECK_FALSE(drawn_on_logs(0));
}

TEST_CASE("Exported draws average to the posterior mean under their weights", "[posterior]") {
  // With a support, no draw has a tail beyond the grid, so the average is exact.
  const Posterior fit =
      quick_fit("published", beside_healthy({.4, .5}), on_unit_interval(), {.grid_points = 10});
  std::stringstream file;
  io::write_draws(file, fit);
  std::string line;
  std::getline(file, line);
  CHECK(line.starts_with("group,draw,weight,"));
  Values mean(10);
  while (std::getline(file, line) && line.starts_with("A,")) {
    std::replace(line.begin(), line.end(), ',', ' ');
    std::istringstream row(line.substr(2));
    double value = 0;
    double weight = 0;
    row >> value >> weight;
    for (std::size_t j = 0; row >> value; ++j) mean.at(j) += weight * value;
  }
  CHECK(gap(mean, fit.density("A").values()) < 1e-4);
}

}  // namespace export_test
