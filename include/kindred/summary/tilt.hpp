// Fits binned counts y by tilting a reference density r: p is proportional to r exp(F u), where u maximises
// sum y log p - |u|^2 / 2. It takes a few Newton steps. One such problem is too small to fill a register, so
// each lane of a pack holds its own histogram.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include <kindred/core/simd.hpp>

namespace kindred::detail {

/// The largest F, which bounds the fitter's space on the stack. Both are multiples of `lane_outputs`.
inline constexpr Index most_tilt_bins = 72;
inline constexpr Index most_tilt_rank = 32;

/// Masses stay above this, so that their ratios are finite and their products are not subnormal.
inline constexpr float least_mass = 1e-15F;

/// Sums are made so many at a time, which keeps the multipliers busy.
inline constexpr int lane_outputs = 8;

/// The place of entry (a, b), b <= a, in a lower triangle stored by rows.
constexpr Index packed(Index a, Index b) { return a * (a + 1) / 2 + b; }

/// F, bins by rank, in the forms that the fit multiplies by. Their rows are padded.
struct TiltFactor {
  Index bins;
  Index rank;
  MatrixXf to_curve;    // F
  MatrixXf to_means;    // F'
  MatrixXf to_moments;  // The products of each pair of F's columns.

  explicit TiltFactor(const MatrixXd& factor)
      : bins(factor.rows()),
        rank(factor.cols()),
        to_curve(padded(bins, rank)),
        to_means(padded(rank, bins)),
        to_moments(padded(packed(rank, 0), bins)) {
    for (Index j = 0; j < bins; ++j) {
      for (Index a = 0; a < rank; ++a) {
        to_means(a, j) = to_curve(j, a) = static_cast<float>(factor(j, a));
        for (Index b = 0; b <= a; ++b) to_moments(packed(a, b), j) = to_curve(j, a) * to_curve(j, b);
      }
    }
  }

  static MatrixXf padded(Index rows, Index columns) {
    return MatrixXf::Zero((rows + lane_outputs - 1) / lane_outputs * lane_outputs, columns);
  }
};

template <class Floats>
class LaneFit {
 public:
  explicit LaneFit(const TiltFactor& factor) : f_(factor) {}

  /// Improves u, which is in the rows of `coefficients` from `first_row`, and keeps `masses` at its p. Each
  /// of `nodes`, at most a pack of them, is a column of the three matrices.
  void operator()(std::span<const Index> nodes, const MatrixXf& counts, MatrixXf& masses,
                  MatrixXf& coefficients, Index first_row, int steps) {
    load(counts, nodes, 0, f_.bins, curve_.data());
    load(masses, nodes, 0, f_.bins, p_.data());
    load(coefficients, nodes, first_row, f_.rank, u_.data());
    n_ = 0;
    for (Index j = 0; j < f_.bins; ++j) n_ = n_ + curve_[j];
    multiply(f_.to_means, curve_.data(), targets_.data());
    for (int i = 0; i < steps; ++i) {
      newton_step();
      advance();
    }
    store(p_.data(), nodes, 0, f_.bins, masses);
    store(u_.data(), nodes, first_row, f_.rank, coefficients);
  }

 private:
  // Spare lanes repeat the first.
  void load(const MatrixXf& from, std::span<const Index> nodes, Index first, Index rows, Floats* to) {
    for (Index j = 0; j < rows; ++j) Floats(from(first + j, nodes[0])).store(staged_[j]);
    for (std::size_t lane = 1; lane < nodes.size(); ++lane) {
      for (Index j = 0; j < rows; ++j) staged_[j][lane] = from(first + j, nodes[lane]);
    }
    for (Index j = 0; j < rows; ++j) to[j] = Floats::load(staged_[j]);
  }

  void store(const Floats* from, std::span<const Index> nodes, Index first, Index rows, MatrixXf& to) {
    for (Index j = 0; j < rows; ++j) from[j].store(staged_[j]);
    for (std::size_t lane = 0; lane < nodes.size(); ++lane) {
      for (Index j = 0; j < rows; ++j) to(first + j, nodes[lane]) = staged_[j][lane];
    }
  }

  // out = matrix in. The sums stay in registers.
  template <int... A>
  EIGEN_DONT_INLINE static void multiply(const MatrixXf& matrix, const Floats* in, Floats* out,
                                         std::integer_sequence<int, A...>) {
    for (Index first = 0; first < matrix.rows(); first += lane_outputs) {
      Floats sums[] = {(0 * A)...};
      const float* column = matrix.data() + first;
      for (Index b = 0; b < matrix.cols(); ++b, column += matrix.rows())
        (sums[A].add_product(column[A], in[b]), ...);
      ((out[first + A] = sums[A]), ...);
    }
  }

  static void multiply(const MatrixXf& matrix, const Floats* in, Floats* out) {
    multiply(matrix, in, out, std::make_integer_sequence<int, lane_outputs>());
  }

