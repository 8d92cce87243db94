// The scale of a drawn axis, t(x). A density drawn on it is f(x) / t'(x), so that areas are probabilities.
#pragma once

#include <cmath>

namespace kindred::detail {

struct Warp {
  enum class Kind {
    linear,
    log,
    asinh  ///< Linear within `knee` of zero and logarithmic beyond, for skewed data that reach zero.
  };

  Kind kind = Kind::linear;
  double knee = 1;

  static Warp log_if(bool log) { return {log ? Kind::log : Kind::linear}; }

  [[nodiscard]] bool is_linear() const { return kind == Kind::linear; }
  [[nodiscard]] bool is_log() const { return kind == Kind::log; }
  [[nodiscard]] bool admits(double x) const { return !is_log() || x > 0; }

  double operator()(double x) const {
    return is_linear() ? x : is_log() ? std::log(x) : std::asinh(x / knee);
  }

  [[nodiscard]] double inverse(double t) const {
    return is_linear() ? t : is_log() ? std::exp(t) : knee * std::sinh(t);
  }

  /// 1 / t'(x)
  [[nodiscard]] double stretch(double x) const {
    return is_linear() ? 1 : is_log() ? x : std::hypot(x, knee);
  }
};

}  // namespace kindred::detail
