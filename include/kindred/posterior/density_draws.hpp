// The posterior of one group's density: weighted draws on a grid.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <utility>

#include <kindred/core/density.hpp>
#include <kindred/posterior/band.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// A number that describes a density.
using Functional = std::function<double(const Density&)>;

/// Copies share their storage.
class DensityDraws {
 public:
  /// `masses` has a column for each draw: its density times the grid's weights, which sums to 1.
  DensityDraws(const Grid& grid, Matrix<float> masses, Vector<double> weights) {
    if (masses.rows() != grid.size()) {
      detail::reject("DensityDraws", "masses.rows()", detail::text(masses.rows()),
                     "must equal the grid's size, " + detail::text(grid.size()));
    }
    weights = detail::normalised_weights("DensityDraws", std::move(weights), masses.cols());
    Vector<double> mean = Vector<double>::Zero(grid.size());
    for (Index i = 0; i < masses.cols(); ++i) mean += weights[i] * masses.col(i).cast<double>();
    data_ = std::make_shared<const Data>(
        Data{std::move(masses), std::move(weights), Density(grid, mean.cwiseQuotient(grid.weights()))});
  }

  [[nodiscard]] std::size_t size() const { return data_->masses.cols(); }
  [[nodiscard]] const Grid& grid() const { return density().grid(); }

  /// They sum to 1.
  [[nodiscard]] const Vector<double>& weights() const { return data_->weights; }

  /// The posterior mean density, which is also the predictive density of a new value.
  [[nodiscard]] const Density& density() const { return data_->mean; }

  [[nodiscard]] Density draw(std::size_t index) const {
    detail::require_index("DensityDraws", "draw", index, size());
    return {grid(), data_->masses.col(index).cast<double>().cwiseQuotient(grid().weights())};
  }

  /// The pointwise central band.
  [[nodiscard]] Band band(double level = 0.95) const {
    const Band band =
        detail::central_band(data_->masses, weights(), detail::require_fraction("band", "level", level));
    return {band.lower.cwiseQuotient(grid().weights()), band.upper.cwiseQuotient(grid().weights())};
  }

  /// The posterior of any functional.
  [[nodiscard]] WeightedSample functional(const Functional& function) const {
    Vector<double> values(size());
    for (std::size_t i = 0; i < size(); ++i) values[i] = function(draw(i));
    return {std::move(values), weights()};
  }

  /// The posterior of the density's mean.
  [[nodiscard]] WeightedSample mean() const {
    // A mean is linear in the masses. Each point stands at the centroid of its hat function.
    const Grid& x = grid();
    const double centre = density().mean();
    Vector<double> offsets(x.size());
    for (Index j = 0; j < x.size(); ++j) {
      offsets[j] = x[j] - centre + ((j + 1 < x.size() ? x.step(j) : 0) - (j > 0 ? x.step(j - 1) : 0)) / 3;
    }
    const Vector<float> shares = (offsets / x.width()).cast<float>();
    Vector<double> values(size());
    for (Index i = 0; i < values.size(); ++i) {
      values[i] = centre + x.width() * static_cast<double>(data_->masses.col(i).dot(shares));
    }
    return {std::move(values), weights()};
  }

  [[nodiscard]] WeightedSample sd() const { return functional(&Density::sd); }

  [[nodiscard]] WeightedSample quantile(double p) const {
    return functional([p](const Density& density) { return density.quantile(p); });
  }

  /// The posterior variance of the log density, at each grid point.
  [[nodiscard]] Vector<double> log_variance() const {
    const Vector<float> centre = (data_->masses.col(0).array() + 1e-30F).log();
    Vector<float> offsets;
    Vector<float> sum = Vector<float>::Zero(centre.size());
    Vector<float> squares = sum;
    for (Index i = 0; i < data_->masses.cols(); ++i) {
      offsets = (data_->masses.col(i).array() + 1e-30F).log();
      offsets -= centre;
      sum += static_cast<float>(weights()[i]) * offsets;
      offsets = offsets.cwiseAbs2();
      squares += static_cast<float>(weights()[i]) * offsets;
    }
    squares -= sum.cwiseAbs2();
    return squares.cast<double>().cwiseMax(0);
  }

 private:
  struct Data {
    Matrix<float> masses;
    Vector<double> weights;
    Density mean;
  };

  std::shared_ptr<const Data> data_;
};

}  // namespace kindred
