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
    Vector<double> logs = base_mass;
    detail::take_logs(detail::all(logs), 1e-100 * detail::largest(detail::all(base_mass)) + 1e-307);
    log_base_mass_ = detail::to_vector<Real>(detail::all(logs));
  }

  [[nodiscard]] Link link() const { return link_; }
  [[nodiscard]] const Vector<Real>& log_base_mass() const { return log_base_mass_; }

  /// Replaces each column, a curve, with its masses, and returns each log c.
  Vector<double> operator()(Matrix<Real>& curves) const {
    using namespace detail;
    if (curves.rows() != log_base_mass_.size()) {
      reject("DensityMap", "curves.rows()", text(curves.rows()),
             "must be the base's size, " + text(log_base_mass_.size()));
    }
    VectorXd log_normalisers = filled<double>(curves.cols());
    for (Index i = 0; i < curves.cols(); ++i) {
      const Run<Real> z = column(curves, i);
      // log L(z) = z - log(1 + e^z). Below -5, two terms of the series are exact to float precision.
      if (link_ == Link::logistic && std::same_as<Real, float> && largest(z) < -5) {
        update(z, [](Pack<Real> x) {
          const Pack<Real> odds = exp_of(greater_of(x, -30));
          return x - odds * (1 - 0.5 * odds);
        });
      } else if (link_ == Link::logistic) {
        update(z, [](Pack<Real> x) { return -softplus(-x); });
      }
      add(z, all(log_base_mass_));
      log_normalisers[i] = softmax(z);
    }
    return log_normalisers;
  }

 private:
  Link link_;
  Vector<Real> log_base_mass_;
};

}  // namespace kindred
