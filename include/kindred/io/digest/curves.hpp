// A group's posterior mean density and its band, as plain numbers.
#pragma once

#include <kindred/io/digest/plain_kde.hpp>
#include <kindred/posterior/density_draws.hpp>

namespace kindred::detail {

inline void describe_shared_curves(io::GroupDigest& group, const DensityDraws& draws, double level) {
  const Band band = draws.band(level);
  group.density = to_list(draws.density().values());
  group.lower = to_list(band.lower);
  group.upper = to_list(band.upper);
}

inline io::GroupDigest::Curves own_curves(const DensityDraws& draws, double level) {
  const Density& density = draws.density();
  const Band band = draws.own_band(level);
  return {density.own_grid().points(), to_list(density.own_values()), to_list(band.lower),
          to_list(band.upper)};
}

}  // namespace kindred::detail
