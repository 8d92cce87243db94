// The transform t = T(x), after which groups have one shape in different places and at different sizes.
#pragma once

#include <algorithm>
#include <cmath>

#include <kindred/core/curve.hpp>

namespace kindred::detail {

struct Transform {
  /// With z = (x - origin) / unit: z; sinh(asinh(z) / k), which is like the k-th root; asinh(z), which is
  /// like a log but takes either sign; log(z); and log(z / (1 - z)).
  enum class Kind { linear, square_root, fourth_root, asinh, log, logit };

  /// Variances of values up to this do not overflow.
  static constexpr double farthest = 1e140;

  Kind kind = Kind::linear;
  double origin = 0;
  double unit = 1;

  // The result is standardised by these, so that a typical group has location 0 and scale 1.
  double centre = 0;
  double scale = 1;

  [[nodiscard]] double operator()(double x) const { return (bend((x - origin) / unit) - centre) / scale; }
  [[nodiscard]] Interval operator()(Interval x) const { return {(*this)(x.lower), (*this)(x.upper)}; }

  [[nodiscard]] double inverse(double t) const {
    const double y = centre + scale * t;
    const double z = kind == Kind::linear  ? y
                     : kind == Kind::logit ? 1 / (1 + std::exp(-y))
                     : kind == Kind::log   ? std::exp(y)
                                           : std::sinh(kind == Kind::asinh ? y : degree() * std::asinh(y));
    return std::clamp(origin + unit * z, -farthest, farthest);
  }

  /// dt / dx
  [[nodiscard]] double slope(double x) const {
    const double z = (x - origin) / unit;
    const double run = kind == Kind::linear  ? 1
                       : kind == Kind::log   ? z
                       : kind == Kind::logit ? z * (1 - z)
                       : kind == Kind::asinh
                           ? std::hypot(1, z)
                           : degree() * std::hypot(1, z) / std::cosh(std::asinh(z) / degree());
    return 1 / (run * unit * scale);
  }

 private:
  [[nodiscard]] double degree() const { return kind == Kind::square_root ? 2 : 4; }

  [[nodiscard]] double bend(double z) const {
    if (kind == Kind::linear) return z;
    if (kind == Kind::asinh) return std::asinh(z);
    if (kind != Kind::log && kind != Kind::logit) return std::sinh(std::asinh(z) / degree());
    if (z <= 0) return -infinity;
    return kind == Kind::log ? std::log(z) : z >= 1 ? infinity : std::log(z / (1 - z));
  }
};

}  // namespace kindred::detail
