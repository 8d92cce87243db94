// The common axis t = T(x), along which groups have one shape in different places and at different sizes.
#pragma once

#include <algorithm>
#include <cmath>

#include <kindred/core/curve.hpp>

namespace kindred::detail {

struct Axis {
  /// With z = (x - origin) / unit: z; sinh(asinh(z) / k), which is like the k-th root; asinh(z), which is
  /// like a log but takes either sign; log(z); and log(z / (1 - z)).
  enum class Kind { linear, square_root, fourth_root, asinh, log, logit };

  /// Variances of values up to this do not overflow.
  static constexpr double farthest = 1e140;

  Kind kind = Kind::linear;
  double origin = 0;
  double unit = 1;

  [[nodiscard]] double position(double x) const {
    const double z = (x - origin) / unit;
    switch (kind) {
      case Kind::linear:
        return z;
      case Kind::square_root:
      case Kind::fourth_root:
        return std::sinh(std::asinh(z) / degree());
      case Kind::asinh:
        return std::asinh(z);
      case Kind::log:
        return z > 0 ? std::log(z) : -infinity;
      default:
        return z <= 0 ? -infinity : z >= 1 ? infinity : std::log(z / (1 - z));
    }
  }

  /// The inverse of `position`.
  [[nodiscard]] double value(double t) const {
    const double z = kind == Kind::linear  ? t
                     : kind == Kind::logit ? 1 / (1 + std::exp(-t))
                     : kind == Kind::log   ? std::exp(t)
                                           : std::sinh(kind == Kind::asinh ? t : degree() * std::asinh(t));
    return std::clamp(origin + unit * z, -farthest, farthest);
  }

  /// dt / dx
  [[nodiscard]] double slope(double x) const {
    const double z = (x - origin) / unit;
    switch (kind) {
      case Kind::linear:
        return 1 / unit;
      case Kind::square_root:
      case Kind::fourth_root:
        return std::cosh(std::asinh(z) / degree()) / (degree() * std::hypot(1, z) * unit);
      case Kind::asinh:
        return 1 / (std::hypot(1, z) * unit);
      case Kind::log:
        return 1 / (z * unit);
      default:
        return 1 / (z * (1 - z) * unit);
    }
  }

  [[nodiscard]] Interval positions(Interval x) const { return {position(x.lower), position(x.upper)}; }

 private:
  [[nodiscard]] double degree() const { return kind == Kind::square_root ? 2 : 4; }
};

/// A group's own location and spread. Its shape is the density of u = (t - location) / spread.
struct Frame {
  double location = 0;
  double log_spread = 0;

  [[nodiscard]] double inside(double t) const { return (t - location) * std::exp(-log_spread); }
  [[nodiscard]] double outside(double u) const { return location + u * std::exp(log_spread); }
};

}  // namespace kindred::detail
