// Data from a drawn density, quickly.
#pragma once

#include <algorithm>
#include <bit>
#include <boost/random/binomial_distribution.hpp>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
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

/// Samples the density that is linear between grid points: a cell by its cumulative mass, then a place in it.
class InverseCdfSampler {
 public:
  /// Past this many values for each grid point, only the count in each cell is drawn, and the cell's midpoint
  /// stands for its values. The cost then stops growing with n.
  static constexpr Index values_per_point = 12;

  void operator()(const Grid& grid, const Vector<float>& density, std::size_t n, Rng& rng, Sample& sample) {
    if (density.size() != grid.size()) {
      detail::reject("InverseCdfSampler", "density.size()", detail::text(density.size()),
                     "must equal the grid's size, " + detail::text(grid.size()));
    }
    accumulate(grid, density);
    if (std::cmp_greater(n, values_per_point * grid.size())) {
      draw_counts(grid, n, rng, sample);
    } else {
      draw_values(grid, density, n, rng, sample);
    }
  }

 private:
  void accumulate(const Grid& grid, const Vector<float>& density) {
    const Index cells = grid.size() - 1;
    masses_.resize(cells);
    const auto heights = detail::all(density);
    detail::generate(detail::all(masses_), [&](Index j) {
      return heights.part(0, cells).load(j) + heights.part(1, cells).load(j);
    });
    if (!grid.is_regular()) {
      for (Index j = 0; j < cells; ++j) masses_[j] *= static_cast<float>(grid.step(j) / grid.width());
    }
    // Padding to a power of two lets the search run without branches.
    below_.resize(std::bit_ceil(static_cast<std::size_t>(cells)));
    float total = 0;
    for (Index j = 0; j < cells; ++j) {
      below_[j] = total;
      total += masses_[j];
    }
    std::fill(below_.begin() + cells, below_.end(), std::numeric_limits<float>::infinity());
    detail::require_positive("InverseCdfSampler", "the density's sum", static_cast<double>(total));
    total_ = total;
  }

  void draw_values(const Grid& grid, const Vector<float>& density, std::size_t n, Rng& rng, Sample& sample) {
    targets_.resize(n);
    spare_bits_.resize(n);
    cells_.assign(n, 0);
    for (std::size_t i = 0; i < n; ++i) {
      const std::uint64_t bits = rng();
      targets_[i] = (static_cast<float>(static_cast<std::int32_t>(bits >> 41)) + 0.5F) * 0x1p-23F * total_;
      spare_bits_[i] = static_cast<std::int32_t>(bits & 0x7fffff);
    }
    // All the binary searches take each step together, so none waits for its own last load.
    for (auto stride = static_cast<std::int32_t>(below_.size() / 2); stride > 0; stride /= 2) {
      for (std::size_t i = 0; i < n; ++i) {
        cells_[i] += stride & -static_cast<std::int32_t>(below_[cells_[i] + stride] < targets_[i]);
      }
    }
    sample.counts.clear();
    sample.values.resize(n);
    const float* heights = density.data();
    const double* points = grid.points().data();
    for (std::size_t i = 0; i < n; ++i) {
      const Index cell = cells_[i];
      // The inverse of the cdf 2 a t + (1 - 2 a) t^2, where a is the left end's share of the two heights.
      const float a = heights[cell] / (heights[cell] + heights[cell + 1]);
      const float u = (static_cast<float>(spare_bits_[i]) + 0.5F) * 0x1p-23F;
      const float offset = u / (a + std::sqrt(std::abs(a * a + (1 - 2 * a) * u)));
      const auto inside = static_cast<double>((std::min)(offset, 1.0F));
      sample.values[i] = points[cell] + inside * (points[cell + 1] - points[cell]);
    }
  }

  // A multinomial draw, as one binomial for each cell given those before it.
  void draw_counts(const Grid& grid, std::size_t n, Rng& rng, Sample& sample) {
    sample.values.clear();
    sample.counts.clear();
    double mass_left = 0;
    for (const float mass : masses_) mass_left += static_cast<double>(mass);
    auto left = static_cast<std::int64_t>(n);
    for (Index j = 0; j < std::ssize(masses_) && left > 0; ++j) {
      const auto mass = static_cast<double>(masses_[j]);
      const bool takes_all = mass >= mass_left || j + 1 == std::ssize(masses_);
      const std::int64_t count =
          takes_all ? left : boost::random::binomial_distribution<std::int64_t>(left, mass / mass_left)(rng);
      mass_left -= mass;
      left -= count;
      if (count == 0) continue;
      sample.values.push_back(grid.at({j, 0.5}));
      sample.counts.push_back(detail::real(count));
    }
  }

  std::vector<float> masses_;
  float total_ = 0;
  std::vector<float> below_;
  std::vector<float> targets_;
  std::vector<std::int32_t> spare_bits_;
  std::vector<std::int32_t> cells_;
};

}  // namespace kindred
