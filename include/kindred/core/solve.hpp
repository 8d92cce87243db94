// Dense double-precision algebra, behind plain functions. Each Eigen product or solver that is spelled out
// elsewhere is compiled again, in every unit that includes the library.
#pragma once

#include <Eigen/Cholesky>
#include <stdexcept>

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

using MatrixXd = Matrix<double>;
using MatrixXf = Matrix<float>;
using VectorXd = Vector<double>;
using VectorXf = Vector<float>;

/// result = a b. Allocates nothing when `result` already has the size.
template <class Real>
void multiply(const Matrix<Real>& a, const Matrix<Real>& b, Matrix<Real>& result) {
  result.noalias() = a * b;
}

template <class Real>
Matrix<Real> product(const Matrix<Real>& a, const Matrix<Real>& b) {
  Matrix<Real> result;
  multiply(a, b, result);
  return result;
}

template <class Real>
Matrix<Real> transposed(const Matrix<Real>& a) {
  return a.transpose();
}

/// a b'
template <class Real>
Matrix<Real> outer(const Matrix<Real>& a, const Matrix<Real>& b) {
  return product(a, transposed(b));
}

/// The factorisation L L' of a positive definite matrix.
class Cholesky {
 public:
  explicit Cholesky(const MatrixXd& matrix) : factor_(matrix) {}

  [[nodiscard]] bool succeeded() const { return factor_.info() == Eigen::Success; }
  [[nodiscard]] MatrixXd lower() const { return checked().matrixL(); }

  [[nodiscard]] MatrixXd solve(MatrixXd right) const {
    checked().solveInPlace(right);
    return right;
  }

  /// L^-1 right
  [[nodiscard]] MatrixXd whiten(MatrixXd right) const {
    checked().matrixL().solveInPlace(right);
    return right;
  }

 private:
  [[nodiscard]] const Eigen::LLT<MatrixXd>& checked() const {
    if (!succeeded()) throw std::runtime_error("kindred: a matrix that must be positive definite is not");
    return factor_;
  }

  Eigen::LLT<MatrixXd> factor_;
};

}  // namespace kindred::detail
