// A discrete fit: the probability of each value, and those probabilities as curves for the pictures.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/io/digest/curves.hpp>
#include <kindred/io/digest/number_draws.hpp>

namespace kindred::detail {

/// The lattice points outside `listed` that have real probability. A fit lists only so many atoms, and leaves
/// these to its curve. Empty if they are over `most`.
inline std::vector<io::GroupDigest::LatticePoint> points_of_curve(const DensityDraws& draws, Interval listed,
                                                                  double step, double level,
                                                                  std::size_t most) {
  constexpr double left_out = 1e-5;  // At each end.
  const Density& density = draws.density();
  const double below = (std::max)(0.0, std::round((listed.lower - density.quantile(left_out)) / step));
  const double above = (std::max)(0.0, std::round((density.quantile(1 - left_out) - listed.upper) / step));
  if (below + above == 0 || below + above > real(most)) return {};
  const Grid& grid = density.own_grid();
  const Band band = draws.own_band(level);
  std::vector<io::GroupDigest::LatticePoint> points;
  const auto add = [&](double x) {
    const Grid::Location place = grid.locate(std::clamp(x, grid.front(), grid.back()));
    const double probability = std::exp(density.log_pdf(x));
    points.push_back({x,
                      {probability, (std::min)(probability, step * interpolate(band.lower, place)),
                       (std::max)(probability, step * interpolate(band.upper, place))}});
  };
  for (auto k = static_cast<Index>(below); k > 0; --k) add(listed.lower - real(k) * step);
  for (Index k = 1; k <= static_cast<Index>(above); ++k) add(listed.upper + real(k) * step);
  return points;
}

/// Sets the group's lattice, and its curves on the shared grid to the probability that is left.
inline void describe_lattice(io::GroupDigest& group, const io::Digest& digest, const DensityDraws& draws) {
  // A table of ten thousand points then still sums to 1 within 1e-5.
  constexpr double least_probability = 1e-9;
  constexpr std::size_t most_rows = 20'000'000;  // In all groups: about a gigabyte of atoms.csv.
  constexpr std::size_t most_in_a_group = 100'000;
  const std::vector<Atom>& atoms = draws.density().atoms();
  if (atoms.empty()) return;
  group.lattice = points_of_curve(draws, {atoms.front().x, atoms.back().x}, *digest.step, digest.level,
                                  (std::min)(most_in_a_group, most_rows / digest.groups.size()));
  const bool lists_curve = !group.lattice.empty();
  for (std::size_t k = 0; k < atoms.size(); ++k) {
    if (atoms[k].mass >= least_probability)
      group.lattice.push_back({atoms[k].x, estimate_of(atoms[k].mass, draws.atom(k), digest.level)});
  }
  std::erase_if(group.lattice, [](const auto& point) { return point.probability.value < least_probability; });
  std::ranges::sort(group.lattice, {}, &io::GroupDigest::LatticePoint::x);
  if (lists_curve) {
    group.density = group.lower = group.upper = std::vector<double>(digest.grid.size());
  } else {
    describe_shared_curves(group, draws, digest.level);
  }
}

/// The frequency polygon: each probability over the step, falling to 0 at the neighbours that are left out.
/// Beyond the lattice it goes on as `rest`, if that is given.
inline io::GroupDigest::Curves lattice_curves(const io::GroupDigest& group, double step,
                                              const io::GroupDigest::Curves& rest = {}) {
  io::GroupDigest::Curves curves;
  const auto add = [&](double x, const io::GroupDigest::Estimate& probability) {
    if (!curves.x.empty() && x < curves.x.back() + step / 2) return;
    curves.x.push_back(x);
    curves.density.push_back(probability.value / step);
    curves.lower.push_back(probability.lower / step);
    curves.upper.push_back(probability.upper / step);
  };
  const auto add_rest = [&](double from, double to) {
    for (std::size_t i = 0; i < rest.x.size(); ++i) {
      if (rest.x[i] >= from && rest.x[i] <= to)
        add(rest.x[i], {step * rest.density[i], step * rest.lower[i], step * rest.upper[i]});
    }
  };
  add_rest(-HUGE_VAL, group.lattice.front().x - step);
  for (std::size_t k = 0; k < group.lattice.size(); ++k) {
    const auto& [x, probability] = group.lattice[k];
    if (k > 0 || curves.x.empty()) add(x - step, {});
    add(x, probability);
    if (k + 1 < group.lattice.size() && group.lattice[k + 1].x > x + 1.5 * step) add(x + step, {});
  }
  add_rest(group.lattice.back().x + step, HUGE_VAL);
  add(group.lattice.back().x + step, {});
  return curves;
}

/// For a group that has a lattice.
inline void describe_polygon(io::GroupDigest& group, const io::Digest& digest, const DensityDraws& draws) {
  constexpr double invisible = 1e-3;
  double listed = 0;
  for (const auto& [x, probability] : group.lattice) listed += probability.value;
  group.own =
      lattice_curves(group, *digest.step,
                     listed > 1 - invisible ? io::GroupDigest::Curves() : own_curves(draws, digest.level));
}

}  // namespace kindred::detail
