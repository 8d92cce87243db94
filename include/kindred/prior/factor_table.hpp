// Factors of a kernel, kept for reuse. Factorising takes half of a draw from the prior, so ABC's simulations
// round alpha to a ladder and factorise each rung once. A lookup gives the same bits whatever came before it.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include <kindred/prior/low_rank.hpp>

namespace kindred::detail {

/// Moves a length-scale by at most 1.1%, far less than any data could tell. `anchor` is itself a rung, so a
/// known alpha stays exact, and the ladder follows the data's unit.
inline double nearest_rung(double alpha, double anchor) {
  constexpr double rungs_per_doubling = 16;
  return anchor * std::exp2(std::round(rungs_per_doubling * (std::log2(alpha) - std::log2(anchor))) /
                            rungs_per_doubling);
}

template <class Real>
class FactorTable {
 public:
  /// An `envelope` multiplies every column.
  FactorTable(Kernel kernel, const Grid& grid, const VectorXd& envelope = {})
      : factorise_(std::move(kernel), grid), envelope_(envelope.cast<Real>()) {}

  /// As LowRankFactor. The block is good until the next call.
  auto operator()(double alpha, double tolerance) {
    if (numbers_ > most_numbers) {
      entries_.clear();
      numbers_ = 0;
    }
    Entry& entry = entries_[require_positive("LowRankFactor", "alpha", alpha)];
    if (!(entry.tolerance <= tolerance)) {
      entry = {tolerance / finer, factorise_(alpha, tolerance / finer), factorise_.variances_};
      if (envelope_.size() > 0) entry.columns.array().colwise() *= envelope_.array();
      numbers_ += entry.columns.size() + numbers_per_entry;
    }
    // A looser tolerance stops earlier in the same sequence of columns.
    const auto needed = [tolerance](Real variance) { return variance > static_cast<Real>(tolerance); };
    return entry.columns.leftCols(std::find_if_not(entry.variances.begin(), entry.variances.end(), needed) -
                                  entry.variances.begin());
  }

 private:
  static constexpr Index most_numbers = 1 << 20;  // A few megabytes for each thread.
  static constexpr Index numbers_per_entry = 64;  // Its overhead.

  // A factor is made finer than asked, so that a larger sigma seldom needs it made again.
  static constexpr double finer = 8;

  struct Entry {
    double tolerance = 1;
    Matrix<Real> columns{};
    std::vector<Real> variances{};
  };

  LowRankFactor<Real> factorise_;
  Vector<Real> envelope_;
  std::map<double, Entry> entries_;
  Index numbers_ = 0;
};

}  // namespace kindred::detail
