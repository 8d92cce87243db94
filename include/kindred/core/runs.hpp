// Vectorised loops over runs of numbers: a vector, a column, or a whole matrix.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

#include <kindred/core/pack.hpp>

namespace kindred::detail {

template <class Number>
struct Run {
  using Real = std::remove_const_t<Number>;

  Number* data;
  Index size;

  operator Run<const Real>() const { return {data, size}; }
  operator Vector<Real>() const { return Vector<Real>::Map(data, size); }
  Number& operator[](Index i) const { return data[i]; }
  [[nodiscard]] Number* begin() const { return data; }
  [[nodiscard]] Number* end() const { return data + size; }
  [[nodiscard]] Run part(Index first, Index count) const { return {data + first, count}; }

  /// A run shorter than a pack repeats its last entry.
  [[nodiscard]] Pack<Real> load(Index first) const {
    return size >= Pack<Real>::width ? Pack<Real>::load(data + first) : load_short(*this);
  }
};

template <class Number>
EIGEN_DONT_INLINE Pack<std::remove_const_t<Number>> load_short(Run<Number> run) {
  std::array<std::remove_const_t<Number>, Pack<std::remove_const_t<Number>>::width> padded{};
  for (Index i = 0; i < std::ssize(padded); ++i) padded[i] = run[(std::min)(i, run.size - 1)];
  return Pack<std::remove_const_t<Number>>::load(padded.data());
}

template <class Real>
EIGEN_DONT_INLINE void store_short(const Pack<Real>& pack, Run<Real> run) {
  std::array<Real, Pack<Real>::width> padded{};
  pack.store(padded.data());
  for (Index i = 0; i < run.size; ++i) run[i] = padded[i];
}

/// A run that is only read. Its type is deduced from the other arguments.
template <class Real>
using Input = std::type_identity_t<Run<const Real>>;

template <class Dense>
auto all(Dense& dense) {
  return Run<std::remove_pointer_t<decltype(dense.data())>>{dense.data(), static_cast<Index>(dense.size())};
}

template <class Dense, std::integral Integer>
auto column(Dense& matrix, Integer index) {
  eigen_assert(static_cast<Index>(index) >= 0 && static_cast<Index>(index) < matrix.cols());
  return all(matrix).part(static_cast<Index>(index) * matrix.rows(), matrix.rows());
}

/// Fills `out` with `pack_at(first)`. The last pack overlaps the one before, so there is no scalar tail; each
/// store waits for the next pack's loads, so `out` may also be read.
template <class Real, class Function>
void generate(Run<Real> out, Function pack_at) {
  constexpr Index width = Pack<Real>::width;
  Pack<Real> held;
  Index held_at = -1;
  for (Index i = 0; i < out.size; i += width) {
    const Index first = (std::max<Index>)(0, (std::min)(i, out.size - width));
    const Pack<Real> next = pack_at(first);
    if (held_at >= 0) held.store(out.data + held_at);
    held = next;
    held_at = first;
  }
  if (out.size >= width) {
    held.store(out.data + held_at);
  } else {
    store_short(held, out);
  }
}

/// out = function(out, inputs...)
template <class Real, class Function, class... Inputs>
void update(Run<Real> out, Function function, Inputs... inputs) {
  generate(out, [&](Index first) { return function(out.load(first), inputs.load(first)...); });
}

template <class Real>
void fill(Run<Real> out, std::type_identity_t<Real> value) {
  std::fill(out.begin(), out.end(), value);
}

template <class From, class To>
void copy(Run<From> from, Run<To> to) {
  if constexpr (std::is_same_v<std::remove_const_t<From>, To>) {
    std::copy(from.begin(), from.end(), to.begin());
  } else {
    for (Index i = 0; i < from.size; ++i) to[i] = static_cast<To>(from[i]);
  }
}

/// y += scale x
template <class Real>
void add(Run<Real> y, Input<Real> x, std::type_identity_t<Real> scale = 1) {
  update(y, [scale](const Pack<Real>& a, const Pack<Real>& b) { return a + scale * b; }, x);
}

/// y += scale a b
template <class Real>
void add_product(Run<Real> y, Input<Real> a, Input<Real> b, std::type_identity_t<Real> scale = 1) {
  update(
      y,
      [scale](const Pack<Real>& sum, const Pack<Real>& u, const Pack<Real>& v) {
        return sum + scale * u * v;
      },
      a, b);
}

/// y = scale y + shift
template <class Real>
void rescale(Run<Real> y, std::type_identity_t<Real> scale, std::type_identity_t<Real> shift = 0) {
  update(y, [=](const Pack<Real>& a) { return scale * a + shift; });
}

/// y = exp(scale y + shift)
template <class Real>
void exponentiate(Run<Real> y, std::type_identity_t<Real> scale = 1, std::type_identity_t<Real> shift = 0) {
  update(y, [=](const Pack<Real>& a) { return exp_of(scale * a + shift); });
}

/// y = log(y + floor)
template <class Real>
void take_logs(Run<Real> y, std::type_identity_t<Real> floor) {
  update(y, [floor](const Pack<Real>& a) { return log_of(a + floor); });
}

template <class Real>
Real dot_of(Run<const Real> a, Run<const Real> b) {
  Pack<Real> sums;
  Index i = 0;
  for (; i + Pack<Real>::width <= a.size; i += Pack<Real>::width) {
    sums.add_product(Pack<Real>::load(a.data + i), Pack<Real>::load(b.data + i));
  }
  Real total = sums.sum();
  for (; i < a.size; ++i) total += a[i] * b[i];
  return total;
}

template <class A, class B>
auto dot(Run<A> a, Run<B> b) {
  return dot_of<std::remove_const_t<A>>(a, b);
}

template <class Number>
auto sum(Run<Number> run) {
  using Real = std::remove_const_t<Number>;
  Pack<Real> sums;
  Index i = 0;
  for (; i + Pack<Real>::width <= run.size; i += Pack<Real>::width)
    sums = sums + Pack<Real>::load(run.data + i);
  Real total = sums.sum();
  for (; i < run.size; ++i) total += run[i];
  return total;
}

/// Of a run that is not empty.
template <class Number>
auto largest(Run<Number> run) {
  constexpr Index width = Pack<std::remove_const_t<Number>>::width;
  auto tops = run.load(0);
  for (Index i = width; i < run.size; i += width)
    tops = greater_of(tops, run.load((std::min)(i, run.size - width)));
  return tops.largest();
}

/// Turns log weights into probabilities, and returns the log of what it divided by.
template <class Real>
double softmax(Run<Real> logs) {
  const Real top = largest(logs);
  exponentiate(logs, 1, -top);
  const Real total = sum(logs);
  rescale(logs, 1 / total);
  return static_cast<double>(top + std::log(total));
}

template <class Real>
Vector<Real> filled(Index size, std::type_identity_t<Real> value = 0) {
  Vector<Real> result;
  result.resize(size);
  fill(all(result), value);
  return result;
}

template <class Real>
void set_zeros(Matrix<Real>& matrix, Index rows, Index columns) {
  matrix.resize(rows, columns);
  fill(all(matrix), 0);
}

template <class Real>
Matrix<Real> zeros(Index rows, Index columns) {
  Matrix<Real> result;
  set_zeros(result, rows, columns);
  return result;
}

template <class To, class From>
Vector<To> to_vector(Run<From> run) {
  Vector<To> result = filled<To>(run.size);
  copy(run, all(result));
  return result;
}

template <class To, class From>
Matrix<To> to_matrix(Run<From> run, Index rows, Index columns) {
  Matrix<To> result = zeros<To>(rows, columns);
  copy(run, all(result));
  return result;
}

template <class To, class From>
Matrix<To> converted(const Matrix<From>& matrix) {
  return to_matrix<To>(all(matrix), matrix.rows(), matrix.cols());
}

}  // namespace kindred::detail
