// A level's process in the B-spline basis: its coefficients are a factor F times standard normals. F
// interpolates the kernel's low-rank factor at the functions' centres.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <kindred/model/model.hpp>
#include <kindred/prior/low_rank.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

class SplineFactor {
 public:
  SplineFactor(const Model& model, const BSplineBasis& basis)
      : model_(&model), factor_(model.prior.kernel, centres(model.prior.positions, basis)) {
    const MatrixXd design = basis.design(centres(Grid{0.0, 1.0}, basis));
    const MatrixXd rows = transposed(design);
    interpolation_ = Cholesky(product(rows, design)).solve(rows);
  }

  MatrixXd operator()(std::size_t level, const VectorXd& hyperparameters) {
    const double sigma = (std::min)(hyperparameters[2 * level], 1e3);
    // What is left out must be too faint for the level's largest node to see.
    const auto sizes = model_->sizes.begin() + static_cast<Index>(model_->tree.first(level));
    const double most = real(*std::max_element(sizes, sizes + static_cast<Index>(model_->tree.count(level))));
    const double tolerance = std::clamp(0.2 / (100 + most) / (sigma * sigma), 1e-12, 1e-2);
    MatrixXd factor = factor_(hyperparameters[2 * level + 1], tolerance);
    if (factor.cols() == 0) return zeros<double>(factor.rows(), 1);
    rescale(all(factor), sigma);
    return product(interpolation_, factor);
  }

 private:
  static Grid centres(const Grid& positions, const BSplineBasis& basis) {
    std::vector<double> points(basis.size());
    for (Index b = 0; b < basis.size(); ++b)
      points[b] = positions.at(along_indices(basis.centre(b), positions.size()));
    return points;
  }

  const Model* model_;
  LowRankFactor<double> factor_;
  MatrixXd interpolation_;
};

}  // namespace kindred::detail
