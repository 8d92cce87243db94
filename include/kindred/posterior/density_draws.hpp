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
    const Vector<float> mean = detail::combination(masses, detail::to_vector<float>(detail::all(weights)));
    Density density(grid, detail::to_values(detail::to_vector<double>(detail::all(mean)), grid));
    data_ = std::make_shared<const Data>(Data{std::move(masses), std::move(weights), std::move(density)});
  }

  [[nodiscard]] std::size_t size() const { return data_->masses.cols(); }
  [[nodiscard]] const Grid& grid() const { return density().grid(); }

  /// They sum to 1.
  [[nodiscard]] const Vector<double>& weights() const { return data_->weights; }

  /// The posterior mean density, which is also the predictive density of a new value.
  [[nodiscard]] const Density& density() const { return data_->mean; }

  [[nodiscard]] Density draw(std::size_t index) const {
    detail::require_index("DensityDraws", "draw", index, size());
    return {grid(),
            detail::to_values(detail::to_vector<double>(detail::column(data_->masses, index)), grid())};
  }

  /// The pointwise central band.
  [[nodiscard]] Band band(double level = 0.95) const {
    const Band band =
        detail::central_band(data_->masses, weights(), detail::require_fraction("band", "level", level));
    return {detail::to_values(band.lower, grid()), detail::to_values(band.upper, grid())};
  }

  /// The posterior of any functional.
  [[nodiscard]] WeightedSample functional(const Functional& function) const {
    Vector<double> values = weights();
    for (std::size_t i = 0; i < size(); ++i) values[i] = function(draw(i));
    return {std::move(values), weights()};
  }

  /// The posterior of the density's mean.
  [[nodiscard]] WeightedSample mean() const {
    // A mean is linear in the masses. Each point stands at the centroid of its hat function.
    const Grid& x = grid();
    const double centre = density().mean();
    Vector<float> shares = detail::filled<float>(x.size());
    for (Index j = 0; j < x.size(); ++j) {
      const double lean = ((j + 1 < x.size() ? x.step(j) : 0) - (j > 0 ? x.step(j - 1) : 0)) / 3;
      shares[j] = static_cast<float>((x[j] - centre + lean) / x.width());
    }
    Vector<double> values = weights();
    for (Index i = 0; i < values.size(); ++i) {
      values[i] = centre + x.width() * static_cast<double>(detail::dot(detail::column(data_->masses, i),
                                                                       detail::all(shares)));
    }
    return {std::move(values), weights()};
  }

  [[nodiscard]] WeightedSample sd() const { return functional(&Density::sd); }

  [[nodiscard]] WeightedSample quantile(double p) const {
    return functional([p](const Density& density) { return density.quantile(p); });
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
