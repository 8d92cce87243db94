// How ABC's draws become a group's densities.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <kindred/estimate/fit_state.hpp>

namespace kindred::detail {

/// The logit of each draw's cdf, between each point and the next.
inline MatrixXd logits_of(const MatrixXf& masses) {
  MatrixXd logits(masses.rows() - 1, masses.cols());
  for (Index i = 0; i < masses.cols(); ++i) {
    double below = 0;
    double above = 0;
    for (Index j = 0; j < logits.rows(); ++j) logits(j, i) = below += static_cast<double>(masses(j, i));
    for (Index j = logits.rows(); j-- > 0;)
      logits(j, i) = std::log(logits(j, i) / (above += static_cast<double>(masses(j + 1, i))));
  }
  return logits;
}

/// How uncertain the median is: the least variance, over draws, of the logit near 0.
inline double median_doubt(const MatrixXd& logits, const VectorXd& weights) {
  const VectorXd mean = product(logits, weights);
  const Index middle =
      std::ranges::min_element(mean, {}, [](double z) { return std::abs(z); }) - mean.begin();
  WeightedMoments moments;
  for (Index i = 0; i < logits.cols(); ++i) {
    if (weights[i] > 0) moments.add(logits(middle, i), weights[i]);
  }
  return moments.variance;
}

/// The weighted variance of the log density, averaged over where the mass is.
inline double shape_doubt(const MatrixXf& masses, const VectorXd& weights) {
  double total = 0;
  for (Index j = 0; j < masses.rows(); ++j) {
    WeightedMoments logs;
    for (Index i = 0; i < masses.cols(); ++i) {
      if (weights[i] > 0) logs.add(std::log(static_cast<double>(masses(j, i)) + 1e-30), weights[i]);
    }
    total += std::exp(logs.mean) * logs.variance;
  }
  return total;
}

/// `table` has the likelihood fit's draws, of a shape that all groups share. ABC saw each value as the logit
/// of its cdf under those, so its draws tilt them. Both know how uncertain the group's place is, and so the
/// first are drawn in toward their mean until that is counted once. Under the paper's model, ABC's draws
/// stand alone.
inline void apply_abc(DrawTable& table, const FitState& state, std::size_t node, bool unadjusted) {
  const AbcFit& abc = *state.abc;
  const MatrixXf& drawn = (unadjusted ? abc.draws.unadjusted : abc.draws.masses)[node];
  const VectorXd& weights = *state.weights;
  if (state.model().paper) {
    table.masses = drawn;
    if (node >= state.data.size() || state.prepared.groups[node]->inliers.empty()) return;
    const double sibling = shape_doubt(abc.draws.masses[state.tree->parent(node)], weights);
    table.borrowing = sibling > 0 ? std::clamp(shape_doubt(drawn, weights) / sibling, 0.0, 1.0) : 1;
    return;
  }
  const MatrixXd logits = logits_of(table.masses);
  const VectorXd mean = product(logits, weights);
  const double counted = median_doubt(logits_of(drawn), weights) / (median_doubt(logits, weights) + 1e-300);
  const double left = std::sqrt((std::max)(0.0, 1 - counted));
  for (Index i = 0; i < logits.cols(); ++i) {
    const VectorXd tilts = drawn.col(i).cast<double>().cwiseQuotient(abc.base_mass);
    double from = -700;
    for (Index j = 0; j < table.masses.rows(); ++j) {
      const double to = j < logits.rows() ? (std::max)(from, mean[j] + left * (logits(j, i) - mean[j])) : 700;
      const double mass = -std::expm1(from - to) / ((1 + std::exp(from)) * (1 + std::exp(-to)));
      const double middle = j == 0 ? to : j == logits.rows() ? from : (from + to) / 2;
      table.masses(j, i) = static_cast<float>(mass * interpolate(tilts, abc.grid.locate(middle)) + 1e-30);
      from = to;
    }
    table.masses.col(i) *= 1 / table.masses.col(i).sum();
  }
}

}  // namespace kindred::detail
