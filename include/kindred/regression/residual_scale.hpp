// A residual of log f is small where a simulation's density is high, because its data are there, and the
// observed density is high elsewhere. So residuals are carried over on a scale where their spread is about
// even: h = log(exp(r) - 1), with r = sqrt(n f / 100) on the unit axis. That is log f / 2 where values are
// few, and the root of a Poisson count where they are many.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/core/runs.hpp>

namespace kindred::detail {

/// Replaces a log density, known up to a constant, with h. The squares of r sum to `counts`.
inline void to_even_scale(Run<float> curve, float counts, Run<float> roots) {
  rescale(curve, 0.5F, -largest(curve) / 2);
  update(roots, [](Floats, Floats z) { return exp_of(greater_of(z, -20)); }, curve);
  const float scale = std::sqrt(counts / dot(roots, roots));
  // h = log r + r + log((1 - exp(-r)) / r). The last term vanishes with r, so a floor there spares its
  // rounding.
  const auto even = [scale, log_scale = std::log(scale)](Floats z, Floats root) {
    const Floats r = greater_of(scale * root, 0.003F);
    return z + log_scale + scale * root + log_of((1 - exp_of(-r)) / r);
  };
  update(curve, even, roots);
}

/// The largest |r of the truth - r of its fit| along a curve, which 95% of the simulations keep within. Both
/// matrices hold h.
inline float widest_root_error(const MatrixXf& truths, const MatrixXf& fitted, Run<float> scratch) {
  std::vector<double> errors;
  for (Index i = 0; i < truths.cols(); i += 1 + truths.cols() / 300) {
    const auto error = [](Floats, Floats a, Floats b) { return abs(softplus(a) - softplus(b)); };
    update(scratch, error, column(truths, i), column(fitted, i));
    errors.push_back(static_cast<double>(largest(scratch)));
  }
  std::sort(errors.begin(), errors.end());
  return static_cast<float>(errors[errors.size() * 19 / 20]);
}

/// Turns each residual into an adjusted log density, and uses up `fitted`, which has a column for each
/// simulation and then one for the observed data.
inline void move_residuals(MatrixXf& fitted, std::size_t values, MatrixXf& residuals) {
  const Run<float> observed = column(fitted, residuals.cols());
  if (values == 0) {
    for (Index i = 0; i < residuals.cols(); ++i) add(column(residuals, i), observed);
    return;
  }
  const float reach = static_cast<float>(values) / 100;
  const float counts = reach * static_cast<float>(observed.size);
  VectorXf scratch = filled<float>(observed.size);
  to_even_scale(observed, counts, all(scratch));
  for (Index i = 0; i < residuals.cols(); ++i) {
    add(column(residuals, i), column(fitted, i));
    to_even_scale(column(residuals, i), counts, all(scratch));
    to_even_scale(column(fitted, i), counts, all(scratch));
  }
  // An error that is harmless deep in a simulation's tail could empty the place where the observed values
  // are.
  const float widest = widest_root_error(residuals, fitted, all(scratch));
  const auto bound = [&](float shift) {
    VectorXf result = scratch;
    const auto shifted = [shift](Floats, Floats h) {
      const Floats r = softplus(h) + shift;
      return if_at_most(r, 1e-3F, -1e9F, r + log_of(1 - exp_of(-greater_of(r, 1e-3F))));
    };
    update(all(result), shifted, observed);
    return result;
  };
  const VectorXf floors = bound(-widest);
  const VectorXf ceilings = bound(widest + 2e-3F);
  // r = log(1 + exp(h)), and log r = h far below 0.
  const auto back = [log_reach = std::log(reach)](Floats truth, Floats own_fit, Floats observed_fit,
                                                  Floats lowest, Floats highest) {
    const Floats h = lesser(greater_of(observed_fit + truth - own_fit, lowest), highest);
    const Floats floored = greater_of(h, -6);
    return 2 * (log_of(softplus(floored)) + h - floored) - log_reach;
  };
  for (Index i = 0; i < residuals.cols(); ++i)
    update(column(residuals, i), back, column(fitted, i), observed, all(floors), all(ceilings));
}

}  // namespace kindred::detail
