// An outline in a frame's own units, tabulated: fitting frames looks it up millions of times. The table is
// even in u / (4 + |u|), which holds the whole line.
#pragma once

#include <algorithm>
#include <cmath>

#include <kindred/frames/outline.hpp>

namespace kindred::detail {

class OutlineTable {
 public:
  explicit OutlineTable(const Outline& outline)
      : curve_(grid(), outline.pdf(points())), logs_(curve_.heights().array().log()) {}

  [[nodiscard]] double log_pdf(double u) const {
    const double place = index_of(u);
    const auto cell = static_cast<Index>(place);
    return interpolate(logs_, {cell, place - real(cell)});
  }

  /// The log of the mass between two ends, which may be infinite.
  [[nodiscard]] double log_mass(double lower, double upper) const {
    const double mass = between(lower, upper);
    if (mass > 0) return std::log(mass);
    return log_pdf(stand_in({lower, upper})) + std::log(std::clamp(upper - lower, 1e-300, 1.0));
  }

  /// The place `share` of the way through that mass.
  [[nodiscard]] double inside(double lower, double upper, double share) const {
    const double mass = between(lower, upper);
    if (!(mass > 0)) return stand_in({lower, upper});
    return std::clamp(
        curve_.place(curve_.below(lower) + share * mass, curve_.above(upper) + (1 - share) * mass), lower,
        upper);
  }

 private:
  static constexpr Index size = 2048;
  static constexpr double scale = 4;

  static double index_of(double u) {
    // In this order, an infinite u gives an end of the table, though its ratio is NaN.
    return (std::min)(size - 1.001, (std::max)(0.0, (u / (scale + std::abs(u)) + 1) * (size / 2.0) - 0.5));
  }

  static const VectorXd& points() {
    static const VectorXd points = [] {
      VectorXd u(size);
      for (Index j = 0; j < size; ++j) {
        const double w = (real(j) + 0.5) / (size / 2.0) - 1;
        u[j] = scale * w / (1 - std::abs(w));
      }
      return u;
    }();
    return points;
  }

  static const Grid& grid() {
    static const Grid grid(points());
    return grid;
  }

  [[nodiscard]] double between(double lower, double upper) const {
    return upper < 0 ? curve_.below(upper) - curve_.below(lower) : curve_.above(lower) - curve_.above(upper);
  }

  Curve curve_;
  VectorXd logs_;
};

}  // namespace kindred::detail
