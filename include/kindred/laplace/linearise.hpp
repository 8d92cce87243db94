// How a group's density changes with theta, to first order. A change of the log density is split into a shift
// and a stretch, which can be carried out exactly however large they are, and a residual tilt, which stays
// small. So it does not matter whether the location, B or D brought the change about.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/model/density_model.hpp>

namespace kindred::detail {

/// The trapezoid rule's weights.
inline VectorXd widths_of(const VectorXd& points) {
  const Index last = points.size() - 1;
  VectorXd widths(points.size());
  for (Index j = 0; j <= last; ++j)
    widths[j] = (points[(std::min)(j + 1, last)] - points[(std::max<Index>)(j - 1, 0)]) / 2;
  return widths;
}

inline void centre_columns(MatrixXd& columns, const VectorXd& masses) {
  for (Index k = 0; k < columns.cols(); ++k) columns.col(k).array() -= columns.col(k).dot(masses);
}

inline MatrixXd scaled_rows(MatrixXd rows, const VectorXd& factors) {
  for (Index k = 0; k < rows.cols(); ++k) rows.col(k).array() *= factors.array();
  return rows;
}

struct Linearised : LogDensity {
  VectorXd log_widths;
  VectorXd masses;    // Given a value above the entry.
  double mean = 0;    // Of t. Stretches are about it.
  MatrixXd movement;  // The shift and the log of the stretch, by coefficients.
  MatrixXd tilt;      // Points by coefficients.

  /// The run of points inside a hidden interval.
  struct Run {
    Index first;
    Index count;
    bool is_open;
  };
  std::vector<Run> hidden{};

  /// `gradient` is centred, which makes it the score. The split follows only what records can show: not the
  /// shape inside a hidden interval, and nothing below `entry`.
  Linearised(LogDensity density, const std::vector<Interval>& intervals, double entry)
      : LogDensity(std::move(density)), log_widths(widths_of(points)) {
    for (const auto [lower, upper] : intervals) {
      // The point just beyond a limit is left out, as the density at the limit is seen.
      const Index first = std::lower_bound(points.begin(), points.end(), lower) - points.begin() +
                          (upper == infinity ? 1 : 0);
      const Index last = std::lower_bound(points.begin(), points.end(), upper) - points.begin() -
                         (lower == -infinity ? 1 : 0);
      if (last - first > 1) hidden.push_back({first, last - first, upper - lower == infinity});
    }
    for (double& width : log_widths) width = std::log(width);
    masses = values + log_widths;
    values.array() -= softmax(masses);
    for (Index j = 0; j + 2 < points.size() && points[j + 1] < entry; ++j) masses[j] = 0;
    masses /= masses.sum();
    mean = masses.dot(points);
    centre_columns(gradient, masses);
    tilt = gradient;
    movement.setZero(2, gradient.cols());
    if (!base.empty()) split_off_movement();
  }

  /// Each row in a hidden interval becomes the mean of those rows.
  [[nodiscard]] MatrixXd lumped(MatrixXd scores) const {
    for (const auto& [first, count, is_open] : hidden) {
      const auto weights = masses.segment(first, count);
      const double total = weights.sum();
      for (Index k = 0; total > 0 && k < scores.cols(); ++k) {
        auto rows = scores.col(k).segment(first, count);
        rows.fill(weights.dot(rows) / total);
      }
    }
    return scores;
  }

 private:
  // A weighted regression of each score on those of a shift and a stretch.
  void split_off_movement() {
    // Beyond this share of each tail, a density only moves. A tilt there would grow without limit.
    constexpr double far_tail = 1e-3;
    const Index last = points.size() - 1;
    MatrixXd scores(points.size(), 2);
    scores.col(0) = -slopes_of(values, points);
    for (Index j = 0; j <= last; ++j) scores(j, 1) = scores(j, 0) * (points[j] - mean);
    centre_columns(scores, masses);
    const MatrixXd weighted = scaled_rows(lumped(scores), masses);
    MatrixXd gram = cross_product(weighted, scores);
    // A bound does not move, so moving the density against it is a vast change.
    for (const Index end : {Index{0}, last}) {
      if (!(masses[end] > 0)) continue;
      const VectorXd flow = VectorXd{{1, points[end] - mean}} * std::exp((values[end] - log_widths[end]) / 2);
      gram += outer_product(flow, flow);
    }
    gram.diagonal() *= 1 + 1e-6;
    movement = product(inverse(gram, 1e-290), cross_product(weighted, gradient));
    const auto hold = [&](Index from, Index step) {
      Index edge = from;
      for (double beyond = masses[edge]; beyond < far_tail; beyond += masses[edge]) edge += step;
      for (Index j = from; j != edge; j += step) {
        for (const Index k : {coefficient::location, coefficient::log_scale}) {
          scores(j, k) = scores(edge, k);
          tilt(j, k) = tilt(edge, k);
        }
      }
    };
    hold(0, 1);
    hold(last, -1);
    tilt -= product(scores, movement);
  }
};

}  // namespace kindred::detail
