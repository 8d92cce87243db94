// Beyond a group's last record, the records say how much mass there is but not how far it goes, and the seen
// part cannot say either. So each draw's tail goes on from the hazard that it has at the limit, with a bend
// that is drawn from its prior and that no data touch. Along y = log(x - origin), with cumulative hazard H,
//   d log(hazard) / dy = slope ((c + H) / (c + H at the limit))^bend.
// A Weibull's bend is 0, and a power law's tends to -1.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <kindred/data/binned_counts.hpp>
#include <kindred/model/grid_points.hpp>

namespace kindred::detail {

struct UnseenTail {
  double hazard;
  double slope;
  double cumulative;  // At the limit.
  double bend;

  /// The hazard once H has risen to `total`, from d hazard / dH = slope (...)^bend.
  [[nodiscard]] double hazard_at(double total) const {
    // c. Without it, the few earliest values would set the scale of the whole bend.
    constexpr double offset = 0.2;
    constexpr double largest_unit = 0.6;
    const double power = std::abs(bend + 1) > 1e-6 ? bend + 1 : 1e-6;
    const double unit = (std::min)(offset + cumulative, largest_unit);
    return hazard + slope * unit * std::expm1(power * std::log1p((total - cumulative) / unit)) / power;
  }

  /// H, a distance farther along y, by the midpoint rule.
  [[nodiscard]] double advanced(double total, double distance) const {
    constexpr double negligible = 70;
    while (distance > 0 && total < negligible) {
      const double rate = hazard_at(total);
      const double step =
          (std::min)(distance, (std::max)((0.3 * total + 1e-4) / rate, 0.05 / (slope + rate)));
      total += step * hazard_at(total + step * rate / 2);
      distance -= step;
    }
    return (std::min)(total, negligible);
  }
};

/// Points beyond the limit, ever farther apart. They reach so far that a draw whose mean is infinite has a
/// vast one.
inline std::vector<double> unseen_points(double origin, double limit, Interval support) {
  constexpr double farthest = 20;  // Along y.
  constexpr double growth = 1.18;
  std::vector<double> points{limit};
  for (double y = 0, step = 0.04; y < farthest; step *= growth)
    points.push_back(
        std::clamp(origin + (limit - origin) * std::exp(y += step), support.lower, support.upper));
  return points;
}

/// Replaces the tail above `limit`, or below it if `side` is -1. Every group's `rng` is the same, since
/// related groups' tails bend alike.
inline void add_unseen_tail(DrawTable& table, double limit, Index side, Rng rng) {
  constexpr double usual_bend = -0.3;
  constexpr double bend_sd = 0.55;
  constexpr double seen_ranges = 4;  // How far back the origin lies, unless the support ends sooner.
  constexpr double window = 0.8;     // The slope is taken from where this share of the seen mass lies behind.
  const Index draws = table.masses.cols();
  const VectorXf weights = VectorXf::Constant(draws, 1.0F / static_cast<float>(draws));
  const Curve mean(table.grid, to_values(product(table.masses, weights).cast<double>(), table.grid));
  const double seen = side > 0 ? mean.below(limit) : mean.above(limit);
  const auto back = [&](double share) {
    return side > 0 ? mean.place(share * seen, 1 - share * seen) : mean.place(1 - share * seen, share * seen);
  };
  const double range = limit - back(0.02);
  if (!(limit > table.grid.front() && limit < table.grid.back())) return;
  // A near bound leaves the tail nowhere to go.
  if (!(((side > 0 ? table.support.upper : table.support.lower) - limit) / range > 1) || range == 0) return;
  const double origin = std::clamp(limit - seen_ranges * range, table.support.lower, table.support.upper);
  std::vector<double> points = unseen_points(origin, limit, table.support);
  const double earlier = points.emplace_back(back(window));
  add_points(table, points);

  const Grid& grid = table.grid;
  const Index end = side > 0 ? grid.size() - 1 : 0;
  const Index last = std::lround(steps_to(limit, grid));
  const Index first = std::lround(steps_to(earlier, grid));
  const auto along = [&](double x) { return std::log((x - origin) / (limit - origin)); };
  std::vector<double> edges{0};
  for (Index j = last; j != end; j += side) edges.push_back(along((grid[j] + grid[j + side]) / 2));
  const double inner_part = std::abs(grid[last + side] - grid[last]) / 2 / grid.weights()[last];
  // The less is seen, the farther the slope is carried, and the less it can be trusted.
  constexpr double least_slope_sd = 0.04;
  constexpr double slope_sd_growth = 0.16;
  const double slope_sd = least_slope_sd + slope_sd_growth * -std::log((std::max)(seen, 1e-3));
  // A hazard cannot have levelled off while most of the mass is still to come.
  const double least_slope = 0.02 + 0.5 * (1 - seen) * (1 - seen);
  double normal = 0;
  for (Index i = 0; i < draws; ++i) {
    const auto mass = [&](Index j) { return static_cast<double>(table.masses(j, i)); };
    const auto beyond = [&](Index j) {
      double sum = mass(j) * std::abs(grid[j + side] - grid[j]) / 2 / grid.weights()[j];
      while (j != end) sum += mass(j += side);
      return sum;
    };
    const auto hazard = [&](Index j) {
      return mass(j) / grid.weights()[j] * std::abs(grid[j] - origin) / beyond(j);
    };
    const double survival = beyond(last);
    normal = i % 2 == 0 ? rng.normal() : -normal;
    const double rate = hazard(last);
    const UnseenTail tail{rate,
                          (std::max)(least_slope, std::log(hazard(first) / rate) / along(earlier)) *
                              std::exp(slope_sd * normal),
                          (std::max)(0.0, -std::log(survival)), usual_bend + bend_sd * normal};
    double total = tail.cumulative;
    double left = survival;
    table.masses(last, i) *= static_cast<float>(1 - inner_part);
    for (Index j = last, k = 1; j != end + side; j += side, ++k) {
      if (j != end) total = tail.advanced(total, edges[k] - edges[k - 1]);
      const double now = j == end ? 0 : survival * std::exp(tail.cumulative - total);
      table.masses(j, i) = static_cast<float>((j == last ? mass(j) : 1e-30) + std::exchange(left, now) - now);
    }
  }
}

}  // namespace kindred::detail
