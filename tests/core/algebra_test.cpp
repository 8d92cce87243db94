#include <kindred/core/cholesky.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace algebra_test {

using namespace support;
using namespace kindred::detail;

TEMPLATE_TEST_CASE("Packed loops match plain ones at every length", "[core]", float, double) {
  Rng rng(1);
  for (Index size = 1; size < 70; ++size) {
    CAPTURE(size);
    const Matrix<TestType> x = normals<TestType>(size, 1, rng);
    // The entry after the run must stay as it is.
    Matrix<TestType> y = normals<TestType>(size + 1, 1, rng);
    Matrix<TestType> expected = y;
    double products = 0;
    double total = 0;
    double exponentials = 0;
    for (Index i = 0; i < size; ++i) {
      products += double{x(i)} * double{y(i)};
      total += double{x(i)};
      exponentials += std::exp(double{x(i)});
      expected(i) = 3 * (y(i) + 2 * x(i)) + 1;
    }
    const Run<TestType> run = all(y).part(0, size);
    CHECK(dot(all(x), run) == Approx(products).margin(1e-4));
    CHECK(sum(all(x)) == Approx(total).margin(1e-4));
    CHECK(largest(all(x)) == *std::max_element(x.data(), x.data() + size));
    add(run, all(x), 2);
    rescale(run, 3, 1);
    CHECK(gap(y, expected) < 1e-5);

    copy(all(x), run);
    CHECK(softmax(run) == Approx(std::log(exponentials)).margin(1e-5));
    take_logs(run, 0);
    CHECK(run[size - 1] == Approx(double{x(size - 1)} - std::log(exponentials)).margin(1e-5));
  }
}

TEMPLATE_TEST_CASE("Matrix products match three nested loops", "[core]", float, double) {
  Rng rng(2);
  for (int trial = 0; trial < 150; ++trial) {
    const auto size = [&] { return static_cast<Index>(1 + rng() % 45); };
    const Index rows = size();
    const Index inner = size();
    const Index columns = size();
    CAPTURE(rows, inner, columns);
    const Matrix<TestType> a = normals<TestType>(rows, inner, rng);
    const Matrix<TestType> b = normals<TestType>(inner, columns, rng);
    const double tolerance = 200 * double{std::numeric_limits<TestType>::epsilon()};
    const Matrix<double> expected = slow_product(a, b);
    CHECK(gap(product(a, b), expected) < tolerance);
    CHECK(gap(outer(a, transposed(b)), expected) < tolerance);
    CHECK(gap(combination(a, to_vector<TestType>(column(b, 0))), expected.col(0)) < tolerance);
  }
}

TEST_CASE("Cholesky solves what is positive definite and refuses the rest", "[core]") {
  Rng rng(3);
  for (const Index size : {1, 2, 7, 8, 9, 33}) {
    const MatrixXd root = normals(size, size, rng);
    const MatrixXd matrix = plus_diagonal(slow_product(root, root, true), 0.5);
    const MatrixXd right = normals(size, 3, rng);
    const Cholesky factor(matrix);
    CHECK(gap(slow_product(factor.lower(), factor.lower(), true), matrix) < 1e-12);
    CHECK(gap(slow_product(matrix, factor.solve(right)), right) < 1e-11);
    CHECK(gap(slow_product(factor.lower(), factor.whiten(right)), right) < 1e-12);
  }
  const Cholesky indefinite(plus_diagonal(identity(3), -2));
  CHECK_FALSE(indefinite.succeeded());
  CHECK_THROWS_WITH(indefinite.inverse(), mentions("positive definite"));
}

}  // namespace algebra_test
