#include <kindred/laplace/tree_gaussian.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace tree_gaussian_test {

using namespace support;
using namespace kindred::detail;

constexpr Index size = 7;
constexpr Index own = 3;

MatrixXd random_square(Index rows, Rng& rng) {
  const MatrixXd root = normals(rows, 4, rng);
  return slow_product(root, root, true);
}

MatrixXd random_quadratic(Rng& rng) {
  MatrixXd quadratic(size, size + 1);
  quadratic << random_square(size, rng), normals(size, 1, rng);
  return quadratic;
}

double log_determinant(const MatrixXd& matrix) {
  return 2 * std::log(cholesky(matrix).matrixLLT().diagonal().prod());
}

TEST_CASE("Elimination along the tree matches one dense solve", "[laplace]") {
  const Hierarchy tree(std::vector<Path>{{"x", "n", "a"}, {"x", "n", "b"}, {"x", "s", "c"}, {"y", "w", "d"}});
  const Index unknowns = own * static_cast<Index>(tree.root()) + size;
  Rng rng(1);
  std::vector<MatrixXd> quadratics{random_quadratic(rng), MatrixXd::Zero(size, size + 1),
                                   random_quadratic(rng), random_quadratic(rng)};

  // The unknowns are every node's departure, and a group's coefficients are a sum of those.
  std::vector<NodePrior> priors;
  MatrixXd precision = MatrixXd::Zero(unknowns, unknowns);
  for (std::size_t node = 0; node < tree.nodes(); ++node) {
    const Index rows = node == tree.root() ? size : own;
    const MatrixXd prior = random_square(rows, rng) + MatrixXd::Identity(rows, rows);
    priors.push_back({prior, log_determinant(prior)});
    precision.block(own * static_cast<Index>(node), own * static_cast<Index>(node), rows, rows) = prior;
  }
  const double prior_determinant = log_determinant(precision);
  std::vector<MatrixXd> maps(tree.groups(), MatrixXd::Zero(size, unknowns));
  VectorXd linear = VectorXd::Zero(unknowns);
  for (std::size_t g = 0; g < tree.groups(); ++g) {
    maps[g].rightCols(size).setIdentity();
    for (std::size_t node = g; node != tree.root(); node = tree.parent(node))
      maps[g].block(0, own * static_cast<Index>(node), own, own).setIdentity();
    precision += cross_product(maps[g], product(quadratics[g].leftCols(size), maps[g]));
    linear += cross_product(maps[g], quadratics[g].col(size));
  }
  const MatrixXd covariance = inverse(precision);
  const VectorXd mean = product(covariance, linear);

  TreeGaussian gaussian;
  const std::function<Moments(std::size_t)> moments = [&](std::size_t node) {
    return Conditional(node < tree.groups() ? quadratics[node] : gaussian.sum(tree, node), priors[node])
        .given(node == tree.root() ? Moments{VectorXd::Zero(size), MatrixXd::Zero(size, size)}
                                   : moments(tree.parent(node)));
  };
  const auto check_moments = [&] {
    for (std::size_t g = 0; g < tree.groups(); ++g) {
      CHECK(gap(moments(g).mean, slow_product(maps[g], MatrixXd(mean))) < 1e-8);
      CHECK(gap(moments(g).covariance, slow_product(slow_product(maps[g], covariance), maps[g], true)) <
            1e-8);
      const Moments departure = Conditional(quadratics[g], priors[g]).departure(moments(tree.parent(g)));
      const Index first = own * static_cast<Index>(g);
      CHECK(gap(departure.covariance, MatrixXd(covariance.block(first, first, own, own))) < 1e-8);
    }
  };

  Runner runner(1);
  const auto prior_of = [&](std::size_t node) { return priors[node]; };
  const double log_evidence =
      gaussian.eliminate(tree, [&](std::size_t g) { return quadratics[g]; }, prior_of, runner);
  CHECK(log_evidence ==
        Approx((linear.dot(mean) + prior_determinant - log_determinant(precision)) / 2).epsilon(1e-9));
  check_moments();

  // Replacing one group's quadratic gives the same as starting with it.
  const MatrixXd other = random_quadratic(rng);
  gaussian.eliminate(tree, [&](std::size_t g) { return g == 2 ? other : quadratics[g]; }, prior_of, runner);
  gaussian.replace(tree, 2,
                   Conditional(quadratics[2], priors[2]).message() - Conditional(other, priors[2]).message(),
                   prior_of);
  check_moments();
}

TEST_CASE("A message survives a prior that is a billion times as wide as the likelihood", "[laplace]") {
  const MatrixXd quadratic{{1, 5e9}};
  const MatrixXd message = Conditional(quadratic, {MatrixXd::Constant(1, 1, 1e-18)}).message();
  CHECK(message(0, 0) * 1e18 == Approx(1));
  CHECK(message(0, 1) / message(0, 0) == Approx(5e9));
}

}  // namespace tree_gaussian_test
