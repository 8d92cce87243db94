// Error and coverage on known truths, as rows of a Markdown table.
// Usage: accuracy [STUDY [SETS [METHOD [SEED]]]], where STUDY and METHOD may be `all`. The studies `records`
// and `fleet` print tables of their own, and are run only by name.
#include <cmath>
#include <functional>
#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

#include "common/estimators.hpp"
#include "paper/designs.hpp"
#include "paper/score.hpp"
#include "recorded_truths.hpp"

namespace {

using namespace kindred;
using Shape = std::function<double(double)>;

struct Study {
  std::string name;
  std::size_t sets;
  std::function<paper::Simulated(Rng&)> simulate;
  Prior prior{};
  std::optional<Grid> grid{};
};

paper::Design sized(paper::Design design, std::size_t size) {
  if (size > 0) design.sizes.assign(design.sizes.size(), size);
  return design;
}

/// Truths from the design's prior, which the fit is then given.
Study from_prior(const std::string& name, std::size_t sets, const paper::Design& design) {
  return {name, sets, [design](Rng& rng) { return paper::simulate(design, rng); }, design.prior, design.grid};
}

/// Truths of a fixed family, in section 4's groups. The fit is told only the support.
Study from_family(const std::string& name, std::size_t size, const Grid& grid, Support support,
                  Shape (*member)(Rng&)) {
  const auto simulate = [=](Rng& rng) {
    const paper::Design design = sized(paper::section_4(), size);
    std::vector<Density> truths;
    while (truths.size() < design.sizes.size()) {
      const Shape shape = member(rng);
      Vector<double> values(grid.size());
      for (Index j = 0; j < grid.size(); ++j) values[j] = shape(grid[j]);
      truths.emplace_back(grid, values);
    }
    return paper::sample_from(design, std::move(truths), rng);
  };
  return {size > 0 ? name + '_' + std::to_string(size) : name,
          size > 0 ? 10U : 30U,
          simulate,
          {.support = support}};
}

double bell(double x, double mean, double sd) { return std::exp(-std::pow((x - mean) / sd, 2) / 2) / sd; }

Shape mixture(Rng& rng) {
  const double share = 0.3 + 0.4 * rng.uniform();
  const double shift = 0.3 * rng.normal();
  return
      [=](double x) { return share * bell(x, shift - 1.5, 0.6) + (1 - share) * bell(x, shift + 1.5, 0.9); };
}

Shape log_normal(Rng& rng) {
  const double centre = 0.3 * rng.normal();
  const double sd = 0.5 + 0.2 * rng.uniform();
  return [=](double x) { return x > 0 ? bell(std::log(x), centre, sd) / x : 0; };
}

// Groups that barely overlap, where there is little to borrow.
Shape apart(Rng& rng) {
  const double mean = 8 * rng.uniform() - 4;
  return [=](double x) { return bell(x, mean, 0.8); };
}

Shape step(Rng& rng) {
  const double edge = 0.4 + 0.05 * rng.normal();
  const double height = 2 + 2 * rng.uniform();
  return [=](double x) { return x < edge ? height : 1; };
}

std::vector<Study> studies() {
  std::vector<Study> list{from_prior("section_4", 100, paper::section_4()),
                          from_prior("section_5", 100, paper::section_5())};
  for (const std::size_t size : {200, 2'000, 20'000}) {
    list.push_back(from_prior("section_4_" + std::to_string(size), 20, sized(paper::section_4(), size)));
  }
  for (const std::size_t size : {0, 2'000}) {
    list.push_back(from_family("mixtures", size, Grid::regular(-6, 7, 400), {}, mixture));
    list.push_back(from_family("log_normals", size, Grid::regular(0, 25, 1'500), {.lower = 0}, log_normal));
    list.push_back(from_family("apart", size, Grid::regular(-8, 8, 400), {}, apart));
    list.push_back(from_family("step", size, Grid::regular(0, 1, 400), {0, 1}, step));
  }
  return list;
}

void measure(const Study& study, const std::string& method, std::size_t sets, std::uint64_t seed) {
  paper::Score score;
  for (std::size_t set = 0; set < sets; ++set) {
    Rng rng(seed, 0, set);
    const paper::Simulated simulated = study.simulate(rng);
    Options options{.seed = set + 1};
    if (study.name == "section_5" && method == "published") options.simulations = 10'000;  // As in the paper.
    score.add(estimate_by(method, simulated.data, options, study.prior, study.grid), simulated.truths);
  }
  std::cout << "| " << study.name << " | " << method << " | " << sets << std::fixed << std::setprecision(3);
  for (const double value :
       {score.error(), score.error_over_kde(), score.coverage(), score.coverage_by_mass()})
    std::cout << " | " << value;
  std::cout << " |\n" << std::flush;
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string wanted = argc > 1 ? argv[1] : "all";
  const std::size_t sets = argc > 2 ? std::stoul(argv[2]) : 0;
  const std::string only = argc > 3 ? argv[3] : "all";
  const std::uint64_t seed = argc > 4 ? std::stoul(argv[4]) : 1;
  if (wanted == "records" || wanted == "fleet") {
    recorded::print_table(wanted, sets, only == "all" ? "" : only, seed);
    return 0;
  }
  std::vector<Study> chosen = studies();
  std::string names = ", records, fleet";
  for (const Study& study : chosen) names += ", " + study.name;
  std::erase_if(chosen, [&](const Study& study) { return wanted != "all" && study.name != wanted; });
  if (chosen.empty()) throw InvalidInput("STUDY is \"" + wanted + "\", but must be one of all" + names);

  std::cout << "| Study | Method | Data sets | L1 error | Over the KDE's | Coverage | By mass "
               "|\n|---|---|---|---|---|---|---|\n";
  using Names = std::vector<std::string>;
  for (const Study& study : chosen) {
    for (const std::string& method :
         only == "all" ? Names{"published", "adaptive", "laplace"} : Names{only}) {
      measure(study, method, sets > 0 ? sets : study.sets, seed);
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << "\nusage: accuracy [STUDY [SETS [METHOD [SEED]]]]\n";
  return 2;
}
