// The outline of the shape that all groups share: a mixture of Student t densities. It is the default base,
// it says where the grid must be fine, and frames are fitted to it.
#pragma once

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include <kindred/frames/spots.hpp>

namespace kindred::detail {

struct Peak {
  double weight = 1;
  double centre = 0;
  double width = 1;
};

struct Outline {
  std::vector<Peak> peaks{};
  double freedom = 8;  // The degrees of freedom of every peak: few make the tails heavy.

  /// Mass beyond a finite bound is folded back, so the density need not vanish there.
  Interval bounds = whole_line;

  /// A peak's centre, and its mirror image in each finite bound.
  [[nodiscard]] std::vector<double> images(const Peak& peak) const {
    std::vector<double> centres{peak.centre};
    for (const double bound : {bounds.lower, bounds.upper}) {
      if (std::isfinite(bound)) centres.push_back(2 * bound - peak.centre);
    }
    return centres;
  }

  /// One image of a peak, times the peak's weight, at squared standardised distances.
  [[nodiscard]] VectorXd heights(const Peak& peak, const VectorXd& squares) const {
    const double top = std::exp(log_gamma(freedom / 2 + 0.5) - log_gamma(freedom / 2)) /
                       std::sqrt(std::numbers::pi * freedom);
    // The floor is beyond anything that matters, and keeps logs finite.
    constexpr double lowest_log = -600;
    return peak.weight * top / peak.width *
           (-(freedom + 1) / 2 * (1 + squares.array() / freedom).log()).cwiseMax(lowest_log).exp();
  }

  [[nodiscard]] VectorXd pdf(const VectorXd& u) const {
    VectorXd total = VectorXd::Zero(u.size());
    for (const Peak& peak : peaks) {
      for (const double centre : images(peak))
        total += heights(peak, squared_distances(u, centre, peak.width));
    }
    return total;
  }

  static VectorXd squared_distances(const VectorXd& u, double centre, double width) {
    return ((u.array() - centre) / width).square();
  }

  /// Where each peak has about `share` of all the mass left beyond it, on either side.
  [[nodiscard]] Interval range(double share) const {
    Interval range{infinity, -infinity};
    for (const Peak& peak : peaks) {
      // A t's quantile from a normal's (Wallace, 1959), and that from the bound exp(-z^2 / 2) / 8.
      const double square = (std::max)(4.0, 2 * std::log(peak.weight / share / 8));
      const double reach = peak.width * std::sqrt(freedom * std::expm1(square / (freedom - 0.5)));
      range = {(std::min)(range.lower, peak.centre - reach), (std::max)(range.upper, peak.centre + reach)};
    }
    return range;
  }

 private:
  // Stirling's series, good to 1e-4 from 1 on. std::lgamma writes to a global, and Boost's is slow to
  // compile.
  static double log_gamma(double x) {
    return (x - 0.5) * std::log(x) - x + 1 / (12 * x) - 1 / (360 * x * x * x);
  }
};

/// `size` points from end to end of `range`, closest near the peaks and wider apart geometrically away from
/// them. They are even in the sum over peaks of weight^(1/4) asinh(distance / (2 width)). `blur` widens every
/// peak.
inline std::vector<double> points_about(const std::vector<Peak>& peaks, Interval range, Index size,
                                        double blur = 0) {
  constexpr double even_within = 2;  // Widths.
  std::vector<Peak> terms = peaks;
  for (Peak& term : terms)
    term = {std::pow(term.weight, 0.25), term.centre, even_within * std::hypot(term.width, blur)};
  const auto warp = [&](double u) {
    double total = 0;
    for (const Peak& term : terms) total += term.weight * std::asinh((u - term.centre) / term.width);
    return total;
  };
  const auto slope = [&](double u) {
    double total = 0;
    for (const Peak& term : terms) total += term.weight / std::hypot(u - term.centre, term.width);
    return total;
  };
  const double first = warp(range.lower);
  const double step = (warp(range.upper) - first) / real(size - 1);
  std::vector<double> points(size, range.lower);
  for (Index j = 1; j + 1 < size; ++j) {
    const auto miss = [&, target = first + real(j) * step](double u) {
      return std::pair{warp(u) - target, slope(u)};
    };
    // Measured from the point before, so that the root finder's relative tolerance is one of the step.
    const double from = points[j - 1];
    const double guess = (std::min)(step / slope(from), (range.upper - from) / 2);
    constexpr int bits = 24;
    constexpr std::uintmax_t most_steps = 200;
    std::uintmax_t steps = most_steps;
    points[j] = from;
    if (!(guess > 0)) continue;
    points[j] += boost::math::tools::newton_raphson_iterate([&](double d) { return miss(from + d); }, guess,
                                                            0.0, range.upper - from, bits, steps);
  }
  points.back() = range.upper;
  return points;
}

}  // namespace kindred::detail
