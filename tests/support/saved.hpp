// Small fits that have every part that a saved one can have.
#pragma once

#include <cmath>
#include <sstream>
#include <string>

#include <kindred/kindred.hpp>
#include <kindred/storage.hpp>

namespace support {

/// Two levels of groups with frames of their own. Mixed records add zeros, a stray, limits and weights.
inline kindred::GroupedData hosts(bool mixed_records) {
  using namespace kindred;
  Rng rng(5);
  GroupedData data;
  for (int i = 0; i < 60; ++i) {
    const Path path{i % 3 < 2 ? "east" : "west", "h" + std::to_string(i % 3)};
    const double x = std::exp(2 * (i % 3) + 0.3 * rng.normal());
    Record record = Record::exact(x);
    if (mixed_records && i % 7 == 0) record = Record::exact(0);
    if (mixed_records && i % 11 == 1) record = Record::above(x);
    if (mixed_records) record.weight = 1 + i % 2;
    data.add(path, record);
  }
  if (mixed_records) data.add({"east", "h0"}, 1e5);
  return data;
}

inline kindred::Posterior small_laplace_fit() {
  return kindred::laplace_density_estimate(hosts(true), {.accepted = 12, .grid_points = 24, .basis = 8},
                                           {.atoms = {0}});
}

inline kindred::Posterior small_abc_fit() {
  return kindred::abc_density_estimate(hosts(false), kindred::published(),
                                       {.simulations = 200, .accepted = 12, .grid_points = 24});
}

inline std::string bytes_of(const kindred::Posterior& fit, const std::string& note = {}) {
  std::ostringstream out;
  kindred::save(out, fit, note);
  return out.str();
}

inline kindred::Posterior loaded(const std::string& bytes) {
  std::istringstream in(bytes);
  return kindred::load(in);
}

}  // namespace support
