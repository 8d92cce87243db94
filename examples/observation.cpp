// What only ABC can do: values were rounded, censored or blurred, and the density from before that is wanted.
// Usage: observation [FOLDER]
#include <boost/math/distributions/normal.hpp>
#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include <kindred/io/plot.hpp>
#include <kindred/kindred.hpp>

#include "paper/figures.hpp"

namespace {

using namespace kindred;

// Eight sensors, each a normal about a level of its own.
boost::math::normal truth_of(std::size_t sensor) { return {4.3 + 0.1 * static_cast<double>(sensor), 1.0}; }

io::Plot recover(const std::string& title, const Observation& observation) {
  Rng rng(1);
  std::vector<std::vector<double>> sensors(8, std::vector<double>(400));
  for (std::size_t s = 0; s < sensors.size(); ++s) {
    for (double& value : sensors[s]) value = observation(quantile(truth_of(s), rng.uniform()), rng);
  }
  // The data say little about what was hidden, so the base states what is known: one broad hump.
  const Posterior fit = abc_density_estimate(sensors, {.observation = observation},
                                             {.support = {-1, 11}, .base = boost::math::normal(5, 1.3)});

  const Grid& grid = fit.grid();
  io::Plot plot({.title = title, .x = {"true value"}, .y = {"density"}});
  double fit_error = 0;
  double kde_error = 0;
  for (std::size_t s = 0; s < sensors.size(); ++s) {
    Vector<double> truth(grid.size());
    for (Index j = 0; j < grid.size(); ++j) truth[j] = pdf(truth_of(s), grid[j]);
    const Sample sample{sensors[s]};
    const Vector<double> kde = exact_kde(sample, grid, reference_bandwidth(sample));
    fit_error += (fit.density(s).values() - truth).cwiseAbs().dot(grid.weights()) / 8;
    kde_error += (kde - truth).cwiseAbs().dot(grid.weights()) / 8;
    if (s == 0) figures::compare(plot, fit, s, truth, kde);
  }
  std::cout << std::fixed << std::setprecision(3) << title << ": L1 error " << fit_error
            << ", against the KDE's " << kde_error << '\n';
  return plot;
}

}  // namespace

int main(int argc, char** argv) {
  return figures::run(argc > 1 ? argv[1] : "figures", [](io::OutputFolder& folder) {
    const auto saturating = [](double x, Rng& /*rng*/) { return x < 5 ? x : 5 + (x - 5) / 2; };
    figures::save(folder, "observation.svg",
                  {recover("Rounded to 2", Rounding(2)), recover("Censored below 4", Censoring(4)),
                   recover("Noise of sd 1", AdditiveNoise(1)), recover("Gain halved above 5", saturating)});
  });
}
