// Densities drawn from the prior, as in the paper's figures 1 and 5. Usage: prior_draws [FOLDER]
#include <map>
#include <string>
#include <vector>

#include "designs.hpp"
#include "figures.hpp"

namespace {

using namespace kindred;

Level fixed(double sigma, double alpha) { return {Fixed(sigma), Fixed(alpha)}; }

io::Plot draw(const std::string& title, paper::Design design, std::vector<Level> levels) {
  design.prior.levels = std::move(levels);
  Rng rng(1);
  const std::vector<Density> densities = paper::simulate(design, rng).truths;
  // The panels of a figure share their axes.
  const io::PlotRange heights{0, design.grid.width() > 1 ? 0.013 : 6};
  io::Plot plot({.title = title, .x = {"x"}, .y = {"density", heights}});
  std::map<std::string, std::size_t> colours;
  for (std::size_t g = 0; g < densities.size(); ++g) {
    const Path& path = design.paths[g];
    const std::size_t colour = colours.emplace(path.front(), colours.size()).first->second;
    plot.line(design.grid.points(), figures::list(densities[g].values()),
              figures::coloured(colour, path.size() > 1 ? path.front() : ""));
  }
  return plot;
}

}  // namespace

int main(int argc, char** argv) {
  return figures::run(argc > 1 ? argv[1] : "figures", [](io::OutputFolder& folder) {
    paper::Design five = paper::section_4();
    five.paths.resize(5);
    // The parameters of the figure's caption.
    const auto panel = [&five](const std::string& title, double group_sigma, double root_sigma,
                               double alpha) {
      return draw(title, five, {fixed(group_sigma, alpha), fixed(root_sigma, alpha)});
    };
    figures::save(folder, "figure1.svg",
                  {panel("(a) Independent, unlike the base", 1, 0.1, 100),
                   panel("(b) Dependent, unlike the base", 0.1, 1, 100),
                   panel("(c) Independent, like the base", 1, 0.1, 1),
                   panel("(d) Dependent, like the base", 0.1, 1, 1)});

    const auto brazil = [](const std::string& title, double state, double region) {
      return draw(title, paper::section_5(), {fixed(state, 1e-4), fixed(region, 1e-4), fixed(0.5, 1e-4)});
    };
    figures::save(folder, "figure5.svg",
                  {brazil("States and regions differ somewhat", 0.15, 0.5),
                   brazil("States differ, regions are alike", 0.3, 0.02),
                   brazil("States and regions differ greatly", 1, 1),
                   brazil("States are alike, regions differ", 0.04, 1)});
  });
}
