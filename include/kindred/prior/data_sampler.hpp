// Data from a drawn density, quickly.
#pragma once

#include <algorithm>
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
    if (density.size() != grid.size()) {
      detail::reject("InverseCdfSampler", "density.size()", detail::text(density.size()),
                     "must equal the grid's size, " + detail::text(grid.size()));
    }
    const double total = total_mass(grid, density.data());
    sample.counts.clear();
    if (std::cmp_greater(n, values_per_point * grid.size())) {
      draw_counts(grid, density.data(), total, n, rng, sample);
    } else {
      accumulate(total, n);
      sample.values.resize(n);
      draw_values(grid, rng, sample.values);
    }
  }

 private:
  double total_mass(const Grid& grid, const float* heights) {
    masses_.resize(grid.size());
    const double* const weights = grid.weights().data();
    for (Index j = 0; j < std::ssize(masses_); ++j) masses_[j] = weights[j] * static_cast<double>(heights[j]);
    const double total = detail::sum(detail::all(masses_));
    return detail::require_positive("InverseCdfSampler", "the density's integral", total);
  }

  // The cumulative masses, as integers out of about 2^30, and a guide to them (Chen and Asau, 1974): the
  // point that holds the start of each equal slice of the mass. More values repay more slices.
  void accumulate(double total, std::size_t n) {
    const auto size = static_cast<std::int32_t>(masses_.size());
    const double scale = 0x1p30 / total * (1 - 1e-9);
    const int shift = shift_ = n < 16 ? 24 : n < 200 ? 22 : 21;
    below_.resize(size + 1);
    guide_.assign((1U << (30 - shift)) + 1, 0);
    std::int32_t* const below = below_.data();
    for (std::int32_t j = 0; j < size; ++j) below[j] = static_cast<std::int32_t>(scale * masses_[j]);
    std::int32_t running = 0;
    for (std::int32_t j = 0; j < size; ++j) {
      guide_[(running + (1 << shift) - 1) >> shift] = j;
      running += std::exchange(below[j], running);
    }
    below[size] = running;
    running = 0;
    for (std::int32_t& point : guide_) point = running = (std::max)(running, point);
  }

  // 28 bits choose the triangle, and two sets of 18 the place in it.
  void draw_values(const Grid& grid, Rng& shared_rng, std::vector<double>& values) const {
    Rng rng = shared_rng;  // A copy stays in registers.
    const std::int32_t* const below = below_.data();
    const auto total = static_cast<std::uint64_t>(below_.back());
    const bool regular = grid.is_regular();
    const double origin = grid.front();
    const double top = grid.back();
    const double step = grid.mean_step() * 0x1p-18;
    const std::int64_t end = (grid.size() - 1) << 18;
    for (double& value : values) {
      const std::uint64_t bits = rng();
      const auto target = static_cast<std::int32_t>((bits >> 36) * total >> 28);
      std::int64_t j = guide_[target >> shift_];
      j += below[j + 1] <= target;
      while (below[j + 1] <= target) ++j;
      const auto u = static_cast<std::int64_t>(bits & 0x3ffff);
      const auto v = static_cast<std::int64_t>(bits >> 18 & 0x3ffff);
      // A difference of uniforms is triangular. At the ends it is folded back.
      const std::int64_t place = end - std::abs(end - std::abs((j << 18) + u - v));
      value =
          regular ? (std::min)(origin + step * detail::real(place), top) : in_uneven_triangle(grid, j, u, v);
    }
    shared_rng = rng;
  }

  // The lesser of two uniforms is the distance along a side. The greater is uniform above it, and picks the
  // side.
  static double in_uneven_triangle(const Grid& x, Index j, std::int64_t u, std::int64_t v) {
    const double along = (detail::real((std::min)(u, v)) + 0.5) * 0x1p-18;
    const double above = (detail::real(std::abs(u - v)) + 0.25) * 0x1p-18;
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

  std::vector<double> masses_;
  std::vector<std::int32_t> below_;
  std::vector<std::int32_t> guide_;
  int shift_ = 0;
};

}  // namespace kindred
