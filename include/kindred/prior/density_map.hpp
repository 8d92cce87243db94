// The map from a curve to a density: f = link(Z) b / c. Densities are held as masses, f times the grid's
// trapezoid weights, which sum to 1 and have no units.
#pragma once

#include <concepts>

#include <kindred/core/arguments.hpp>
#include <kindred/prior/prior.hpp>

namespace kindred {

template <std::floating_point Real = double>
class DensityMap {
 public:
  /// `base_mass` is b times the grid's weights.
  DensityMap(const detail::AnyVector<>& base_mass, Link link) : link_(link) {
    const Vector<double> masses = base_mass.checked("DensityMap", "base_mass");
    detail::require_positive("DensityMap", "the sum of base_mass", masses.sum());
    detail::require_not_negative("DensityMap", "an entry of base_mass", masses.minCoeff());
    // The floor keeps logs finite where the base is 0.
    const Vector<double> logs = (masses.array() + (1e-100 * masses.maxCoeff() + 1e-307)).log();
    log_base_mass_ = logs.cast<Real>();
  }

  [[nodiscard]] Link link() const { return link_; }
  [[nodiscard]] const Vector<Real>& log_base_mass() const& { return log_base_mass_; }
  [[nodiscard]] Vector<Real> log_base_mass() const&& { return log_base_mass_; }

  /// Replaces each column, a curve, with its masses, and returns each log c.
  Vector<double> operator()(Matrix<Real>& curves) const {
    detail::require_matrix("DensityMap", "curves", curves, log_base_mass_.size());
    if (link_ == Link::logistic && curves.size() > 0) {
      // log L(z) = z - log(1 + e^z). Below -5, as in the paper, log(1 + u) = (1 - (1 - u)^2) / 2 in float.
      if (std::same_as<Real, float> && curves.maxCoeff() < -5) {
        curves.array() += ((1 - curves.array().cwiseMax(Real(-30)).exp()).square() - 1) * Real(0.5);
      } else {
        detail::take_softplus(curves *= -1);
        curves *= -1;
      }
    }
    curves.colwise() += log_base_mass_;
    return detail::softmax_columns(curves);
  }

 private:
  Link link_;
  Vector<Real> log_base_mass_;
};

}  // namespace kindred
