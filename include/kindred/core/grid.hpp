// The points at which curves are held. Curves are linear between them, so the trapezoid rule is exact.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/matrix.hpp>

namespace kindred {

/// Any sized, indexable sequence of numbers.
template <class T>
concept GridLike = requires(const T& points) {
  { std::size(points) } -> std::convertible_to<std::size_t>;
  { points[0] } -> std::convertible_to<double>;
};

namespace detail {

/// What a caller might pass for a grid by mistake: a number of points, a pointer, or the wrong container.
template <class T>
concept MistakenGrid =
    !GridLike<T> && (std::is_arithmetic_v<T> || std::is_pointer_v<T> ||
                     requires(const T& points) { points.size(); } || requires(const T& points) { points[0]; });

}  // namespace detail

/// An immutable, increasing sequence of points. Copies share their storage.
class Grid {
 public:
  /// A place on the grid: `offset` in [0, 1] of the way from point `cell` to the next.
  struct Location {
    Index cell;
    double offset;
  };

  template <GridLike Points>
  Grid(const Points& points) : data_(build(copied(points))) {}
  Grid(std::initializer_list<double> points) : data_(build(points)) {}

  template <detail::MistakenGrid Points>
  Grid(const Points& /*points*/) {
    static_assert(GridLike<Points>, "kindred: a grid must be a sequence of numbers, with size() and [].");
  }

  static Grid regular(double lower, double upper, std::size_t size) {
    if (size < 2) detail::reject("Grid", "size", detail::text(size), "must be at least 2");
    std::vector<double> points(size);
    for (std::size_t j = 0; j < size; ++j) {
      points[j] = lower + (upper - lower) * (detail::real(j) / detail::real(size - 1));
    }
    points.back() = upper;
    return points;
  }

  [[nodiscard]] Index size() const { return std::ssize(data_->points); }
  [[nodiscard]] double operator[](Index j) const {
    return data_->points[detail::require_index("Grid", "the index", j, data_->points.size())];
  }
  [[nodiscard]] const std::vector<double>& points() const& { return data_->points; }
  [[nodiscard]] std::vector<double> points() const&& { return data_->points; }
  [[nodiscard]] double front() const { return points().front(); }
  [[nodiscard]] double back() const { return points().back(); }
  [[nodiscard]] double width() const { return back() - front(); }
  [[nodiscard]] double mean_step() const { return width() / detail::real(size() - 1); }
  [[nodiscard]] double step(Index cell) const { return (*this)[cell + 1] - (*this)[cell]; }
  [[nodiscard]] bool is_regular() const { return data_->regular; }

  /// Trapezoid weights: the integral of a curve is their dot product with its values.
  [[nodiscard]] const Vector<double>& weights() const& { return data_->weights; }
  [[nodiscard]] Vector<double> weights() const&& { return data_->weights; }

  /// Points beyond the ends are moved to them.
  [[nodiscard]] Location locate(double x) const {
    if (std::isnan(x)) detail::reject("Grid", "x", "nan", "must be a number");
    const auto& all = points();
    const Index cell = std::upper_bound(all.begin() + 1, all.end() - 1, x) - all.begin() - 1;
    return {cell, std::clamp((x - all[cell]) / step(cell), 0.0, 1.0)};
  }

  [[nodiscard]] double at(Location place) const {
    return (*this)[place.cell] + place.offset * step(place.cell);
  }

 private:
  struct Data {
    std::vector<double> points;
    Vector<double> weights;
    bool regular = true;
  };

  template <class Points>
  static std::vector<double> copied(const Points& points) {
    std::vector<double> result;
    const auto size = std::size(points);
    result.reserve(static_cast<std::size_t>(size));
    for (std::remove_const_t<decltype(size)> j = 0; j < size; ++j) {
      result.push_back(static_cast<double>(points[j]));
    }
    return result;
  }

  KINDRED_API static std::shared_ptr<const Data> build(std::vector<double> points);

  std::shared_ptr<const Data> data_;
};

namespace detail {

/// The place `fraction` of the way along the indices of a grid of `size` points.
inline Grid::Location along_indices(double fraction, Index size) {
  const double index = std::clamp(fraction, 0.0, 1.0) * real(size - 1);
  const Index cell = (std::min)(static_cast<Index>(index), size - 2);
  return {cell, index - real(cell)};
}

/// Its inverse, for a point `x` of `grid`.
inline double fraction_of_indices(const Grid& grid, double x) {
  const auto [cell, offset] = grid.locate(x);
  return (real(cell) + offset) / real(grid.size() - 1);
}

inline VectorXd points_of(const Grid& grid) { return VectorXd::Map(grid.points().data(), grid.size()); }

/// A density's values times the grid's weights.
inline VectorXd to_masses(const VectorXd& values, const Grid& grid) {
  return values.cwiseProduct(grid.weights());
}

inline VectorXd to_values(const VectorXd& masses, const Grid& grid) {
  return masses.cwiseQuotient(grid.weights());
}

template <class Values>
double interpolate(const Values& values, Grid::Location place) {
  return (1 - place.offset) * values[place.cell] + place.offset * values[place.cell + 1];
}

}  // namespace detail

#if KINDRED_DEFINITIONS
std::shared_ptr<const Grid::Data> Grid::build(std::vector<double> points) {
  using detail::text;
  const Index size = std::ssize(points);
  if (size < 2) detail::reject("Grid", "size", text(size), "must be at least 2");
  Data data{{}, Vector<double>::Zero(size)};
  const double step = (points.back() - points.front()) / detail::real(size - 1);
  for (Index j = 0; j < size; ++j) {
    if (!std::isfinite(points[j])) detail::require_finite("Grid", "grid[" + text(j) + "]", points[j]);
    if (j == 0) continue;
    if (points[j] <= points[j - 1]) {
      detail::reject("Grid", "grid[" + text(j) + "]", text(points[j]),
                     "must be above the point before it, " + text(points[j - 1]));
    }
    const double half = (points[j] - points[j - 1]) / 2;
    data.weights[j - 1] += half;
    data.weights[j] += half;
    // The tolerance admits points that were rounded to float.
    data.regular &= std::abs(points[j] - points.front() - detail::real(j) * step) < 1e-3 * step;
  }
  detail::require_finite("Grid", "the width", points.back() - points.front());
  data.points = std::move(points);
  return std::make_shared<const Data>(std::move(data));
}
#endif

}  // namespace kindred
