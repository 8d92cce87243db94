// Data from a drawn density, quickly.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <kindred/core/random.hpp>
#include <kindred/core/sample.hpp>

#if KINDRED_DEFINITIONS
#include <boost/random/binomial_distribution.hpp>
#endif

namespace kindred {
namespace detail {

/// The counts of `n` draws from cells with these masses, as one binomial for each cell given those before it.
KINDRED_API VectorXd multinomial(VectorXd cells, std::size_t n, Rng& rng);

}  // namespace detail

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
      draw_counts(grid, density.data(), n, rng, sample);
    } else {
      accumulate(total);
      draw_values(grid, n, rng(), sample.values);
    }
  }

  /// The same, for heights of any type.
  template <class = void>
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

  // Values are drawn in batches whose size is a multiple of `lanes`, so that each loop vectorises.
  static constexpr std::size_t lanes = 16;
  static constexpr std::size_t batch = 8 * lanes;

  // A search compares with the ends of so many equal stretches at once, and then halves the one it is in.
  static constexpr std::int32_t stretches = 16;

  // The mass below each triangle, in whole units, padded to a power of two with what no draw reaches.
  void accumulate(double total) {
    const auto size = static_cast<std::size_t>(masses_.size());
    below_.assign(std::bit_ceil((std::max<std::size_t>)(size, stretches)), 1 << mass_bits);
    const double scale = 0x1p62 / total;
    std::int64_t running = 0;
    for (std::size_t j = 0; j < size; ++j) {
      below_[j] = static_cast<std::int32_t>(running >> (62 - mass_bits));
      running += static_cast<std::int64_t>(scale * masses_[j]);
    }
  }

  void draw_values(const Grid& grid, std::size_t n, std::uint64_t key, std::vector<double>& values) const {
    constexpr std::uint64_t mask = (1 << place_bits) - 1;
    const std::int32_t* const below = below_.data();
    const auto stretch = static_cast<std::int32_t>(below_.size()) / stretches;
    const double last = detail::real(grid.size() - 1);
    const double origin = grid.front();
    const double top = grid.back();
    const double step = grid.mean_step();
    values.resize(n + lanes);
    for (std::size_t first = 0; first < n; first += batch) {
      const std::size_t count = ((std::min)(batch, n - first) + lanes - 1) / lanes * lanes;
      std::array<std::int32_t, batch> target, u, v, j;
      for (std::size_t i = 0; i < count; ++i) {
        const std::uint64_t word = detail::split_mix(key, first + i);
        target[i] = static_cast<std::int32_t>(word >> (64 - mass_bits));
        u[i] = static_cast<std::int32_t>(word & mask);
        v[i] = static_cast<std::int32_t>(word >> place_bits & mask);
        j[i] = 0;
      }
      for (Index k = 1; k < stretches; ++k) {
        for (std::size_t i = 0; i < count; ++i) j[i] += below[k * stretch] <= target[i] ? stretch : 0;
      }
      for (std::int32_t half = stretch / 2; half > 0; half /= 2) {
        for (std::size_t i = 0; i < count; ++i) j[i] += half & -std::int32_t{below[j[i] + half] <= target[i]};
      }
      double* const out = &values[first];
      if (grid.is_regular()) {
        // A difference of uniforms is triangular. At the ends it is folded back.
        for (std::size_t i = 0; i < count; ++i) {
          const double place =
              last - std::abs(last - std::abs(j[i] + double(u[i] - v[i]) / (1 << place_bits)));
          out[i] = (std::min)(origin + step * place, top);
        }
      } else {
        for (std::size_t i = 0; i < count; ++i) out[i] = in_uneven_triangle(grid, j[i], u[i], v[i]);
      }
    }
    values.resize(n);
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

  static void draw_counts(const Grid& grid, const float* heights, std::size_t n, Rng& rng, Sample& sample) {
    Vector<double> cells(grid.size() - 1);
    for (Index j = 0; j < cells.size(); ++j)
      cells[j] = (double{heights[j]} + double{heights[j + 1]}) / 2 * grid.step(j);
    const Vector<double> counts = detail::multinomial(std::move(cells), n, rng);
    sample.values.clear();
    for (Index j = 0; j < counts.size(); ++j) {
      if (counts[j] == 0) continue;
      sample.values.push_back(grid.at({j, 0.5}));
      sample.counts.push_back(counts[j]);
    }
  }

  Vector<double> masses_;
  std::vector<std::int32_t> below_;
};

#if KINDRED_DEFINITIONS
Vector<double> detail::multinomial(VectorXd cells, std::size_t n, Rng& rng) {
  double mass_left = cells.sum();
  auto left = static_cast<std::int64_t>(n);
  for (Index j = 0; j < cells.size(); ++j) {
    const double mass = cells[j];
    const bool takes_all = left == 0 || mass >= mass_left || j + 1 == cells.size();
    const std::int64_t count =
        takes_all ? left : boost::random::binomial_distribution<std::int64_t>(left, mass / mass_left)(rng);
    cells[j] = real(count);
    mass_left -= mass;
    left -= count;
  }
  return cells;
}
#endif

}  // namespace kindred
