// Reference tables, random matrices and comparisons. Plain loops, so that they share nothing with the
// library.
#pragma once

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include <kindred/core/matrix.hpp>
#include <kindred/core/random.hpp>

namespace support {

using namespace kindred;

/// A file of tests/reference.
class Reference {
 public:
  explicit Reference(const std::string& name) {
    std::ifstream file(KINDRED_REFERENCE_DIR "/" + name + ".csv");
    std::vector<std::string> header;
    for (std::string line; std::getline(file, line);) {
      std::istringstream row(line);
      std::vector<std::string> cells;
      for (std::string cell; std::getline(row, cell, ',');) cells.push_back(cell);
      for (std::size_t c = 0; c < header.size(); ++c) columns_[header[c]].push_back(cells.at(c));
      if (header.empty()) header = cells;
    }
    if (columns_.empty()) throw std::runtime_error("cannot read the reference " + name);
  }

  [[nodiscard]] const std::vector<std::string>& text(const std::string& column) const {
    return columns_.at(column);
  }

  Vector<double> operator[](const std::string& column) const {
    Vector<double> numbers(text(column).size());
    for (Index i = 0; i < numbers.size(); ++i) numbers[i] = std::stod(text(column)[i]);
    return numbers;
  }

 private:
  std::map<std::string, std::vector<std::string>> columns_;
};

inline Vector<double> vector_of(const std::vector<double>& values) {
  Vector<double> result(values.size());
  std::copy(values.begin(), values.end(), result.data());
  return result;
}

template <class Real = double>
Matrix<Real> normals(Index rows, Index columns, Rng& rng) {
  Matrix<Real> result(rows, columns);
  for (Index i = 0; i < result.size(); ++i) result.data()[i] = static_cast<Real>(rng.normal());
  return result;
}

/// The largest difference between entries; infinite if there is a NaN, or the sizes differ.
template <class A, class B>
double gap(const A& a, const B& b) {
  if (static_cast<Index>(a.size()) != static_cast<Index>(b.size())) return HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < static_cast<Index>(a.size()); ++i) {
    const double difference = std::abs(static_cast<double>(a.data()[i]) - static_cast<double>(b.data()[i]));
    most = std::isnan(difference) ? HUGE_VAL : std::max(most, difference);
  }
  return most;
}

template <class Real>
Matrix<double> slow_product(const Matrix<Real>& a, const Matrix<Real>& b, bool flip_b = false) {
  Matrix<double> result(a.rows(), flip_b ? b.rows() : b.cols());
  for (Index i = 0; i < result.rows(); ++i) {
    for (Index j = 0; j < result.cols(); ++j) {
      result(i, j) = 0;
      for (Index k = 0; k < a.cols(); ++k)
        result(i, j) += double{a(i, k)} * double{flip_b ? b(j, k) : b(k, j)};
    }
  }
  return result;
}

/// How far Pearson's statistic lies above its mean, in normal sds (Wilson and Hilferty). It passes 5 by
/// chance about once in three million. Cells that expect under 5 are pooled.
inline double chi_square_excess(const std::vector<double>& observed, const std::vector<double>& expected) {
  double statistic = 0;
  double freedom = -1;
  double seen = 0;
  double due = 0;
  for (std::size_t i = 0; i < observed.size(); ++i) {
    seen += observed[i];
    due += expected[i];
    if (due < 5 && i + 1 < observed.size()) continue;
    statistic += (seen - due) * (seen - due) / std::max(due, 5.0);
    ++freedom;
    seen = due = 0;
  }
  return (std::cbrt(statistic / freedom) - 1 + 2 / (9 * freedom)) / std::sqrt(2 / (9 * freedom));
}

}  // namespace support
