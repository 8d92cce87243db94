// The posterior of one group's density: weighted draws.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <utility>

#include <kindred/posterior/band.hpp>
#include <kindred/posterior/draw_table.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred {

/// A number that describes a density.
using Functional = std::function<double(const Density&)>;

class DensityDraws;

namespace detail {

/// Gives the same table on every call, but need not keep it.
using TableSource = std::function<std::shared_ptr<const DrawTable>()>;

inline double borrowing_of(const DensityDraws& draws);
inline std::shared_ptr<const DrawTable> table_of(const DensityDraws& draws);

}  // namespace detail

/// Immutable and cheap to copy. It stays valid after the fit that it came from is gone.
class DensityDraws {
 public:
  /// `masses` has a column for each draw: its density times the grid's weights, which sums to 1.
  KINDRED_API DensityDraws(const Grid& grid, Matrix<float> masses, Vector<double> weights);

  KINDRED_API DensityDraws(detail::TableSource source, std::shared_ptr<const Vector<double>> weights,
                           const Grid& shared_grid);

  [[nodiscard]] std::size_t size() const { return weights().size(); }

  /// The grid that all groups of a fit share.
  [[nodiscard]] const Grid& grid() const& { return density().grid(); }
  [[nodiscard]] Grid grid() const&& { return density().grid(); }

  /// They sum to 1.
  [[nodiscard]] const Vector<double>& weights() const& { return *data_->weights; }
  [[nodiscard]] Vector<double> weights() const&& { return *data_->weights; }

  /// The posterior mean density, which is also the predictive density of a new value.
  [[nodiscard]] const Density& density() const& { return data_->mean; }
  [[nodiscard]] Density density() const&& { return data_->mean; }

  [[nodiscard]] Density draw(std::size_t index) const {
    return {data_->source()->draw(
                static_cast<Index>(detail::require_index("DensityDraws", "draw", index, size()))),
            grid()};
  }

  /// The pointwise central band, on `grid()`.
  [[nodiscard]] Band band(double level = 0.95) const {
    if (&grid().points() == &density().own_grid().points()) return own_band(level);
    return band_of(data_->source()->masses_on(grid()), grid(), level);
  }

  /// The same, on `density().own_grid()`.
  [[nodiscard]] Band own_band(double level = 0.95) const {
    return band_of(data_->source()->masses, density().own_grid(), level);
  }

  /// The posterior of any functional.
  [[nodiscard]] KINDRED_API WeightedSample functional(const Functional& function) const;

  /// The posterior of the density's mean.
  [[nodiscard]] KINDRED_API WeightedSample mean() const;

  [[nodiscard]] KINDRED_API WeightedSample sd() const;

  [[nodiscard]] KINDRED_API WeightedSample quantile(double p) const;

  /// The posterior of the mass of `density().atoms()[index]`.
  [[nodiscard]] KINDRED_API WeightedSample atom(std::size_t index) const;

 private:
  friend double detail::borrowing_of(const DensityDraws& draws);
  friend std::shared_ptr<const detail::DrawTable> detail::table_of(const DensityDraws& draws);

  struct Data {
    detail::TableSource source;
    std::shared_ptr<const Vector<double>> weights;
    Density mean;
    double borrowing;
  };

  [[nodiscard]] WeightedSample each(const std::function<double(detail::Distribution)>& measure) const {
    const auto table = data_->source();
    Vector<double> values(weights().size());
    for (Index i = 0; i < values.size(); ++i) values[i] = measure(table->draw(i));
    return {std::move(values), weights()};
  }

  [[nodiscard]] Band band_of(const Matrix<float>& masses, const Grid& points, double level) const {
    const Band band =
        detail::central_band(masses, weights(), detail::require_fraction("band", "level", level));
    return {detail::to_values(band.lower, points), detail::to_values(band.upper, points)};
  }

  std::shared_ptr<const Data> data_;
};

inline double detail::borrowing_of(const DensityDraws& draws) { return draws.data_->borrowing; }

inline std::shared_ptr<const detail::DrawTable> detail::table_of(const DensityDraws& draws) {
  return draws.data_->source();
}

#if KINDRED_DEFINITIONS
DensityDraws::DensityDraws(const Grid& grid, Matrix<float> masses, Vector<double> weights) {
  if (masses.rows() != grid.size()) {
    detail::reject("DensityDraws", "masses.rows()", detail::text(masses.rows()),
                   "must equal the grid's size, " + detail::text(grid.size()));
  }
  weights = detail::normalised_weights("DensityDraws", std::move(weights), masses.cols());
  for (Index i = 0; i < masses.size(); ++i)
    detail::require_not_negative("DensityDraws", "a mass", static_cast<double>(masses(i)));
  auto table = std::make_shared<const detail::DrawTable>(
      detail::DrawTable{grid, std::move(masses), {grid.front(), grid.back()}});
  *this = DensityDraws([table] { return table; }, std::make_shared<const Vector<double>>(std::move(weights)),
                       grid);
}

DensityDraws::DensityDraws(detail::TableSource source, std::shared_ptr<const Vector<double>> weights,
                           const Grid& shared_grid) {
  const auto table = source();
  Density mean(table->mean(*weights), shared_grid);
  data_ = std::make_shared<const Data>(
      Data{std::move(source), std::move(weights), std::move(mean), table->borrowing});
}

WeightedSample DensityDraws::functional(const Functional& function) const {
  if (!function) detail::reject("functional", "function", "empty", "must be given");
  return each([&](detail::Distribution draw) { return function(Density(std::move(draw), grid())); });
}

WeightedSample DensityDraws::mean() const {
  const auto table = data_->source();
  if (table->saved_means.size() > 0) return {table->saved_means, weights()};
  const double centre = std::clamp(0.0, density().quantile(0.01), density().quantile(0.99));
  Vector<double> values = table->moments(centre, 1);
  for (double& value : values) value += centre;
  WeightedSample sample(std::move(values), weights());
  sample.winsorised_mean_ = density().mean();
  return sample;
}

WeightedSample DensityDraws::sd() const {
  return each([&](detail::Distribution draw) { return Density(std::move(draw), density().own_grid()).sd(); });
}

WeightedSample DensityDraws::quantile(double p) const {
  detail::require_probability("quantile", "p", p);
  return {data_->source()->quantiles(p), weights()};
}

WeightedSample DensityDraws::atom(std::size_t index) const {
  detail::require_index("DensityDraws", "atom", index, density().atoms().size());
  return {data_->source()->atom_masses.row(static_cast<Index>(index)).transpose(), weights()};
}
#endif

}  // namespace kindred
