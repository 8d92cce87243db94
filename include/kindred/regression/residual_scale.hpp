// A residual of log f is small where a simulation's density is high, because its data are there, and the
// observed density is high elsewhere. So residuals are carried over on a scale where their spread is about
// even: h = log(exp(r) - 1), with r = sqrt(n f / 5) on the unit axis. That is log f / 2 where values are few,
// and the root of a Poisson count where they are many.
#pragma once

#include <cmath>
#include <cstddef>

#include <kindred/core/solve.hpp>

namespace kindred::detail {

/// Replaces a log density, known up to a constant, with h.
inline void to_even_scale(VectorXf& curve, float counts, VectorXf& roots) {
  auto z = curve.array();
  auto r = roots.array();
  z = (z - curve.maxCoeff()) / 2;
  r = z.max(-20).exp();
  const float scale = std::sqrt(counts / roots.squaredNorm());
  // h = log r + r + log((1 - exp(-r)) / r). The last term vanishes with r, so a floor there spares its
  // rounding.
  z += std::log(scale) + scale * r;
  r = (scale * r).max(0.003F);
  z += ((1 - (-r.min(30)).exp()) / r).log();
}

/// `fitted` has a column for each simulation, then the observed data's. `residuals` become adjusted log
/// densities.
inline void move_residuals(const MatrixXf& fitted, std::size_t values, MatrixXf& residuals) {
  const Index draws = residuals.cols();
  if (values == 0) {
    for (Index i = 0; i < draws; ++i) residuals.col(i) += fitted.col(draws);
    return;
  }
  const auto counts = static_cast<float>(0.2 * real(values) * real(fitted.rows()));
  VectorXf scratch(fitted.rows());
  VectorXf observed = fitted.col(draws);
  to_even_scale(observed, counts, scratch);
  VectorXf fit;
  VectorXf moved;
  for (Index i = 0; i < draws; ++i) {
    fit = fitted.col(i);
    moved = fit + residuals.col(i);
    to_even_scale(fit, counts, scratch);
    to_even_scale(moved, counts, scratch);
    moved += observed - fit;
    // r = log(1 + exp(h)), and log r = h far below 0.
    const auto h = moved.array().max(-6);
    scratch = h.max(0) + (1 + (-h.abs().min(30)).exp()).log();
    residuals.col(i) = 2 * (scratch.array().log() + moved.array() - h) -
                       std::log(counts / static_cast<float>(fitted.rows()));
  }
}

}  // namespace kindred::detail
