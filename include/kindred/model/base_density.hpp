// The base density of u = (t - location) / scale: one peak, or a mixture of a few. Each peak has the log
// density
//   -a ((1 + z^2 / a)^p - 1) / (2 p),
// with a power p for each side. It is normal at p = 1, has exponential tails at 1/2, and is Student's at 0.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <kindred/core/curve.hpp>

namespace kindred::detail {

struct Peak {
  double weight = 1;
  double centre = 0;
  double width = 1;
};

using Peaks = std::vector<Peak>;

/// a. The tails take over from the normal bulk at about its root.
inline constexpr double tail_onset = 6;

/// p, from a tail's coefficient kappa. At 0 it lies between the normal's and the exponential's.
inline double tail_power(double kappa) {
  constexpr double usual_power = 0.75;
  constexpr double steepest = 10;
  return (std::min)(steepest, usual_power * std::exp((std::max)(kappa, -5.0)));
}

/// log(1 + z^2 / a)
inline double tail_depth(double z) { return std::log(1 + z * z / tail_onset); }

struct PeakHeight {
  double log_height;
  double by_kappa;  // Its derivative.
};

/// Where the log of (1 + z^2 / a)^p passes this, the power goes on along its tangent. The density is long
/// negligible there, and its log then stays small enough for draws to add to it in floats.
inline constexpr double longest_exponent = 7;

inline PeakHeight peak_height(double depth, double power) {
  const double exponent = (std::min)(power * depth, longest_exponent);
  const double slope = std::exp(exponent);
  const double log_height = -tail_onset * (slope * (1 + power * depth - exponent) - 1) / (2 * power);
  return {log_height, -log_height - tail_onset * depth * slope / 2};
}

/// The z at which a peak's log density has fallen by `fall`.
inline double peak_reach(double power, double fall) {
  constexpr double farthest = 30;
  return (std::min)(farthest,
                    std::sqrt(tail_onset * std::expm1(std::log1p(2 * power * fall / tail_onset) / power)));
}

/// The base at one point.
struct BaseHeight {
  double log_height = -infinity;
  std::array<double, 2> by_kappa{};  // For the lower tail and the upper.

  // Of the peak that is highest there.
  double depth = 0;
  std::size_t side = 0;
};

inline BaseHeight base_height(const Peaks& peaks, const std::array<double, 2>& powers, double u) {
  BaseHeight result;
  double total = 0;  // The sum of the heights, over the highest.
  for (const Peak& peak : peaks) {
    const std::size_t side = u < peak.centre ? 0 : 1;
    const double depth = tail_depth((u - peak.centre) / peak.width);
    const auto [own, by_kappa] = peak_height(depth, powers[side]);
    if (peaks.size() == 1) return {own, {side == 0 ? by_kappa : 0, side == 0 ? 0 : by_kappa}, depth, side};
    const double log_height = own + std::log(peak.weight / peak.width);
    const double ratio = std::exp(-std::abs(log_height - result.log_height));
    const bool highest = log_height > result.log_height;
    if (highest) {
      result = {log_height, {ratio * result.by_kappa[0], ratio * result.by_kappa[1]}, depth, side};
      total *= ratio;
    }
    total += highest ? 1 : ratio;
    result.by_kappa[side] += (highest ? 1 : ratio) * by_kappa;
  }
  result.log_height += std::log(total);
  for (double& slope : result.by_kappa) slope /= total;
  return result;
}

}  // namespace kindred::detail
