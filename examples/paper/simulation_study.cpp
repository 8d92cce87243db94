// The paper's section 4, at full size, with figures 2 to 4. Usage: simulation_study [FOLDER]
#include <array>
#include <iomanip>
#include <iostream>
#include <string>

#include <kindred/kindred.hpp>

#include "designs.hpp"
#include "figures.hpp"

namespace {

using namespace kindred;
using figures::list;

constexpr std::array<std::size_t, 2> highlighted{0, 9};

std::string label(std::size_t group) { return "group " + std::to_string(group + 1); }

Vector<double> kde_of(const Posterior& fit, std::size_t group) {
  const Sample sample{fit.data().values(group)};
  return exact_kde(sample, fit.grid(), reference_bandwidth(sample));
}

io::Plot all_groups(const std::string& title, const Grid& grid,
                    const std::function<Vector<double>(std::size_t)>& curve) {
  io::Plot plot({.title = title, .x = {"x"}, .y = {"density"}});
  for (std::size_t g = 1; g < 9; ++g)
    plot.line(grid.points(), list(curve(g)), {.colour = "#aaa", .legend = "others"});
  for (const std::size_t g : highlighted)
    plot.line(grid.points(), list(curve(g)), figures::coloured(g / 9, label(g)));
  return plot;
}

std::vector<io::Figure> regression_panels(const Posterior& fit) {
  io::Plot coefficients({.title = "Coefficient functions",
                         .x = {"x"},
                         .y = {"coefficient"},
                         .note = "Solid: group 1, with 5 values. Dashed: group 10, with 140."});
  io::Plot residuals({.title = "Residuals of 60 draws", .x = {"x"}, .y = {"residual"}});
  for (const std::size_t g : highlighted) {
    const Regression& regression = fit.regression(g);
    for (Index t = 0; t < 3; ++t) {
      io::Style style = figures::coloured(t, g > 0 ? "" : t == 0 ? "intercept" : regression.terms[t - 1]);
      style.dash = g == 0 ? io::Dash::solid : io::Dash::dashed;
      coefficients.line(fit.grid().points(), list(regression.coefficients.col(t)), style);
    }
    for (Index i = 0; i < 60; ++i) {
      residuals.line(fit.grid().points(), list(regression.residuals.col(i).cast<double>()),
                     {.colour = io::palette(g / 9).colour, .width = 1, .opacity = 0.5, .legend = label(g)});
    }
  }
  return {coefficients, residuals};
}

std::vector<io::Figure> posterior_panels(const Posterior& fit, const std::vector<Density>& truths) {
  std::vector<io::Figure> panels;
  for (const std::size_t g : highlighted) {
    io::Plot draws({.title = "250 draws for " + label(g),
                    .x = {"x"},
                    .y = {"density"},
                    .note = "Darker draws have more weight."});
    for (std::size_t i = 0; i < 250; ++i) {
      draws.line(
          fit.grid().points(), list(fit.draws(g).draw(i).values()),
          {.colour = "#333", .width = 0.7, .opacity = 0.6 * fit.weights()[i] / fit.weights().maxCoeff()});
    }
    draws.line(fit.grid().points(), list(truths[g].values()),
               {.colour = "#d55e00", .width = 2.5, .legend = "truth"});
    io::Plot summary({.title = "The estimate for " + label(g), .x = {"x"}, .y = {"density"}});
    figures::compare(summary, fit, g, truths[g].values(), kde_of(fit, g));
    panels.insert(panels.end(), {draws, summary});
  }
  return panels;
}

void study(io::OutputFolder& folder) {
  const paper::Design design = paper::section_4();
  Rng rng(1);
  const paper::Simulated simulated = paper::simulate(design, rng);
  const Posterior fit = abc_density_estimate(simulated.data, published(),
                                             {.simulations = 50'000, .accepted = 5'000, .basis = 50},
                                             design.prior, design.grid);

  std::cout << "group    n  L1 error  KDE's   own  others  intercept at 0, 0.5 and 1\n"
            << std::fixed << std::setprecision(2);
  for (std::size_t g = 0; g < fit.size(); ++g) {
    const auto error = [&](const Vector<double>& f) {
      return (f - simulated.truths[g].values()).cwiseAbs().dot(design.grid.weights());
    };
    const Matrix<double>& gamma = fit.regression(g).coefficients;
    std::cout << std::setw(5) << g + 1 << std::setw(5) << design.sizes[g] << std::setw(10)
              << error(fit.density(g).values()) << std::setw(7) << error(kde_of(fit, g)) << std::setw(6)
              << gamma.col(1).mean() << std::setw(8) << gamma.col(2).mean();
    for (const Index j : {0, 50, 99}) std::cout << std::setw(9) << gamma(j, 0);
    std::cout << '\n';
  }

  figures::save(
      folder, "figure2.svg",
      {all_groups("True densities", design.grid, [&](std::size_t g) { return simulated.truths[g].values(); }),
       all_groups("Kernel density estimates", design.grid, [&](std::size_t g) { return kde_of(fit, g); })});
  figures::save(folder, "figure3.svg", regression_panels(fit));
  figures::save(folder, "figure4.svg", posterior_panels(fit, simulated.truths));
}

}  // namespace

int main(int argc, char** argv) { return figures::run(argc > 1 ? argv[1] : "figures", study); }
