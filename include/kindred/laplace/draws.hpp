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
  const MatrixXf means = product(design, converted<float>(finder.coefficients()));
  const VectorXf prior_mean = to_vector<float>(all(model.prior.mean));
  std::vector<MatrixXf> above(tree.nodes());
  MatrixXf normals;
  MatrixXf curves = zeros<float>(design.rows(), count);
  for (std::size_t node = tree.nodes(); node-- > 0;) {
    const auto [follow, noise] = finder.gaussian().conditional(node);
    normals.resize(noise.cols(), (count + 1) / 2);
    for (float& value : all(normals)) value = static_cast<float>(rng.normal());
    MatrixXf deviations = product(converted<float>(noise), normals);
    if (node != tree.root()) {
      const MatrixXf inherited = product(converted<float>(follow), above[tree.parent(node)]);
      add(all(deviations), all(inherited));
    }
    if (node >= tree.groups()) {
      above[node] = std::move(deviations);
      continue;
    }
    deviations = product(design, deviations);
    for (Index i = 0; i < count; ++i) {
      const auto shifted = [sign = i % 2 == 0 ? 1 : -1](Floats, Floats m, Floats mean, Floats deviation) {
        return m + mean + sign * deviation;
      };
      update(column(curves, i), shifted, all(prior_mean), column(means, node), column(deviations, i / 2));
    }
    map(curves);
    copy(all(curves), all(masses[node]).part(first * curves.rows(), curves.size()));
  }
}

}  // namespace kindred::detail
