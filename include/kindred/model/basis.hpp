// The curves of the Gaussian process. A stationary process is a sum of cosines with independent normal
// coefficients. Here the cosines run along a warped axis, which is stretched about each peak, so that they
// are quick where the density is.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <kindred/model/base_density.hpp>

namespace kindred::detail {

/// The warp is a sum of an asinh for each peak. One unit of it is about one width near a peak.
inline VectorXd warp(const Peaks& peaks, const VectorXd& x) {
  constexpr double even_widths = 1.2;  // Within so many of a peak's widths, the warp is about even.
  constexpr double farthest = 1e150;   // Its square is finite.
  VectorXd total = VectorXd::Zero(x.size());
  VectorXd sizes;
  for (const Peak& peak : peaks) {
    const auto z = ((x.array() - peak.centre).abs() * (1 / (even_widths * peak.width))).cwiseMin(farthest);
    sizes = std::sqrt(std::sqrt(peak.weight)) * (z + (z.square() + 1).sqrt()).log();
    for (Index i = 0; i < x.size(); ++i) total[i] += std::copysign(sizes[i], x[i] - peak.centre);
  }
  return total;
}

inline Interval warp(const Peaks& peaks, Interval ends) {
  const VectorXd warped = warp(peaks, VectorXd{{ends.lower, ends.upper}});
  return {warped[0], warped[1]};
}

inline double warped_length(const Peaks& peaks, Interval ends) {
  const auto [from, to] = warp(peaks, ends);
  return to - from;
}

struct CosineBasis {
  Peaks peaks{{}};
  Interval ends{-1, 1};  // Beyond them, every curve is flat.
  Index slowest = 1;     // The number of half waves in the first curve.

  [[nodiscard]] double length() const { return warped_length(peaks, ends); }

  /// Of curve `j`, in radians for each unit of the warp.
  [[nodiscard]] double frequency(Index j) const { return std::numbers::pi * real(slowest + j) / length(); }

  /// Points by curves, from Chebyshev's recurrence.
  [[nodiscard]] MatrixXd at(const VectorXd& x, Index count) const {
    const auto [from, to] = warp(peaks, ends);
    const double per_unit = std::numbers::pi / (to - from);
    const VectorXd warped = warp(peaks, x);
    MatrixXd waves = MatrixXd::Ones(x.size(), (std::max<Index>)(2, slowest + count));
    for (Index i = 0; i < x.size(); ++i) {
      waves(i, 1) = x[i] <= ends.lower   ? 1
                    : x[i] >= ends.upper ? -1
                                         : std::cos(per_unit * (warped[i] - from));
    }
    for (Index j = 2; j < waves.cols(); ++j)
      waves.col(j) = 2 * waves.col(1).cwiseProduct(waves.col(j - 1)) - waves.col(j - 2);
    return waves.middleCols(slowest, count);
  }
};

/// `count` points from end to end, evenly spaced along the warp of `peaks`.
inline VectorXd points_about(const Peaks& peaks, Interval ends, Index count) {
  // The warp is inverted along lines between knots, which lie at growing distances from each peak.
  constexpr double first_step = 0.4;
  constexpr double growth = 1.3;
  std::vector<double> knots{ends.lower, ends.upper};
  for (const Peak& peak : peaks) {
    const double farthest = (std::max)(ends.upper - peak.centre, peak.centre - ends.lower);
    double step = (std::max)(first_step * peak.width, 1e-300);  // A step of 0 would never grow.
    for (double away = step / 2; away < farthest; away += step, step *= growth) {
      for (const double x : {peak.centre - away, peak.centre + away}) {
        if (x > ends.lower && x < ends.upper) knots.push_back(x);
      }
    }
  }
  std::ranges::sort(knots);
  const Index last = std::ssize(knots) - 1;
  const VectorXd warps = warp(peaks, VectorXd::Map(knots.data(), last + 1));
  VectorXd points(count);
  Index k = 1;
  for (Index j = 0; j + 1 < count; ++j) {
    const double wanted = warps[0] + (warps[last] - warps[0]) * real(j) / real(count - 1);
    while (k < last && warps[k] <= wanted) ++k;
    points[j] =
        knots[k - 1] + (knots[k] - knots[k - 1]) * (wanted - warps[k - 1]) / (warps[k] - warps[k - 1]);
  }
  points[count - 1] = ends.upper;
  return points;
}

}  // namespace kindred::detail
