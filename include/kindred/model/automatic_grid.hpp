// The grid, when the caller gives none.
#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

#include <kindred/model/stretch.hpp>
#include <kindred/prior/prior.hpp>

namespace kindred::detail {

inline Support intersection(Support a, Support b) {
  return {(std::max)(a.lower, b.lower), (std::min)(a.upper, b.upper)};
}

/// The ends of an automatic grid. It covers the data and, if there is a base, all but 1e-4 of each of its
/// tails.
inline Support grid_ends(std::string_view function, const Axis& axis, const std::vector<double>& sorted,
                         const Prior& prior) {
  Support bounds = prior.support;
  if (!std::isfinite(bounds.lower)) bounds.lower = prior.base.support().lower;
  if (!std::isfinite(bounds.upper)) bounds.upper = prior.base.support().upper;
  // The log axis never reaches 0.
  if (axis.shape == Axis::Shape::log && bounds.lower <= 0) bounds.lower = Support().lower;

  Support ends = range_around(axis, sorted, positions_of(axis, thinned(sorted)), bounds);
  if (prior.base) {
    const double low = axis.position(sorted.front());
    const double high = axis.position(sorted.back());
    const double margin = 0.05 * (high - low);
    const double tail = prior.base.quantile(1e-4);
    if (!std::isfinite(bounds.lower)) {
      ends.lower = axis.value(low - margin);
      if (axis.shape != Axis::Shape::log || tail > 0) ends.lower = (std::min)(ends.lower, tail);
    }
    if (!std::isfinite(bounds.upper))
      ends.upper = (std::max)(axis.value(high + margin), prior.base.quantile(1 - 1e-4));
  }
  if (!(ends.upper > ends.lower) || (sorted.front() == sorted.back() && !prior.base &&
                                     !(std::isfinite(bounds.lower) && std::isfinite(bounds.upper)))) {
    reject(function, "every value", text(sorted.front()),
           "a scale can be chosen only from two distinct values; give a support with two finite ends, or a "
           "base");
  }
  if (!(ends.upper - ends.lower > 1e-100 && ends.upper - ends.lower < 1e102)) {
    reject(function, "the grid's width", text(ends.upper - ends.lower),
           "must be from 1e-100 to 1e102; rescale the data");
  }
  return ends;
}

/// `size` points that are even along `axis`.
inline Grid even_grid(std::string_view function, const Axis& axis, Support ends, Index size) {
  const double first = axis.position(ends.lower);
  const double last = axis.position(ends.upper);
  std::vector<double> points = Grid::regular(0, 1, size).points();
  for (double& x : points) x = axis.value(first + x * (last - first));
  points.front() = ends.lower;
  points.back() = ends.upper;
  if (std::adjacent_find(points.begin(), points.end(), std::greater_equal<>()) != points.end()) {
    reject(function, "the data's range", "[" + text(ends.lower) + ", " + text(ends.upper) + "]",
           "must hold " + text(points.size()) +
               " distinct grid points in double precision; subtract a constant");
  }
  return points;
}

inline Grid automatic_grid(std::string_view function, const std::vector<double>& sorted, const Prior& prior,
                           Scale scale, Index size) {
  Axis axis{scale == Scale::log ? Axis::Shape::log : Axis::Shape::linear, sorted.front()};
  if (scale == Scale::automatic && sorted.back() - sorted.front() > 1e-100)
    axis = stretched_axis(sorted, prior.support);
  return even_grid(function, axis, grid_ends(function, axis, sorted, prior), size);
}

}  // namespace kindred::detail
