// The factorisation L L' of a positive definite matrix. Eigen's LLT would add seconds to each user's build.
#pragma once

#include <cmath>
#include <stdexcept>
#include <utility>

#include <kindred/core/product.hpp>

namespace kindred::detail {

class Cholesky {
 public:
  explicit Cholesky(MatrixXd matrix) : lower_(std::move(matrix)) {
    const Index size = lower_.rows();
    for (Index a = 0; a < size && succeeded_; ++a) {
      fill(column(lower_, a).part(0, a), 0);
      const Run<double> rest = column(lower_, a).part(a, size - a);
      add_combination(rest, block(lower_).some_rows(a, size - a).left(a), lower_.data() + a, size, -1);
      succeeded_ = rest[0] > 0;
      if (succeeded_) rescale(rest, 1 / std::sqrt(rest[0]));
    }
  }

  [[nodiscard]] bool succeeded() const { return succeeded_; }

  [[nodiscard]] const MatrixXd& lower() const {
    if (!succeeded_) throw std::runtime_error("kindred: a matrix that must be positive definite is not");
    return lower_;
  }

  /// L^-1 right
  [[nodiscard]] MatrixXd whiten(const MatrixXd& right) const {
    return transposed(forward(transposed(right)));
  }

  /// (L L')^-1 right
  [[nodiscard]] MatrixXd solve(const MatrixXd& right) const {
    MatrixXd rows = forward(transposed(right));
    const Index size = lower_.rows();
    for (Index a = size; a-- > 0;) {
      const Block<const double> later{column(rows, a).end(), rows.rows(), size - a - 1, 1, rows.rows()};
      add_combination(column(rows, a), later, column(lower_, a).data + a + 1, 1, -1);
      rescale(column(rows, a), 1 / lower_(a, a));
    }
    return transposed(rows);
  }

  [[nodiscard]] MatrixXd inverse() const { return solve(identity(lower_.rows())); }

 private:
  // Right-hand sides are rows, so that they are solved side by side.
  [[nodiscard]] MatrixXd forward(MatrixXd rows) const {
    const MatrixXd& factor = lower();
    for (Index a = 0; a < factor.rows(); ++a) {
      add_combination(column(rows, a), block(rows).left(a), factor.data() + a, factor.rows(), -1);
      rescale(column(rows, a), 1 / factor(a, a));
    }
    return rows;
  }

  MatrixXd lower_;
  bool succeeded_ = true;
};

}  // namespace kindred::detail