  static Floats dot(const Floats* u, const Floats* v, Index count) {
    Floats total = 0;
    for (Index c = 0; c < count; ++c) total.add_product(u[c], v[c]);
    return total;
  }

  // Solves (I + n Cov(F)) step = F'y - n E(F) - u, with moments under p, by Cholesky's method in place.
  void newton_step() {
    multiply(f_.to_means, p_.data(), step_.data());
    multiply(f_.to_moments, p_.data(), lower_.data());
    for (Index a = 0; a < f_.rank; ++a) {
      for (Index b = 0; b <= a; ++b) lower_[packed(a, b)] = n_ * (lower_[packed(a, b)] - step_[a] * step_[b]);
    }
    for (Index b = 0; b < f_.rank; ++b) {
      Floats* const pivots = &lower_[packed(b, 0)];
      // Exact pivots are at least 1. The diagonal keeps the inverse of the factor's.
      pivots[b] = 1 / sqrt(1 + larger(pivots[b] - dot(pivots, pivots, b), 0));
      step_[b] = (targets_[b] - n_ * step_[b] - u_[b] - dot(pivots, step_.data(), b)) * pivots[b];
      for (Index a = b + 1; a < f_.rank; ++a) {
        Floats* const row = &lower_[packed(a, 0)];
        row[b] = (row[b] - dot(row, pivots, b)) * pivots[b];
      }
    }
    for (Index a = f_.rank; a-- > 0;) {
      step_[a] = step_[a] * lower_[packed(a, a)];
      for (Index b = 0; b < a; ++b) step_[b] = step_[b] - lower_[packed(a, b)] * step_[a];
    }
  }

  // Takes the best of 1/8, 1/4, 1/2 and all of the step. Squaring gives all four from one exponential.
  void advance() {
    constexpr float most_rise = 40;  // Of log p in a whole step: its exponential must fit in a float.
    multiply(f_.to_curve, step_.data(), curve_.data());
    const Floats centre = dot(p_.data(), curve_.data(), f_.bins);
    Floats top = centre + most_rise;
    for (Index j = 0; j < f_.bins; ++j) top = larger(top, curve_[j]);
    const Floats shortest = most_rise / 8 / (top - centre);
    Floats totals[] = {0, 0, 0, 0};
    for (Index j = 0; j < f_.bins; ++j) {
      const Floats once = curve_[j] = exp(larger(shortest * (curve_[j] - centre), -4));
      const Floats twice = once * once;
      const Floats fourfold = twice * twice;
      totals[0].add_product(p_[j], once);
      totals[1].add_product(p_[j], twice);
      totals[2].add_product(p_[j], fourfold);
      totals[3].add_product(p_[j], fourfold * fourfold);
    }
    const Floats slope =
        dot(step_.data(), targets_.data(), f_.rank) - dot(step_.data(), u_.data(), f_.rank) - n_ * centre;
    const Floats length = dot(step_.data(), step_.data(), f_.rank);
    Floats power = 1;
    Floats total = totals[0];
    Floats best = -1e30F;
    for (int doubling = 0; doubling < 4; ++doubling) {
      const Floats share = (1 << doubling) * shortest;
      const Floats gain = share * (slope - share * length * 0.5F) - n_ * log(totals[doubling]);
      // Within rounding, the longer step wins.
      const Floats bar = best - 1e-6F * n_;
      power = if_at_most(bar, gain, 1 << doubling, power);
      total = if_at_most(bar, gain, totals[doubling], total);
      best = larger(best, gain);
    }
    for (Index a = 0; a < f_.rank; ++a) u_[a].add_product(power * shortest, step_[a]);
    const Floats scale = 1 / total;
    for (Index j = 0; j < f_.bins; ++j) {
      Floats factor = curve_[j];
      factor = if_at_most(2, power, factor * factor, factor);
      factor = if_at_most(4, power, factor * factor, factor);
      factor = if_at_most(8, power, factor * factor, factor);
      p_[j] = larger(p_[j] * factor * scale, least_mass);
    }
  }

  const TiltFactor& f_;
  Floats n_;
  std::array<Floats, most_tilt_bins> p_, curve_;
  std::array<Floats, most_tilt_rank> u_, targets_, step_;
  std::array<Floats, packed(most_tilt_rank, 0)> lower_;
  float staged_[most_tilt_bins][Floats::width];
};

/// `LaneFit` for any number of nodes.
template <class Floats = simd::Pack<float>>
void fit_tilts(const TiltFactor& factor, std::span<const Index> nodes, const MatrixXf& counts,
               MatrixXf& masses, MatrixXf& coefficients, Index first_row, int steps) {
  LaneFit<Floats> fit(factor);
  for (Index first = 0; first < std::ssize(nodes); first += Floats::width) {
    fit(nodes.subspan(first, (std::min)(Floats::width, std::ssize(nodes) - first)), counts, masses,
        coefficients, first_row, steps);
  }
}

}  // namespace kindred::detail
