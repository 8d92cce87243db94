// A residual of log f is small where a simulation's density is high, because its data are there, and the
// observed density is high elsewhere. So residuals are carried over on a scale where their spread is about
// even: h = log(exp(r) - 1), with r = sqrt(n f / 100) on the unit axis. That is log f / 2 where values are
// few, and the root of a Poisson count where they are many.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

/// The 100 above: about the number of stretches of the axis that a fit tells apart, times a few values each.
inline constexpr float values_per_count = 100;

/// Replaces each column, a log density up to a constant, with h. The squares of its r sum to `counts`.
inline void to_even_scale(MatrixXf& curves, float counts, MatrixXf& scratch) {
  scratch = curves;
  const VectorXd log_totals = softmax_columns(scratch);
  for (Index i = 0; i < curves.cols(); ++i)
    curves.col(i).array() -= static_cast<float>(log_totals[i]) - std::log(counts);
  scratch = (counts * scratch.array()).sqrt();
  curves = 0.5F * curves + scratch;
  // h = log r + r + log((1 - exp(-r)) / r). The last term vanishes with r, so a floor there spares its
  // rounding.
  scratch = scratch.cwiseMax(0.003F);
  curves.array() += ((1 - (-scratch.array()).exp()) / scratch.array()).log();
}

/// r = log(1 + exp(h))
inline MatrixXf roots_of(MatrixXf even) {
  take_softplus(even);
  return even;
}

/// The largest |r of the truth - r of its fit| along a curve, which 95% of the simulations keep within. Both
/// matrices hold h.
inline float widest_root_error(const MatrixXf& truths, const MatrixXf& fitted) {
  constexpr Index enough = 300;
  std::vector<double> errors;
  for (Index i = 0; i < truths.cols(); i += 1 + truths.cols() / enough) {
    const MatrixXf gaps = roots_of(truths.col(i)) - roots_of(fitted.col(i));
    errors.push_back(double{gaps.cwiseAbs().maxCoeff()});
  }
  std::sort(errors.begin(), errors.end());
  return static_cast<float>(errors[errors.size() * 19 / 20]);
}

/// Moves each simulation's log density, in `truths`, by the gap from its own fit to the `observed` data's.
inline void move_residuals(MatrixXf& truths, MatrixXf& fitted, MatrixXf observed, std::size_t values,
                           MatrixXf& scratch) {
  const auto shift_each = [&] {
    truths -= fitted;
    truths.colwise() += VectorXf(observed);
  };
  if (values == 0) return shift_each();
  const float reach = static_cast<float>(values) / values_per_count;
  for (MatrixXf* curves : {&truths, &fitted, &observed})
    to_even_scale(*curves, reach * static_cast<float>(truths.rows()), scratch);
  // An error that is harmless deep in a simulation's tail could empty the place where the observed values
  // are.
  constexpr float least_root = 1e-3F;
  const float widest = widest_root_error(truths, fitted);
  const MatrixXf roots = roots_of(observed);
  const auto even = [](float r) { return r <= least_root ? -1e9F : r + std::log(-std::expm1(-r)); };
  VectorXf floors(roots.size());
  VectorXf ceilings(roots.size());
  for (Index j = 0; j < roots.size(); ++j) {
    floors[j] = even(roots(j) - widest);
    ceilings[j] = even(roots(j) + widest + 2 * least_root);
  }
  shift_each();
  for (Index i = 0; i < truths.cols(); ++i) truths.col(i) = truths.col(i).cwiseMax(floors).cwiseMin(ceilings);
  // log f = 2 log r - log(reach), and log r = h far below 0.
  scratch = truths.cwiseMax(-6.0F);
  truths -= scratch;
  take_softplus(scratch);
  truths = 2 * (truths.array() + scratch.array().log()) - std::log(reach);
}

}  // namespace kindred::detail
