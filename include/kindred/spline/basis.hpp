// Cubic B-splines with equally spaced breaks and fourfold end knots; the last interval is closed.
// Values come from the Cox-de Boor recurrence. Four functions are non-zero at any point.
#pragma once

#include <algorithm>
#include <array>

#include <kindred/core/grid.hpp>

namespace kindred {

class BSplineBasis {
 public:
  static constexpr int order = 4;

  /// The values of functions `first` to `first + 3`.
  struct Local {
    Index first;
    std::array<double, order> values;

    template <class Coefficients>
    [[nodiscard]] double dot(const Coefficients& coefficients) const {
      if constexpr (requires { std::size(coefficients); }) {
        detail::require_index("BSplineBasis", "the last function", first + order - 1,
                              std::size(coefficients));
      }
      double sum = 0;
      for (int a = 0; a < order; ++a) sum += values[a] * static_cast<double>(coefficients[first + a]);
      return sum;
    }
  };

  BSplineBasis(double lower, double upper, Index size)
      : lower_(detail::require_finite("BSplineBasis", "lower", lower)), upper_(upper), size_(size) {
    detail::require_positive("BSplineBasis", "upper - lower", upper - lower);
    if (size < order) detail::reject("BSplineBasis", "size", detail::text(size), "must be at least 4");
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index intervals() const { return size_ - order + 1; }
  [[nodiscard]] double lower() const { return lower_; }
  [[nodiscard]] double upper() const { return upper_; }

  /// The mean of a function's inner knots. Interpolation at these points is well conditioned.
  [[nodiscard]] double centre(Index function) const {
    detail::require_index("BSplineBasis", "function", function, size_);
    const double sum = knot(function - 2) + knot(function - 1) + knot(function);
    return (std::min)(upper_, lower_ + (upper_ - lower_) * sum / (3 * detail::real(intervals())));
  }

  [[nodiscard]] Local at(double x) const {
    if (!(x >= lower_ && x <= upper_)) {
      detail::reject("BSplineBasis", "x", detail::text(x),
                     "must be in [" + detail::text(lower_) + ", " + detail::text(upper_) + "]");
    }
    const auto [cell, offset] = detail::along_indices((x - lower_) / (upper_ - lower_), intervals() + 1);
    const double u = detail::real(cell) + offset;
    Local local{cell, {1, 0, 0, 0}};
    for (int degree = 1; degree < order; ++degree) {
      double carried = 0;
      for (int a = 0; a < degree; ++a) {
        const double left = knot(cell + a + 1 - degree);
        const double right = knot(cell + a + 1);
        const double share = local.values[a] / (right - left);
        local.values[a] = carried + (right - u) * share;
        carried = (u - left) * share;
      }
      local.values[degree] = carried;
    }
    return local;
  }

  /// One row for each point, one column for each function.
  template <GridLike Points>
  [[nodiscard]] Matrix<double> design(const Points& points) const {
    Matrix<double> result = Matrix<double>::Zero(static_cast<Index>(std::size(points)), size_);
    for (Index j = 0; j < result.rows(); ++j) {
      const Local local = at(static_cast<double>(points[j]));
      for (int a = 0; a < order; ++a) result(j, local.first + a) = local.values[a];
    }
    return result;
  }

 private:
  // In units of one interval.
  [[nodiscard]] double knot(Index i) const { return detail::real(std::clamp<Index>(i, 0, intervals())); }

  double lower_;
  double upper_;
  Index size_;
};

}  // namespace kindred
