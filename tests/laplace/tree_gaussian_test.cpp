#include <kindred/laplace/tree_gaussian.hpp>

#include <kindred/core/cholesky.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace tree_gaussian_test {

using namespace support;
using namespace kindred::detail;

TEST_CASE("Elimination along the tree matches one dense solve", "[laplace]") {
  constexpr Index size = 9;
  constexpr Index rank = 3;
  const Hierarchy tree(std::vector<Path>{{"x", "n", "a"}, {"x", "n", "b"}, {"x", "s", "c"}, {"y", "w", "d"}});
  const std::vector<std::size_t> sizes = node_sizes(tree, {1, 0, 1, 1});
  const Index unknowns = rank * static_cast<Index>(tree.nodes());
  Rng rng(1);
  TreeGaussian gaussian(tree, sizes);
  std::vector<MatrixXd> factors;
  for (std::size_t level = 0; level < tree.levels(); ++level)
    gaussian.set_factor(level, factors.emplace_back(normals(size, rank, rng)));

  // Each group's coefficients are a map times all the normals.
  std::vector<MatrixXd> maps(tree.groups(), zeros<double>(size, unknowns));
  std::vector<MatrixXd> quadratics(tree.groups(), MatrixXd(size + 1, size));
  MatrixXd precision = identity(unknowns);
  MatrixXd linear = zeros<double>(unknowns, 1);
  for (std::size_t g = 0; g < tree.groups(); ++g) {
    for (std::size_t node = g, level = 0; level < tree.levels(); ++level) {
      std::copy_n(factors[level].data(), size * rank, &maps[g](0, rank * static_cast<Index>(node)));
      if (node != tree.root()) node = tree.parent(node);
    }
    if (sizes[g] == 0) continue;
    const MatrixXd root = normals(size, 4, rng);
    const MatrixXd a = slow_product(root, root, true);
    const MatrixXd b = normals(size, 1, rng);
    quadratics[g] << a, transposed(b);
    precision += slow_product(transposed(maps[g]), slow_product(a, maps[g]));
    linear += slow_product(transposed(maps[g]), b);
  }
  const Cholesky dense(precision);

  const double log_determinant =
      gaussian.eliminate([&](std::size_t g, MatrixXd& out) { out = quadratics[g]; });
  CHECK(log_determinant == Approx(2 * std::log(dense.lower().diagonal().prod())).epsilon(1e-10));
  TreePoint mean;
  gaussian.mean(mean);
  for (Index g = 0; g < 4; ++g)
    CHECK(gap(mean.coefficients.col(g), slow_product(maps[g], dense.solve(linear))) < 1e-9);
  std::vector<double> errors;
  gaussian.covariances([&](std::size_t g, const MatrixXd& covariance) {
    errors.push_back(gap(covariance, slow_product(maps[g], dense.solve(transposed(maps[g])))));
  });
  CHECK(gap(errors, std::vector<double>(3)) < 1e-9);
}

}  // namespace tree_gaussian_test
