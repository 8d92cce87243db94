#include <kindred/laplace/tree_gaussian.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace tree_gaussian_test {

using namespace support;
using namespace kindred::detail;

constexpr Index size = 9;
constexpr Index rank = 3;

MatrixXd random_quadratic(Rng& rng) {
  const MatrixXd root = normals(size, 4, rng);
  MatrixXd quadratic(size, size + 1);
  quadratic << slow_product(root, root, true), normals(size, 1, rng);
  return quadratic;
}

TEST_CASE("Elimination along the tree matches one dense solve", "[laplace]") {
  const Hierarchy tree(std::vector<Path>{{"x", "n", "a"}, {"x", "n", "b"}, {"x", "s", "c"}, {"y", "w", "d"}});
  const Index unknowns = rank * static_cast<Index>(tree.nodes());
  Rng rng(1);
  TreeGaussian gaussian;
  while (gaussian.factors.size() < tree.levels()) gaussian.factors.push_back(normals(size, rank, rng));
  std::vector<MatrixXd> quadratics{random_quadratic(rng), MatrixXd::Zero(size, size + 1),
                                   random_quadratic(rng), random_quadratic(rng)};

  // Each group's coefficients are a map times all the normals.
  std::vector<MatrixXd> maps(tree.groups(), MatrixXd::Zero(size, unknowns));
  MatrixXd precision = MatrixXd::Identity(unknowns, unknowns);
  VectorXd linear = VectorXd::Zero(unknowns);
  for (std::size_t g = 0; g < tree.groups(); ++g) {
    for (std::size_t node = g, level = 0; level < tree.levels(); ++level) {
      maps[g].middleCols(rank * static_cast<Index>(node), rank) = gaussian.factors[level];
      if (node != tree.root()) node = tree.parent(node);
    }
    precision += maps[g].transpose() * MatrixXd(quadratics[g].leftCols(size) * maps[g]);
    linear += maps[g].transpose() * quadratics[g].col(size);
  }
  const MatrixXd covariance = inverse(precision);
  const VectorXd mean = covariance * linear;
  const auto check_moments = [&] {
    for (std::size_t g = 0; g < tree.groups(); ++g) {
      const Moments found =
          Conditional(quadratics[g], gaussian.factors[0]).given(gaussian.moments(tree, tree.parent(g)));
      CHECK(gap(found.mean, slow_product(maps[g], MatrixXd(mean))) < 1e-8);
      CHECK(gap(found.covariance, slow_product(slow_product(maps[g], covariance), maps[g], true)) < 1e-8);
    }
  };

  Runner runner(1);
  const double log_evidence = gaussian.eliminate(tree, [&](std::size_t g) { return quadratics[g]; }, runner);
  CHECK(log_evidence ==
        Approx(linear.dot(mean) / 2 - std::log(cholesky(precision).matrixLLT().diagonal().prod()))
            .epsilon(1e-9));
  check_moments();

  // Replacing one group's quadratic gives the same as starting with it.
  const MatrixXd other = random_quadratic(rng);
  gaussian.eliminate(tree, [&](std::size_t g) { return g == 2 ? other : quadratics[g]; }, runner);
  gaussian.replace(tree, 2, other, quadratics[2]);
  check_moments();
}

}  // namespace tree_gaussian_test
