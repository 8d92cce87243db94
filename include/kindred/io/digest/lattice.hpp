// A discrete fit: the probability of each value, and those probabilities as curves for the pictures.
#pragma once

#include <cstddef>
#include <vector>

#include <kindred/io/digest/number_draws.hpp>

namespace kindred::detail {

/// Empty if the atoms do not hold most of the mass, as on a lattice too fine to list.
inline std::vector<io::GroupDigest::LatticePoint> lattice_of(const DensityDraws& draws, double level) {
  // A table of ten thousand points then still sums to 1 within 1e-5.
  constexpr double least_probability = 1e-9;
  const std::vector<Atom>& atoms = draws.density().atoms();
  double total = 0;
  for (const Atom& atom : atoms) total += atom.mass;
  std::vector<io::GroupDigest::LatticePoint> lattice;
  for (std::size_t k = 0; k < atoms.size() && total > 0.5; ++k) {
    if (atoms[k].mass >= least_probability)
      lattice.push_back({atoms[k].x, estimate_of(atoms[k].mass, draws.atom(k), level)});
  }
  return lattice;
}

/// The frequency polygon: each probability over the step, falling to 0 at the neighbours that are left out.
inline io::GroupDigest::Curves lattice_curves(const io::GroupDigest& group, double step) {
  io::GroupDigest::Curves curves;
  const auto add = [&](double x, const io::GroupDigest::Estimate& probability) {
    if (!curves.x.empty() && x < curves.x.back() + step / 2) return;
    curves.x.push_back(x);
    curves.density.push_back(probability.value / step);
    curves.lower.push_back(probability.lower / step);
    curves.upper.push_back(probability.upper / step);
  };
  for (std::size_t k = 0; k < group.lattice.size(); ++k) {
    const auto& [x, probability] = group.lattice[k];
    add(x - step, {});
    add(x, probability);
    if (k + 1 == group.lattice.size() || group.lattice[k + 1].x > x + 1.5 * step) add(x + step, {});
  }
  return curves;
}

}  // namespace kindred::detail
