// A level's process in the B-spline basis: its coefficients are a factor F times standard normals. F
// interpolates the kernel's low-rank factor at the functions' centres.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/prior/hierarchical_gp.hpp>
#include <kindred/prior/low_rank.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

class SplineFactors {
 public:
  /// `largest` has the size of each level's largest node.
  SplineFactors(const GriddedPrior& prior, const BSplineBasis& basis, std::vector<double> largest)
      : largest_(std::move(largest)), factor_(prior.kernel, centres(prior.positions, basis)) {
    const MatrixXd design = basis.design(centres(Grid{0.0, 1.0}, basis));
    const MatrixXd gram = design.transpose() * design;
    interpolation_ = inverse(gram) * design.transpose();
    for (Index b = 0; b < basis.size() && prior.envelope.size() > 0; ++b)
      interpolation_.col(b) *=
          interpolate(prior.envelope, along_indices(basis.centre(b), prior.envelope.size()));
  }

  /// A factor for each level.
  [[nodiscard]] std::vector<MatrixXd> operator()(const VectorXd& hyperparameters) const {
    // Beyond this sigma every density is a single spike anyway.
    constexpr double most_sigma = 1e3;
    LowRankFactor<double> factor_at = factor_;
    std::vector<MatrixXd> factors;
    for (Index level = 0; level < std::ssize(largest_); ++level) {
      const double sigma = (std::min)(hyperparameters[2 * level], most_sigma);
      // What is left out must be too faint for the level's largest node to see.
      const double tolerance = std::clamp(0.2 / (100 + largest_[level]) / (sigma * sigma), 1e-12, 1e-2);
      const MatrixXd factor = sigma * factor_at(hyperparameters[2 * level + 1], tolerance);
      factors.push_back(factor.cols() > 0 ? MatrixXd(interpolation_ * factor)
                                          : MatrixXd::Zero(factor.rows(), 1));
    }
    return factors;
  }

  /// The coefficients of curves on the grid.
  static MatrixXd coefficients_of(const MatrixXd& curves, const MatrixXd& design) {
    const MatrixXd gram =
        design.transpose() * design + 1e-9 * MatrixXd::Identity(design.cols(), design.cols());
    const MatrixXd sums = design.transpose() * curves;
    return inverse(gram) * sums;
  }

 private:
  static Grid centres(const Grid& positions, const BSplineBasis& basis) {
    std::vector<double> points(basis.size());
    for (Index b = 0; b < basis.size(); ++b)
      points[b] = positions.at(along_indices(basis.centre(b), positions.size()));
    return points;
  }

  std::vector<double> largest_;
  LowRankFactor<double> factor_;
  MatrixXd interpolation_;
};

}  // namespace kindred::detail
