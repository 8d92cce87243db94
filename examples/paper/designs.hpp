// The paper's two studies: their priors, settings and group sizes. The tests and benchmarks use them too.
#pragma once

#include <array>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/prior/hierarchical_gp.hpp>

namespace paper {

using namespace kindred;

struct Design {
  Prior prior;
  Grid grid;
  std::vector<Path> paths{};
  std::vector<std::size_t> sizes{};
};

/// Ten groups of 5, 20, ..., 140 values on [0, 1].
inline Design section_4() {
  Design design{paper_prior(boost::math::uniform(0, 1), Gamma(3, 5), Gamma(1, 0.1)),
                Grid::regular(0, 1, 100)};
  for (std::size_t g = 0; g < 10; ++g) {
    design.paths.push_back({std::to_string(g + 1)});
    design.sizes.push_back(5 + 15 * g);
  }
  return design;
}

struct State {
  const char* region;
  const char* code;
  std::size_t row;  // On a tile map.
  std::size_t column;
};

inline constexpr std::array<State, 27> states{{
    {"North", "RR", 0, 1},        {"North", "AP", 0, 2},        {"North", "AM", 1, 1},
    {"North", "PA", 1, 2},        {"North", "AC", 2, 0},        {"North", "RO", 2, 1},
    {"North", "TO", 2, 2},        {"Northeast", "MA", 1, 3},    {"Northeast", "CE", 1, 4},
    {"Northeast", "RN", 1, 5},    {"Northeast", "PI", 2, 3},    {"Northeast", "PE", 2, 4},
    {"Northeast", "PB", 2, 5},    {"Northeast", "BA", 3, 3},    {"Northeast", "SE", 3, 4},
    {"Northeast", "AL", 3, 5},    {"Central-West", "MT", 3, 1}, {"Central-West", "DF", 3, 2},
    {"Central-West", "MS", 4, 1}, {"Central-West", "GO", 4, 2}, {"Southeast", "MG", 4, 3},
    {"Southeast", "ES", 4, 4},    {"Southeast", "SP", 5, 2},    {"Southeast", "RJ", 5, 3},
    {"South", "PR", 6, 2},        {"South", "SC", 7, 2},        {"South", "RS", 8, 2},
}};

/// Brazil's 27 states in 5 regions. The sizes are made up, over the paper's range of 3 to 101.
inline Design section_5() {
  const boost::math::normal base(500, std::sqrt(5000.0));
  Design design{paper_prior(base, Gamma(3, 5), Gamma(1, 10'000)), quantile_grid(base, 200)};
  for (std::size_t s = 0; s < states.size(); ++s) {
    design.paths.push_back({states[s].region, states[s].code});
    const double place = static_cast<double>(13 * s % 27) / 26;
    design.sizes.push_back(static_cast<std::size_t>(std::lround(3 * std::pow(101.0 / 3, place))));
  }
  return design;
}

struct Simulated {
  GroupedData data;
  std::vector<Density> truths;
};

inline Simulated sample_from(const Design& design, std::vector<Density> truths, Rng& rng) {
  GroupedData data;
  for (std::size_t g = 0; g < truths.size(); ++g) {
    for (std::size_t i = 0; i < design.sizes[g]; ++i) data.add(design.paths[g], truths[g].sample(rng));
  }
  return {std::move(data), std::move(truths)};
}

/// Densities from the design's prior, and data from them.
inline Simulated simulate(const Design& design, Rng& rng) {
  HierarchicalGp<double> gp(design.grid, Hierarchy(design.paths), design.prior);
  const PriorDraw<double> draw = gp.draw(rng);
  std::vector<Density> truths;
  truths.reserve(design.paths.size());
  for (std::size_t g = 0; g < design.paths.size(); ++g) truths.push_back(gp.density(draw, g));
  return sample_from(design, std::move(truths), rng);
}

}  // namespace paper
