// How near fits come to known truths. The tests and the accuracy benchmark share it.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/posterior/posterior.hpp>
#include <kindred/summary/kde.hpp>

namespace paper {

/// Means over groups and data sets, measured on each truth's own grid.
class Score {
 public:
  void add(const kindred::Posterior& fit, const std::vector<kindred::Density>& truths) {
    using namespace kindred;
    for (std::size_t g = 0; g < truths.size(); ++g, ++groups_) {
      const Grid& x = truths[g].grid();
      const Sample sample{fit.data().values(g)};
      const Vector<double> kde = exact_kde(sample, x, reference_bandwidth(sample));
      const Band band = fit.band(g);
      for (Index j = 0; j < x.size(); ++j) {
        const double truth = truths[g].values()[j];
        error_ += x.weights()[j] * std::abs(fit.pdf(g, x[j]) - truth);
        kde_error_ += x.weights()[j] * std::abs(kde[j] - truth);
        if (!holds(band, fit.grid(), x[j], truth)) continue;
        covered_ += 1 / static_cast<double>(x.size());
        covered_mass_ += x.weights()[j] * truth;
      }
    }
  }

  /// The integral of |estimate - truth|.
  [[nodiscard]] double error() const { return error_ / groups_; }
  [[nodiscard]] double error_over_kde() const { return error_ / kde_error_; }
  /// The share of grid points at which the 95% band holds the truth.
  [[nodiscard]] double coverage() const { return covered_ / groups_; }
  /// The same, with points counted by the true density.
  [[nodiscard]] double coverage_by_mass() const { return covered_mass_ / groups_; }

 private:
  static bool holds(const kindred::Band& band, const kindred::Grid& grid, double x, double truth) {
    const auto place = grid.locate(x);
    const auto at = [place](const kindred::Vector<double>& curve) {
      return std::lerp(curve[place.cell], curve[place.cell + 1], place.offset);
    };
    return x >= grid.front() && x <= grid.back() && at(band.lower) <= truth && truth <= at(band.upper);
  }

  double groups_ = 0;
  double error_ = 0;
  double kde_error_ = 0;
  double covered_ = 0;
  double covered_mass_ = 0;
};

}  // namespace paper
