// Joint draws of all the densities from one normal approximation.
#pragma once

#include <cstddef>
#include <vector>

#include <kindred/laplace/mode.hpp>

namespace kindred::detail {

/// Fills `count` columns, from `first`, of each group's masses. Draws come in pairs mirrored about the mean,
/// which removes most of the Monte Carlo error of posterior means.
inline void draw_densities(const Model& model, const ModeFinder& finder, const MatrixXf& design, Index first,
                           Index count, Rng& rng, std::vector<MatrixXf>& masses) {
  const Hierarchy& tree = model.tree;
  const DensityMap<float> map(model.prior.base_mass, model.prior.link);
  const MatrixXf means = product<float>(design, finder.coefficients().cast<float>());
  const VectorXf prior_mean = model.prior.mean.cast<float>();
  std::vector<MatrixXf> above(tree.nodes());
  MatrixXf normals;
  MatrixXf curves(design.rows(), count);
  for (std::size_t node = tree.nodes(); node-- > 0;) {
    const auto [follow, noise] = finder.gaussian().conditional(node);
    normals.resize(noise.cols(), (count + 1) / 2);
    for (Index i = 0; i < normals.size(); ++i) normals(i) = static_cast<float>(rng.normal());
    MatrixXf deviations = product<float>(noise.cast<float>(), normals);
    if (node != tree.root()) deviations += product<float>(follow.cast<float>(), above[tree.parent(node)]);
    if (node >= tree.groups()) {
      above[node] = std::move(deviations);
      continue;
    }
    deviations = product(design, deviations);
    for (Index i = 0; i < count; ++i) {
      curves.col(i) = prior_mean + means.col(node) + (i % 2 == 0 ? 1.0F : -1.0F) * deviations.col(i / 2);
    }
    map(curves);
    masses[node].middleCols(first, count) = curves;
  }
}

}  // namespace kindred::detail
