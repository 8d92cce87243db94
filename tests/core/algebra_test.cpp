#include <kindred/core/algebra.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace algebra_test {

using namespace support;
using namespace kindred::detail;

TEMPLATE_TEST_CASE("Softmax matches its formula at every length", "[core]", float, double) {
  Rng rng(1);
  for (Index size = 1; size < 70; ++size) {
    CAPTURE(size);
    const Matrix<TestType> logs = normals<TestType>(size, 3, rng);
    double total = 0;
    for (Index j = 0; j < size; ++j) total += std::exp(double{logs(j, 2)});
    Matrix<TestType> columns = logs;
    Vector<TestType> last = logs.col(2);
    CHECK(softmax_columns(columns)[2] == Approx(std::log(total)).margin(1e-5));
    CHECK(softmax(last) == Approx(std::log(total)).margin(1e-5));
    CHECK(gap(last, columns.col(2)) < 1e-6);
    CHECK(last[size - 1] == Approx(std::exp(double{logs(size - 1, 2)}) / total));
  }
}

TEST_CASE("Products take vectors, blocks and empty matrices", "[core]") {
  Rng rng(2);
  const MatrixXd whole = normals(40, 40, rng);
  for (const Index rows : {1, 3, 30}) {
    for (const Index depth : {0, 1, 25}) {
      CAPTURE(rows, depth);
      const auto block = whole.block(2, 3, rows, depth);
      const MatrixXd a = block;
      const MatrixXd b = normals(depth, rows, rng);
      const MatrixXd expected = slow_product(a, b);
      CHECK(gap(product(block, b), expected) < 1e-12);
      CHECK(gap(product(MatrixXf(a.cast<float>()), MatrixXf(b.cast<float>())), expected) < 1e-4);
      CHECK(gap(cross_product(MatrixXd(a.transpose()), b), expected) < 1e-12);
      CHECK(gap(outer_product(block, MatrixXd(b.transpose())), expected) < 1e-12);
      MatrixXd sum = MatrixXd::Ones(rows, rows + 1);
      add_product(sum.rightCols(rows), block, b);
      CHECK(sum.sum() == Approx(expected.sum() + real(sum.size())));
    }
  }
}

TEST_CASE("A Cholesky factor solves forward and back", "[core]") {
  Rng rng(4);
  const MatrixXd root = normals(9, 9, rng);
  const MatrixXd right = normals(9, 2, rng);
  const Cholesky factor = cholesky(outer_product(root, root), 0.5);
  const MatrixXd lower = lower_factor(factor);
  CHECK(gap(product(lower, forward_solve(factor.matrixLLT(), right)), right) < 1e-12);
  CHECK(gap(cross_product(lower, back_solve(factor.matrixLLT(), right)), right) < 1e-12);
  CHECK(!try_cholesky(MatrixXd::Zero(2, 2)));
}

TEST_CASE("Only a positive definite matrix is inverted", "[core]") {
  Rng rng(3);
  const MatrixXd root = normals(9, 9, rng);
  const MatrixXd identity = MatrixXd::Identity(9, 9);
  const MatrixXd matrix = slow_product(root, root, true);
  CHECK(gap(slow_product<double>(matrix + 0.5 * identity, inverse(matrix, 0.5)), identity) < 1e-11);
  CHECK_THROWS_WITH(inverse(identity, -2), mentions("positive definite"));
}

}  // namespace algebra_test
