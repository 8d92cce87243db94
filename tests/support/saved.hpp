// Small fits that have every part that a saved one can have.
#pragma once

#include <cmath>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include <kindred/kindred.hpp>
#include <kindred/storage.hpp>
#include <kindred/storage/envelope.hpp>
#include <kindred/storage/results.hpp>

namespace support {

/// Two levels of groups that lie apart. Mixed records add zeros, a stray, limits and weights.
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

inline kindred::detail::Envelope opened(const std::string& bytes) {
  std::istringstream in(bytes);
  return kindred::detail::read_envelope(in);
}

/// With a true checksum, whatever the body.
inline std::string sealed(const kindred::detail::Envelope& file) {
  std::ostringstream out;
  kindred::detail::write_envelope(out, file.body, file.version);
  return out.str();
}

/// The file as a later release would find it: with a cache from a model that it does not have.
inline std::string with_unknown_cache(const std::string& bytes) {
  using namespace kindred::detail;
  auto saved = from_bytes<SavedFit>(opened(bytes).body);
  saved.release = "0.0.0";
  saved.cache.tag = "another model";
  return sealed({format_version, to_bytes(saved)});
}

/// Each fit in a file of tests/storage.
inline std::vector<std::string> fits_in(const std::string& name) {
  std::ifstream file(KINDRED_REFERENCE_DIR "/../storage/" + name, std::ios::binary);
  std::vector<std::string> fits;
  do {
    fits.push_back(sealed(kindred::detail::read_envelope(file)));
  } while (file.peek() != EOF);
  return fits;
}

}  // namespace support
