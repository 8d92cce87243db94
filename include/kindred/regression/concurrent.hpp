// The concurrent functional regression y(x) = g0(x) + sum of g_t(x) x_t(x) + e(x), with every function in one
// B-spline basis. It minimises the weighted sum of the integrals of e^2, exactly: the curves enter only
// through the banded second moments of their coefficients, and seven Gauss nodes an interval integrate
// degree 12.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/spline/fit.hpp>

namespace kindred {

struct ConcurrentFit {
  Matrix<double> coefficients;  ///< A column for g0, then one for each regressor.

  /// For each regressor: whether it was damped somewhere, for varying too little beyond those before it.
  std::vector<bool> regularised;
};

namespace detail {

/// Adds to the weighted second moments of each pair of 1, the regressors and the response. `curves` are the
/// last two, as coefficients. Entry (c, 3 + d) of a band is the sum of w u[c] v[c + d], for d from -3 to 3.
template <class Real>
void add_banded_moments(const std::vector<Matrix<Real>>& curves, const double* weights,
                        std::vector<MatrixXd>& bands) {
  const Index size = curves.front().rows();
  std::vector<MatrixXd> rows(curves.size() + 1, MatrixXd(curves.front().cols(), size));
  bands.resize(rows.size() * (rows.size() + 1) / 2, MatrixXd::Zero(size, 7));
  for (Index i = 0; i < rows[0].rows(); ++i) rows[0](i, 0) = std::sqrt(weights[i]);
  for (std::size_t t = 0, pair = 0; t < rows.size(); ++t) {
    for (Index c = 0; c < size; ++c) {
      for (Index i = 0; i < rows[t].rows(); ++i)
        rows[t](i, c) = rows[0](i, 0) * (t == 0 ? 1 : double{curves[t - 1](c, i)});
    }
    for (std::size_t u = 0; u <= t; ++u, ++pair) {
      for (Index c = 0; c < size; ++c) {
        for (Index d = (std::max<Index>)(-3, -c); d <= 3 && c + d < size; ++d) {
          bands[pair](c, 3 + d) += rows[t].col(c).dot(rows[u].col(c + d));
        }
      }
    }
  }
}

inline double moment_at(const MatrixXd& band, const BSplineBasis::Local& local) {
  double total = 0;
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b < 4; ++b) total += local.values[a] * local.values[b] * band(local.first + a, 3 + b - a);
  }
  return total;
}

/// Adds a ridge to each regressor whose variance, given those before it, is under 1e-4.
template <class = void>
void damp_flat_regressors(MatrixXd& moments, std::vector<bool>& regularised) {
  constexpr double least = 1e-4;
  MatrixXd rest = moments;
  for (Index t = 0; t + 1 < moments.rows(); ++t) {
    if (t > 0 && rest(t, t) < least) {
      moments(t, t) += least;
      rest(t, t) += least;
      regularised[t - 1] = true;
    }
    for (Index u = t + 1; u < moments.rows(); ++u) rest.col(u) -= rest(t, u) / rest(t, t) * rest.col(t);
  }
}

/// `terms` counts the intercept.
template <class = void>
ConcurrentFit solve_concurrent(const BSplineBasis& basis, const std::vector<MatrixXd>& bands, Index terms,
                               double roughness) {
  // The seven-point Gauss-Legendre rule, from the middle outward. Boost's header for it takes 1.5 s to
  // compile.
  constexpr std::array nodes{0.0, 0.40584515137739717, 0.74153118559939444, 0.94910791234275852};
  constexpr std::array weights{0.41795918367346939, 0.38183005050511894, 0.27970539148927667,
                               0.12948496616886969};
  const Index size = basis.size();
  const double width = 1 / real(basis.intervals());
  ConcurrentFit fit{{}, std::vector<bool>(terms - 1)};
  MatrixXd normal = MatrixXd::Zero(terms * size, terms * size);
  MatrixXd right = MatrixXd::Zero(terms * size, 1);
  MatrixXd moments(terms + 1, terms + 1);
  for (Index interval = 0; interval < basis.intervals(); ++interval) {
    for (int node = -3; node <= 3; ++node) {
      const double share = (real(interval) + (1 + std::copysign(nodes[std::abs(node)], node)) / 2) * width;
      const BSplineBasis::Local local = basis.at(basis.lower() + share * (basis.upper() - basis.lower()));
      for (Index t = 0, pair = 0; t <= terms; ++t) {
        for (Index u = 0; u <= t; ++u) moments(t, u) = moments(u, t) = moment_at(bands[pair++], local);
      }
      damp_flat_regressors(moments, fit.regularised);
      const auto place = [&](Index row) { return row / 4 * size + local.first + row % 4; };
      for (Index row = 0; row < 4 * terms; ++row) {
        const double weight = weights[std::abs(node)] / 2 * width * local.values[row % 4];
        right(place(row), 0) += weight * moments(row / 4, terms);
        for (Index other = 0; other < 4 * terms; ++other) {
          normal(place(other), place(row)) += weight * local.values[other % 4] * moments(row / 4, other / 4);
        }
      }
    }
  }
  // Second differences over the knot spacing squared stand for second derivatives.
  for (Index t = 0; t < terms; ++t)
    add_roughness_penalty(normal, t * size, size, roughness / std::pow(width, 3));
  fit.coefficients = solve(cholesky(std::move(normal)), std::move(right));
  fit.coefficients.resize(size, terms);
  return fit;
}

}  // namespace detail

/// Every matrix holds spline coefficients, a column for each curve. `roughness` weighs the integral of each
/// g's squared second derivative against the mean squared error, with the basis's range taken as [0, 1].
template <class = void>
ConcurrentFit fit_concurrent(const BSplineBasis& basis, const detail::AnyMatrix<>& response,
                             const detail::AnyMatrices<>& regressors, const detail::AnyVector<>& weights,
                             double roughness = 0) {
  using namespace detail;
  const VectorXd shares = weights.as_weights("fit_concurrent", "weights");
  std::vector<MatrixXd> curves;
  curves.reserve(regressors.list.size() + 1);
  for (const AnyMatrix<>& regressor : regressors.list) {
    curves.push_back(regressor.checked("fit_concurrent", "regressors[" + text(curves.size()) + "]",
                                       basis.size(), shares.size()));
  }
  curves.push_back(response.checked("fit_concurrent", "response", basis.size(), shares.size()));
  std::vector<MatrixXd> bands;
  add_banded_moments(curves, shares.data(), bands);
  return solve_concurrent(basis, bands, std::ssize(curves),
                          require_not_negative("fit_concurrent", "roughness", roughness));
}

}  // namespace kindred
