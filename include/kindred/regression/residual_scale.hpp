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
  // h = log r + r + log((1 - exp(-r)) / r). The last term vanishes with r, so a floor there spares its
  // rounding.
  const auto r = scratch.array().max(0.003F);
  curves = 0.5F * curves.array() + scratch.array() + ((1 - (-r).max(lowest_log<float>).exp()) / r).log();
}

/// r = log(1 + exp(h))
inline MatrixXf roots_of(const MatrixXf& even) { return softplus_of(even.array()); }

/// The largest |r of the truth - r of its fit| along a curve, which 95% of the simulations keep within. Both
/// matrices hold h.
inline float widest_root_error(const MatrixXf& truths, const MatrixXf& fitted) {
  constexpr Index enough = 300;
  std::vector<float> errors;
  for (Index i = 0; i < truths.cols(); i += 1 + truths.cols() / enough) {
    errors.push_back((roots_of(truths.col(i)) - roots_of(fitted.col(i))).cwiseAbs().maxCoeff());
  }
  const auto place = errors.begin() + std::ssize(errors) * 19 / 20;
  std::nth_element(errors.begin(), place, errors.end());
  return *place;
}

/// Moves each simulation's log density, in `truths`, by the gap from its own fit to the `observed` data's.
inline void move_residuals(MatrixXf& truths, MatrixXf& fitted, MatrixXf observed, std::size_t values,
                           MatrixXf& scratch) {
  if (values == 0) {
    for (Index i = 0; i < truths.cols(); ++i) truths.col(i) += observed.col(0) - fitted.col(i);
    return;
  }
  const float reach = static_cast<float>(values) / values_per_count;
  for (MatrixXf* curves : {&truths, &fitted, &observed})
    to_even_scale(*curves, reach * static_cast<float>(truths.rows()), scratch);
  // An error that is harmless deep in a simulation's tail could empty the place where the observed values
  // are.
  constexpr float least_root = 1e-3F;
  const float widest = widest_root_error(truths, fitted);
  const auto bound = [roots = roots_of(observed)](float shift) -> VectorXf {
    return roots.unaryExpr([shift](float r) {
      return r + shift <= least_root ? -1e9F : r + shift + std::log(-std::expm1(-r - shift));
    });
  };
  const VectorXf floors = bound(-widest);
  const VectorXf ceilings = bound(widest + 2 * least_root);
  for (Index i = 0; i < truths.cols(); ++i) {
    truths.col(i) = (truths.col(i) + observed.col(0) - fitted.col(i)).cwiseMax(floors).cwiseMin(ceilings);
  }
  // log f = 2 log r - log(reach), and log r = h far below 0.
  const auto floored = truths.array().max(-6.0F);
  truths = 2 * (softplus_of(floored).log() + truths.array() - floored) - std::log(reach);
}

}  // namespace kindred::detail
