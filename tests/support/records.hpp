// Records and models for the tests of the model's parts.
#pragma once

#include <functional>

#include <kindred/data/records.hpp>
#include <kindred/model/density_model.hpp>

#include "support/numbers.hpp"

namespace support {

inline detail::Records exact_records(int count, const std::function<double()>& value) {
  detail::Records records;
  for (int i = 0; i < count; ++i) records.push_back(Record::exact(value()));
  return detail::merged(std::move(records));
}

/// Two peaks, and some curves that only the root has.
inline detail::DensityModel two_peaked_model() {
  return {.moving = {{{0.7, -0.5, 0.6}, {0.3, 1.2, 0.5}}, {-3, 3}},
          .fixed = {{{}}, {-4, 4}},
          .own_curves = 2,
          .curves = 4};
}

/// The model's density, with nothing linearised, as masses on `points`.
inline Vector<double> exact_masses(const detail::DensityModel& model, const Vector<double>& theta,
                                   const Grid& points) {
  Vector<double> masses = model.log_density(theta, detail::points_of(points)).values;
  for (Index j = 0; j < masses.size(); ++j) masses[j] += std::log(points.weights()[j]);
  detail::softmax(masses);
  return masses;
}

}  // namespace support
