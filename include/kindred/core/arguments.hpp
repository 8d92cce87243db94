// The parameter types of the public components. Each takes any Eigen expression or range of numbers, in float
// or double, and gives up its copy only through a check.
#pragma once

#include <concepts>
#include <initializer_list>
#include <iterator>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/matrix.hpp>

namespace kindred::detail {

template <class T>
concept EigenDense = requires(const T& numbers) { numbers.derived().matrix(); };

template <class T>
concept NumberSequence = !EigenDense<T> && requires(const T& numbers) {
  { *std::begin(numbers) } -> std::convertible_to<double>;
  std::size(numbers);
};

/// As a wanted size: any will do.
inline constexpr Index any_size = -1;

inline void require_size(std::string_view function, std::string_view argument, Index size, Index wanted) {
  if (size != wanted && wanted != any_size) reject(function, argument, text(size), "must be " + text(wanted));
}

template <class Plain>
void require_all_finite(std::string_view function, std::string_view argument, const Plain& numbers) {
  // The sum is quick, and finite whenever all is well, short of overflow.
  if (std::isfinite(numbers.sum())) return;
  for (Index i = 0; i < numbers.size(); ++i) {
    require_finite(function, "an entry of " + std::string(argument), static_cast<double>(numbers.data()[i]));
  }
}

/// `numbers` must be finite and `rows` by `columns`.
template <class Real>
void require_matrix(std::string_view function, std::string_view argument, const Matrix<Real>& numbers,
                    Index rows = any_size, Index columns = any_size) {
  if (rows == any_size) rows = numbers.rows();
  if (columns == any_size) columns = numbers.cols();
  if (numbers.rows() != rows || numbers.cols() != columns) {
    reject(function, argument, text(numbers.rows()) + " by " + text(numbers.cols()),
           "must be " + text(rows) + " by " + text(columns));
  }
  require_all_finite(function, argument, numbers);
}

/// A range is one column.
template <class Real = double>
class AnyMatrix {
 public:
  template <EigenDense Dense>
  AnyMatrix(const Dense& numbers) : values_(numbers.derived().matrix().template cast<Real>()) {}

  template <NumberSequence Range>
  AnyMatrix(const Range& numbers) : values_(static_cast<Index>(std::size(numbers)), 1) {
    Real* next = values_.data();
    for (const auto& number : numbers) *next++ = static_cast<Real>(number);
  }

  [[nodiscard]] const Matrix<Real>& checked(std::string_view function, std::string_view argument,
                                            Index rows = any_size, Index columns = any_size) const {
    require_matrix(function, argument, values_, rows, columns);
    return values_;
  }

 private:
  Matrix<Real> values_;
};

/// A row or a column.
template <class Real = double>
class AnyVector {
 public:
  template <class Numbers>
    requires EigenDense<Numbers> || NumberSequence<Numbers>
  AnyVector(const Numbers& numbers) : values_(numbers) {}

  [[nodiscard]] Vector<Real> checked(std::string_view function, std::string_view argument,
                                     Index size = any_size) const {
    const Matrix<Real>& values = values_.checked(function, argument);
    if (values.rows() > 1) require_size(function, std::string(argument) + ".cols()", values.cols(), 1);
    require_size(function, std::string(argument) + ".size()", values.size(), size);
    return Vector<Real>::Map(values.data(), values.size());
  }

  /// Scaled to sum to 1.
  [[nodiscard]] Vector<Real> as_weights(std::string_view function, std::string_view argument,
                                        Index size = any_size) const {
    const Vector<Real> weights = checked(function, argument, size);
    const std::string name(argument);
    require_positive(function, "the sum of " + name, weights.sum());
    require_not_negative(function, "an entry of " + name, weights.minCoeff());
    return weights / weights.sum();
  }

 private:
  AnyMatrix<Real> values_;
};

/// A braced list or a std::vector of matrices.
template <class Real = double>
struct AnyMatrices {
  AnyMatrices(std::initializer_list<AnyMatrix<Real>> matrices) : list(matrices) {}

  template <class Numbers>
  AnyMatrices(const std::vector<Numbers>& matrices) : list(matrices.begin(), matrices.end()) {}

  std::vector<AnyMatrix<Real>> list;
};

}  // namespace kindred::detail
