// Data from a drawn density, quickly.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <kindred/core/random.hpp>
#include <kindred/core/sample.hpp>

namespace kindred {

/// `sampler(grid, density, n, rng, sample)` replaces `sample` with n values. The density is given at the
/// grid's points, up to a constant.
template <class T>
concept DataSampler = std::copy_constructible<T> &&
                      std::invocable<T&, const Grid&, const Vector<float>&, std::size_t, Rng&, Sample&>;

/// A density that is linear between grid points is a mixture of triangles, one about each point. This picks a
/// triangle by inverting their cumulative masses, then a place in it.
class InverseCdfSampler {
 public:
  /// Past this many values for each grid point, only the count in each cell is drawn, and the cell's midpoint
  /// stands for its values. The cost then stops growing with n.
  static constexpr Index values_per_point = 16;

  void operator()(const Grid& grid, const Vector<float>& density, std::size_t n, Rng& rng, Sample& sample) {
    detail::require_size("InverseCdfSampler", "density.size()", density.size(), grid.size());
    detail::require_not_negative("InverseCdfSampler", "a height", double{density.minCoeff()});
    masses_ = density.cast<double>().cwiseProduct(grid.weights());
    const double total =
        detail::require_positive("InverseCdfSampler", "the density's integral", masses_.sum());
    sample.counts.clear();
    if (std::cmp_greater(n, values_per_point * grid.size())) {
      draw_counts(grid, density.data(), total, n, rng, sample);
    } else {
      accumulate(total);
      draw_values(grid, n, rng, sample.values, std::make_index_sequence<side_by_side>());
    }
  }

  /// The same, for heights of any type.
  Sample operator()(const Grid& grid, const detail::AnyVector<>& density, std::size_t n, Rng& rng) {
    Sample sample;
    const Vector<double> heights = density.as_weights("InverseCdfSampler", "density", grid.size());
    (*this)(grid, heights.cast<float>(), n, rng, sample);
    return sample;
  }

 private:
  // Of each random word, 28 bits choose the triangle, and two sets of 18 the place in it.
  static constexpr int mass_bits = 28;
  static constexpr int place_bits = 18;

  // Binary searches that run together, to hide the wait for each load.
  static constexpr std::size_t side_by_side = 4;

  // The mass below each triangle, in whole units, padded to a power of two with what no draw reaches.
  void accumulate(double total) {
    below_.assign(std::bit_ceil(static_cast<std::size_t>(masses_.size())), ~std::uint32_t{0});
    const double scale = 0x1p62 / total;
    std::int64_t running = 0;
    for (Index j = 0; j < masses_.size(); ++j) {
      below_[j] = static_cast<std::uint32_t>(((running >> (61 - mass_bits)) + 1) / 2);
      running += static_cast<std::int64_t>(scale * masses_[j]);
    }
  }

  template <std::size_t... K>
  void draw_values(const Grid& grid, std::size_t n, Rng& shared_rng, std::vector<double>& values,
                   std::index_sequence<K...>) const {
    Rng rng = shared_rng;  // A copy stays in registers.
    const bool regular = grid.is_regular();
    const double origin = grid.front();
    const double top = grid.back();
    const double step = grid.mean_step() / (1 << place_bits);
    const std::int64_t end = (grid.size() - 1) << place_bits;
    const auto value_in = [&](std::int64_t j, std::uint64_t bits) {
      const auto u = static_cast<std::int64_t>(bits % (1 << place_bits));
      const auto v = static_cast<std::int64_t>((bits >> place_bits) % (1 << place_bits));
      // A difference of uniforms is triangular. At the ends it is folded back.
      const std::int64_t place = end - std::abs(end - std::abs((j << place_bits) + u - v));
      return regular ? (std::min)(origin + step * detail::real(place), top)
                     : in_uneven_triangle(grid, j, u, v);
    };
    values.resize(n + side_by_side);
    for (std::size_t i = 0; i < n; i += side_by_side) {
      const std::array bits{(static_cast<void>(K), rng())...};
      std::array<std::size_t, side_by_side> j{};
      for (std::size_t half = below_.size() / 2; half > 0; half /= 2) {
        ((j[K] = below_[j[K] + half] <= bits[K] >> (64 - mass_bits) ? j[K] + half : j[K]), ...);
      }
      ((values[i + K] = value_in(static_cast<std::int64_t>(j[K]), bits[K])), ...);
    }
    values.resize(n);
    shared_rng = rng;
  }

  // The lesser of two uniforms is the distance along a side. The greater is uniform above it, and picks the
  // side.
  static double in_uneven_triangle(const Grid& x, Index j, std::int64_t u, std::int64_t v) {
    const double along = (detail::real((std::min)(u, v)) + 0.5) / (1 << place_bits);
    const double above = (detail::real(std::abs(u - v)) + 0.25) / (1 << place_bits);
    const double left = x[(std::max<Index>)(j - 1, 0)];
    const double right = x[(std::min)(j + 1, x.size() - 1)];
    return x[j] + along * ((above * (right - left) > (1 - along) * (x[j] - left) ? right : left) - x[j]);
  }

  // A multinomial draw, as one binomial for each cell given those before it.
  static void draw_counts(const Grid& grid, const float* heights, double mass_left, std::size_t n, Rng& rng,
                          Sample& sample) {
    sample.values.clear();
    auto left = static_cast<std::int64_t>(n);
    for (Index j = 0; j + 1 < grid.size() && left > 0; ++j) {
      const double mass =
          (static_cast<double>(heights[j]) + static_cast<double>(heights[j + 1])) / 2 * grid.step(j);
      const bool takes_all = mass >= mass_left || j + 2 == grid.size();
      const std::int64_t count =
          takes_all ? left : boost::random::binomial_distribution<std::int64_t>(left, mass / mass_left)(rng);
      mass_left -= mass;
      left -= count;
      if (count == 0) continue;
      sample.values.push_back(grid.at({j, 0.5}));
      sample.counts.push_back(detail::real(count));
    }
  }

  Vector<double> masses_;
  std::vector<std::uint32_t> below_;
};

}  // namespace kindred
