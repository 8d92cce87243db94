// What is known of a value: that it lies between two ends. Exact values, non-detects, unfinished durations,
// histogram bins and counted rows are all records.
#pragma once

#include <cmath>
#include <limits>

namespace kindred {

struct Record {
  double lower = 0;      ///< Minus infinity when that end is open.
  double upper = lower;  ///< Equal to `lower` for an exact value; infinity when that end is open.
  double count = 1;      ///< The record stands for this many equal ones: a whole number, 0 or more.
  double weight = 1;     ///< A sampling weight. Only its ratio to the others in its group matters.
  /// The record would be missing had its value been at or below this: late entry, or a deductible.
  double entry = -std::numeric_limits<double>::infinity();

  static Record exact(double value) { return {value, value}; }
  static Record below(double limit) { return {-std::numeric_limits<double>::infinity(), limit}; }
  static Record above(double limit) { return {limit, std::numeric_limits<double>::infinity()}; }

  [[nodiscard]] bool is_exact() const { return !(lower < upper); }

  friend bool operator==(const Record&, const Record&) = default;
};

namespace detail {

/// One number to stand for a record: its middle, or its only finite end.
inline double stand_in(const Record& record) {
  if (!std::isfinite(record.lower)) return record.upper;
  return std::isfinite(record.upper) ? record.lower + (record.upper - record.lower) / 2 : record.lower;
}

}  // namespace detail
}  // namespace kindred
