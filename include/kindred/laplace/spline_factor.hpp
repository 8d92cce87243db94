// A level's process in the B-spline basis: its coefficients are a factor F times standard normals. F
// interpolates the kernel's low-rank factor at the functions' centres.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/core/algebra.hpp>
#include <kindred/laplace/likelihood.hpp>
#include <kindred/model/layout.hpp>
#include <kindred/prior/hierarchical_gp.hpp>
#include <kindred/prior/low_rank.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

class SplineFactors {
 public:
  /// `largest` has the size of each level's largest node.
  SplineFactors(const Layout& layout, const Likelihood& likelihood, std::vector<double> largest)
      : largest_(std::move(largest)),
        factor_(layout.prior.kernel, centres(layout.prior.positions, likelihood.basis())) {
    const GriddedPrior& prior = layout.prior;
    const BSplineBasis& basis = likelihood.basis();
    const MatrixXd design = basis.design(centres(Grid{0.0, 1.0}, basis));
    const MatrixXd gram = design.transpose() * design;
    interpolation_ = inverse(gram) * design.transpose();
    for (Index b = 0; b < basis.size() && prior.envelope.size() > 0; ++b)
      interpolation_.col(b) *=
          interpolate(prior.envelope, along_indices(basis.centre(b), prior.envelope.size()));
    if (layout.frames) leave_out_frames(frame_influences(layout.frames->outline, prior.grid), likelihood);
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
    if (frame_curves_.size() > 0) {
      // `leave_out_frames` holds to first order. A group may move inside its frame by what that misses.
      constexpr double second_order = 0.25;  // Times sigma^2.
      constexpr double most_move = 0.3;
      MatrixXd& own = factors.front();
      own.conservativeResize(own.rows(), own.cols() + 2);
      own.rightCols(2) =
          (std::min)(most_move, second_order * hyperparameters[0] * hyperparameters[0]) * frame_curves_;
    }
    return factors;
  }

 private:
  // A fitted frame takes up the part of a curve that moves or stretches the density. What is left to see is
  // (I - S P) Z, where P Z is the change of frame that Z makes, and S has the curves of such changes.
  void leave_out_frames(const FrameInfluences& influences, const Likelihood& likelihood) {
    const MatrixXd& design = likelihood.design();
    const MatrixXd gram = design.transpose() * design;
    frame_curves_ = inverse(gram, 1e-9) * MatrixXd(design.transpose() * influences.scores);
    MatrixXd weighted = influences.shifts;
    for (Index k = 0; k < 2; ++k) {
      weighted.col(k).array() -= weighted.col(k).dot(likelihood.base_mass());
      weighted.col(k) = weighted.col(k).cwiseProduct(likelihood.base_mass());
    }
    const MatrixXd changes = weighted.transpose() * MatrixXd(design * interpolation_);
    interpolation_ -= MatrixXd(frame_curves_ * changes);
  }

  static Grid centres(const Grid& positions, const BSplineBasis& basis) {
    std::vector<double> points(basis.size());
    for (Index b = 0; b < basis.size(); ++b)
      points[b] = positions.at(along_indices(basis.centre(b), positions.size()));
    return points;
  }

  std::vector<double> largest_;
  LowRankFactor<double> factor_;
  MatrixXd interpolation_;
  MatrixXd frame_curves_;  // S; empty with a shared frame.
};

}  // namespace kindred::detail
