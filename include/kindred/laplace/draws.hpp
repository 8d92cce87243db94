// Joint draws of all the densities from one normal approximation.
#pragma once

#include <cstddef>
#include <vector>

#include <kindred/laplace/mode.hpp>

namespace kindred::detail {

/// A normal has a tail that the likelihood lacks: a rare draw would raise a peak where the group has no
/// values. The root of a count has an sd of 1/2, so the root of each point's expected count is held
/// within 1.5 of the centre's.
inline void cap_peaks(MatrixXf& curves, Run<const float> centre, const VectorXf& log_base,
                      std::size_t values) {
  VectorXf masses = to_vector<float>(centre);
  add(all(masses), all(log_base));
  const auto log_total = static_cast<float>(softmax(all(masses)));
  VectorXf ceiling = masses;
  const auto highest = [&, room = 1.5 / std::sqrt(real(values))](Floats mass, Floats log_b) {
    return 2 * log_of(sqrt(mass) + room) + log_total - log_b;
  };
  update(all(ceiling), highest, all(log_base));
  const float level = dot(all(masses), centre);
  for (Index i = 0; i < curves.cols(); ++i) {
    // A constant in a curve changes nothing.
    const float shift = dot(all(masses), column(curves, i)) - level;
    update(column(curves, i), [shift](Floats z, Floats top) { return lesser(z - shift, top); }, all(ceiling));
  }
}

/// Fills `count` columns, from `first`, of each group's masses. Draws come in pairs mirrored about the mean,
/// which removes most of the Monte Carlo error of posterior means.
inline void draw_densities(const Model& model, const ModeFinder& finder, const MatrixXf& design, Index first,
                           Index count, Rng& rng, std::vector<MatrixXf>& masses) {
  const Hierarchy& tree = model.tree;
  const DensityMap<float> map(model.prior.base_mass, model.prior.link);
  MatrixXf means = product(design, converted<float>(finder.coefficients()));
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
    add(column(means, node), all(prior_mean));
    for (Index i = 0; i < count; ++i) {
      const auto shifted = [sign = i % 2 == 0 ? 1 : -1](Floats, Floats mean, Floats deviation) {
        return mean + sign * deviation;
      };
      update(column(curves, i), shifted, column(means, node), column(deviations, i / 2));
    }
    if (model.sizes[node] > 0 && map.link() == Link::exponential && !model.observation) {
      cap_peaks(curves, column(means, node), map.log_base_mass(), model.sizes[node]);
    }
    map(curves);
    copy(all(curves), all(masses[node]).part(first * curves.rows(), curves.size()));
  }
}

}  // namespace kindred::detail
