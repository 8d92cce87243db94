// The map from a curve to a density: f = link(Z) b / c. Densities are held as masses, f times the grid's
// trapezoid weights, which sum to 1 and have no units.
#pragma once

#include <concepts>

#include <kindred/prior/prior.hpp>

namespace kindred {

template <std::floating_point Real = double>
class DensityMap {
 public:
  /// `base_mass` is b times the grid's weights.
  DensityMap(const Vector<double>& base_mass, Link link) : link_(link) {
    // The floor keeps logs finite where the base is 0.
    log_base_mass_ = base_mass.array().max(1e-100 * base_mass.maxCoeff()).log().cast<Real>();
  }

  [[nodiscard]] Link link() const { return link_; }
  [[nodiscard]] const Vector<Real>& log_base_mass() const { return log_base_mass_; }

  /// Replaces each column, a curve, with its masses, and returns each log c.
  Vector<double> operator()(Matrix<Real>& curves) const {
    Vector<double> log_normalisers(curves.cols());
    for (Index i = 0; i < curves.cols(); ++i) {
      auto z = curves.col(i).array();
      // log L(z) = z - log(1 + e^z). Below -5, two terms of the series are exact to float precision.
      if (link_ == Link::logistic && std::same_as<Real, float> && z.maxCoeff() < -5) {
        z += (z.max(Real{-30}).exp() - 1).square() / 2 - Real(0.5);
      } else if (link_ == Link::logistic) {
        z = z.min(Real{0}) - (1 + detail::decay(z.abs())).log();
      }
      z += log_base_mass_.array();
      log_normalisers[i] = detail::softmax(curves.col(i));
    }
    return log_normalisers;
  }

 private:
  Link link_;
  Vector<Real> log_base_mass_;
};

}  // namespace kindred
