// The paper's section 5, school exam scores in Brazil's states, with figures 6 and 7.
// Usage: enem [FILE [FOLDER]], where FILE has the columns region,state,score. Without one, or with an empty
// name, it runs on a synthetic stand-in.
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

#include <kindred/io.hpp>
#include <kindred/kindred.hpp>

#include "designs.hpp"
#include "figures.hpp"

namespace {

using namespace kindred;

GroupedData schools(const std::string& file) {
  if (file.empty()) {
    std::cout << "No file was given, so these are synthetic scores, drawn from the prior. They are not ENEM "
                 "results.\n";
    Rng rng(1);
    return paper::simulate(paper::section_5(), rng).data;
  }
  const io::CsvData table = io::read_csv(file, {.value = "score", .groups = {"region", "state"}});
  for (const std::string& note : table.notes) std::cerr << note << '\n';
  return table.groups;
}

std::vector<io::Figure> maps(const io::Digest& digest) {
  std::vector<io::Tile> sample_means;
  std::vector<io::Tile> posterior_means;
  for (const paper::State& state : paper::states) {
    io::Tile& sample = sample_means.emplace_back(io::Tile{state.code, state.row, state.column});
    io::Tile& posterior = posterior_means.emplace_back(sample);
    for (const io::GroupDigest& group : digest.groups) {
      if (group.path.back() != state.code) continue;
      posterior.value = group.mean;
      if (group.values.empty()) continue;
      sample.value = std::accumulate(group.values.begin(), group.values.end(), 0.0) /
                     static_cast<double>(group.values.size());
    }
  }
  const io::PlotRange range = io::tile_range({sample_means, posterior_means});
  return {io::tile_map(sample_means, {"Sample means", digest.value_name, range}),
          io::tile_map(posterior_means, {"Posterior means", digest.value_name, range})};
}

void analyse(const std::string& file, io::OutputFolder& folder) {
  const Posterior fit = abc_density_estimate(
      schools(file), published(),
      {.simulations = 10'000, .accepted = 1'000, .grid_points = 200, .basis = 150}, paper::section_5().prior);
  io::Digest digest = io::make_digest(fit);
  digest.value_name = file.empty() ? "synthetic score" : "score";
  digest.level_names = {"region", "state"};
  io::print_summary(std::cout, digest);
  for (const Warning& warning : fit.warnings()) std::cerr << "warning: " << warning.message << '\n';

  std::cout << "\nStates with at least a 5% chance of being in the top three:\n";
  const Matrix<double> ranks = fit.rank_probabilities();
  for (std::size_t g = 0; g < fit.size(); ++g) {
    const double chance = ranks.row(g).head((std::min<Index>)(3, ranks.cols())).sum();
    if (chance >= 0.05) std::cout << "  " << fit.name(g) << ' ' << std::lround(100 * chance) << "%\n";
  }

  folder.write("enem_densities.csv", [&](std::ostream& out) { io::write_densities(out, digest); });
  figures::save(folder, "figure6.svg",
                {io::kde_chart(digest, {.title = "Kernel density estimates"}),
                 io::density_chart(digest, {.title = "Posterior mean densities"}),
                 io::shrinkage_chart(digest, {.title = "Sample and posterior means", .height = 420}),
                 io::rank_chart(digest, {.title = "Rank probabilities"})});
  figures::save(folder, "figure7.svg", maps(digest));
}

}  // namespace

int main(int argc, char** argv) {
  return figures::run(argc > 2 ? argv[2] : "figures",
                      [&](io::OutputFolder& folder) { analyse(argc > 1 ? argv[1] : "", folder); });
}
