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

TEST_CASE("Only a positive definite matrix is inverted", "[core]") {
  Rng rng(3);
  const MatrixXd root = normals(9, 9, rng);
  const MatrixXd identity = MatrixXd::Identity(9, 9);
  const MatrixXd matrix = slow_product(root, root, true);
  CHECK(gap(slow_product<double>(matrix + 0.5 * identity, inverse(matrix, 0.5)), identity) < 1e-11);
  CHECK_THROWS_WITH(inverse(identity, -2), mentions("positive definite"));
}

}  // namespace algebra_test
