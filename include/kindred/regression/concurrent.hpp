// The concurrent functional regression y(x) = g0(x) + sum of g_t(x) x_t(x) + e(x), with every function in one
// B-spline basis. It minimises the weighted sum of the integrals of e^2, exactly: the curves enter only
// through the banded second moments of their coefficients, and seven Gauss nodes an interval integrate
// degree 12.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/spline/fit.hpp>

namespace kindred {

struct ConcurrentFit {
  Matrix<double> coefficients;  ///< A column for g0, then one for each regressor.

  /// For each regressor: whether it was damped somewhere, for varying too little beyond those before it.
  std::vector<bool> regularised;
};

namespace detail {

/// Adds to the second moments of each pair of 1, the regressors and the response. `curves` are the last two,
/// with a row for each curve. Entry (c, 3 + d) of a band is the weighted sum of u[c] v[c + d], for d from -3
/// to 3.
inline void add_banded_moments(std::vector<MatrixXd> curves, Run<const double> weights,
                               std::vector<MatrixXd>& bands) {
  fill(all(*curves.insert(curves.begin(), curves.back())), 1);
  const Index size = curves.front().cols();
  bands.resize(curves.size() * (curves.size() + 1) / 2, zeros<double>(size, 7));
  VectorXd weighted = filled<double>(weights.size);
  for (Index c = 0; c < size; ++c) {
    for (std::size_t t = 0, pair = 0; t < curves.size(); ++t) {
      fill(all(weighted), 0);
      add_product(all(weighted), column(curves[t], c), weights);
      for (std::size_t u = 0; u <= t; ++u, ++pair) {
        for (Index d = (std::max<Index>)(-3, -c); d <= 3 && c + d < size; ++d) {
          bands[pair](c, 3 + d) += dot(all(weighted), column(curves[u], c + d));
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
inline void damp_flat_regressors(MatrixXd& moments, std::vector<bool>& regularised) {
  constexpr double least = 1e-4;
  MatrixXd rest = moments;
  for (Index t = 0; t + 1 < moments.rows(); ++t) {
    if (t > 0 && rest(t, t) < least) {
      moments(t, t) += least;
      rest(t, t) += least;
      regularised[t - 1] = true;
    }
    for (Index u = t + 1; u < moments.rows(); ++u)
      add(column(rest, u), column(rest, t), -rest(t, u) / rest(t, t));
  }
}

/// Node and weight on [0, 1].
inline constexpr std::array<std::array<double, 2>, 7> gauss_rule{
    {{0.025446043828620738, 0.064742483084434847},
     {0.12923440720030278, 0.13985269574463833},
     {0.29707742431130142, 0.19091502525255947},
     {0.5, 0.20897959183673469},
     {0.70292257568869858, 0.19091502525255947},
     {0.87076559279969722, 0.13985269574463833},
     {0.97455395617137926, 0.064742483084434847}}};

inline ConcurrentFit solve_concurrent(const BSplineBasis& basis, const std::vector<MatrixXd>& bands,
                                      std::size_t regressors, double roughness) {
  const Index size = basis.size();
  const auto terms = static_cast<Index>(regressors + 1);
  ConcurrentFit fit{{}, std::vector<bool>(terms - 1)};
  MatrixXd normal = zeros<double>(terms * size, terms * size);
  MatrixXd right = zeros<double>(terms * size, 1);
  MatrixXd moments = zeros<double>(terms + 1, terms + 1);
  for (Index interval = 0; interval < basis.intervals(); ++interval) {
    for (const auto& [node, node_weight] : gauss_rule) {
      const double share = (real(interval) + node) / real(basis.intervals());
      const BSplineBasis::Local local = basis.at(basis.lower() + share * (basis.upper() - basis.lower()));
      for (Index t = 0, pair = 0; t <= terms; ++t) {
        for (Index u = 0; u <= t; ++u) moments(t, u) = moments(u, t) = moment_at(bands[pair++], local);
      }
      damp_flat_regressors(moments, fit.regularised);
      for (Index row = 0; row < 4 * terms; ++row) {
        const Index place = row / 4 * size + local.first + row % 4;
        const double weight = node_weight / real(basis.intervals()) * local.values[row % 4];
        right(place, 0) += weight * moments(row / 4, terms);
        for (Index other = 0; other < 4 * terms; ++other) {
          normal(place, other / 4 * size + local.first + other % 4) +=
              weight * local.values[other % 4] * moments(row / 4, other / 4);
        }
      }
    }
  }
  // Second differences over the knot spacing squared stand for second derivatives.
  for (Index t = 0; t < terms; ++t)
    add_roughness_penalty(normal, t * size, size, roughness * std::pow(real(basis.intervals()), 3));
  const MatrixXd solution = Cholesky(normal).solve(right);
  fit.coefficients = to_matrix<double>(all(solution), size, terms);
  return fit;
}

}  // namespace detail

/// Every matrix holds spline coefficients, a column for each curve. `roughness` weighs the integral of each
/// g's squared second derivative against the mean squared error, with the basis's range taken as [0, 1].
inline ConcurrentFit fit_concurrent(const BSplineBasis& basis, const Matrix<double>& response,
                                    const std::vector<Matrix<double>>& regressors, Vector<double> weights,
                                    double roughness = 0) {
  using detail::text;
  if (!(roughness >= 0 && std::isfinite(roughness)))
    detail::reject("fit_concurrent", "roughness", text(roughness), "must be finite and at least 0");
  std::vector<Matrix<double>> curves;
  for (std::size_t t = 0; t <= regressors.size(); ++t) {
    const Matrix<double>& given = t < regressors.size() ? regressors[t] : response;
    if (given.rows() != basis.size() || given.cols() != weights.size()) {
      detail::reject(
          "fit_concurrent", t < regressors.size() ? "regressors[" + text(t) + "]" : "response",
          text(given.rows()) + " by " + text(given.cols()),
          "must be basis functions by weights, " + text(basis.size()) + " by " + text(weights.size()));
    }
    detail::require_finite("fit_concurrent", "the sum of a matrix", detail::sum(detail::all(given)));
    curves.push_back(detail::transposed(given));
  }
  const double total = detail::sum(detail::all(weights));
  detail::rescale(detail::all(weights),
                  1 / detail::require_positive("fit_concurrent", "the sum of the weights", total));
  std::vector<Matrix<double>> bands;
  detail::add_banded_moments(std::move(curves), detail::all(weights), bands);
  return detail::solve_concurrent(basis, bands, regressors.size(), roughness);
}

}  // namespace kindred
