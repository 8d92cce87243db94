// The scale of a drawn axis, t(x). A density drawn on it is f(x) / t'(x), so that areas are probabilities.
#pragma once

#include <cmath>

namespace kindred::detail {

/// t is x, or log x, or asinh(x / knee): linear within `knee` of zero and logarithmic beyond.
struct Warp {
  bool log = false;
  double knee = 0;

  [[nodiscard]] bool has_knee() const { return log && knee > 0; }
  [[nodiscard]] bool needs_positive() const { return log && !has_knee(); }
  [[nodiscard]] bool admits(double x) const { return !needs_positive() || x > 0; }

  double operator()(double x) const { return has_knee() ? std::asinh(x / knee) : log ? std::log(x) : x; }

  /// t(to) - t(from), without the cancellation that would blur data far from zero.
  [[nodiscard]] double distance(double from, double to) const {
    return needs_positive() ? std::log(to / from) : (*this)(to) - (*this)(from);
  }

  /// The x whose t is `step` above that of `from`.
  [[nodiscard]] double moved(double from, double step) const {
    return has_knee() ? knee * std::sinh((*this)(from) + step) : log ? from * std::exp(step) : from + step;
  }

  /// 1 / t'(x)
  [[nodiscard]] double stretch(double x) const { return log ? std::hypot(x, knee) : 1; }

  friend bool operator==(const Warp&, const Warp&) = default;
};

}  // namespace kindred::detail
