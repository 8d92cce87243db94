// A fit as CSV files and as a table for the terminal. No stream's locale or flags affect the output.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/field.hpp>
#include <kindred/io/csv/unicode.hpp>
#include <kindred/io/digest.hpp>

namespace kindred::detail::tables {

using Row = std::array<std::string, 10>;

inline Row summary_header() {
  return {"group",      "n",  "sample_mean", "mean", "mean_lower",
          "mean_upper", "sd", "median",      "rank", "borrowing"};
}

/// Sums offsets from the first value, which keeps the digits of data far from zero.
inline double sample_mean(const std::vector<double>& values) {
  double offsets = 0;
  for (const double value : values) offsets += value - values.front();
  return values.front() + offsets / static_cast<double>(values.size());
}

/// `measure` formats numbers in the data's units, and `score` the rank and the borrowing.
template <class Measure, class Score>
Row summary_row(const io::GroupDigest& group, std::string name, const Measure& measure, const Score& score) {
  return {std::move(name),
          text(group.values.size()),
          group.values.empty() ? "" : measure(sample_mean(group.values)),
          measure(group.mean),
          measure(group.mean_lower),
          measure(group.mean_upper),
          measure(group.sd),
          measure(group.median),
          score(group.expected_rank),
          score(group.borrowing)};
}

inline void write_line(std::ostream& out, std::string line) {
  line.push_back('\n');
  out.write(line.data(), static_cast<std::streamsize>(line.size()));
}

inline void write_row(std::ostream& out, const Row& row) {
  std::string line = row[0];
  for (std::size_t i = 1; i < row.size(); ++i) line.append(",").append(row[i]);
  write_line(out, std::move(line));
}

inline std::string formatted(double value, std::chars_format format, int decimals) {
  std::array<char, 352> buffer{};  // The largest double has 309 digits.
  std::string result(
      buffer.data(),
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format, decimals).ptr);
  if (result.starts_with('-') && result.find_first_not_of("-0.") == std::string::npos) result.erase(0, 1);
  return result;
}

/// Rounds to three digits of the smallest sd and two of the narrowest interval, wherever the data lie.
class MeasureFormat {
 public:
  explicit MeasureFormat(const io::Digest& digest) {
    double largest = 0;
    double finest = std::numeric_limits<double>::infinity();
    for (const io::GroupDigest& group : digest.groups) {
      largest = (std::max)(
          {largest, std::abs(group.mean_lower), std::abs(group.mean_upper), std::abs(group.mean), group.sd});
      for (const double step : {group.sd / 100, (group.mean_upper - group.mean_lower) / 10}) {
        if (step > 0) finest = (std::min)(finest, step);
      }
    }
    last_digit_ =
        (std::max)(exponent(std::isfinite(finest) ? finest : largest / 1000), exponent(largest) - 15);
    scientific_ = exponent(largest) < -4 || exponent(largest) > 11;
  }

  std::string operator()(double value) const {
    if (!scientific_) return formatted(value, std::chars_format::fixed, (std::max)(0, -last_digit_));
    return formatted(value, std::chars_format::scientific, std::clamp(exponent(value) - last_digit_, 1, 16));
  }

 private:
  static int exponent(double value) {
    return std::isfinite(value) && value != 0 ? static_cast<int>(std::floor(std::log10(std::abs(value)))) : 0;
  }

  int last_digit_ = 0;  // Its power of ten.
  bool scientific_ = false;
};

}  // namespace kindred::detail::tables

namespace kindred::io {

/// CSV with the columns group,x,mean,lower,upper. `x` reads back exactly; densities have 9 digits.
inline void write_densities(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  for (const GroupDigest& group : digest.groups) {
    for (const std::size_t size : {group.density.size(), group.lower.size(), group.upper.size()}) {
      if (size == digest.grid.size()) continue;
      reject("write_densities", "the length of a curve of " + in_quotes(group.name), text(size),
             "must be the grid's, " + text(digest.grid.size()));
    }
  }
  tables::write_line(out, "group,x,mean,lower,upper");
  for (const GroupDigest& group : digest.groups) {
    const std::string name = csv_field(group.name);
    for (std::size_t i = 0; i < digest.grid.size(); ++i) {
      std::string line = name + ',' + text(digest.grid[i]);
      for (const double density : {group.density[i], group.lower[i], group.upper[i]}) {
        // Subnormal numbers make std::stod throw and some spreadsheets show text.
        line.append(",").append(text(std::fpclassify(density) == FP_SUBNORMAL ? 0.0 : density, 9));
      }
      tables::write_line(out, std::move(line));
    }
  }
}

/// CSV with the columns group,n,sample_mean,mean,mean_lower,mean_upper,sd,median,rank,borrowing.
/// `rank` is the expected rank. An empty group has an empty sample mean.
inline void write_summary(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  const auto measure = [](double value) { return text(value, 15); };
  const auto score = [](double value) { return text(value, 6); };
  tables::write_row(out, tables::summary_header());
  for (const GroupDigest& group : digest.groups) {
    tables::write_row(out, tables::summary_row(group, csv_field(group.name), measure, score));
  }
}

/// The table of `write_summary`, rounded and aligned for a terminal.
inline void print_summary(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  constexpr std::size_t widest_name = 80;
  const tables::MeasureFormat measure(digest);
  const auto score = [](double value) { return tables::formatted(value, std::chars_format::fixed, 2); };
  std::vector<tables::Row> rows{tables::summary_header()};
  for (const GroupDigest& group : digest.groups) {
    rows.push_back(tables::summary_row(group, printable(group.name, widest_name), measure, score));
    if (group.values.empty()) rows.back()[2].push_back('-');
  }
  std::array<std::size_t, std::tuple_size_v<tables::Row>> widths{};
  for (const tables::Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = (std::max)(widths[i], terminal_width(row[i]));
  }
  for (const tables::Row& row : rows) {
    std::string line = row[0] + std::string(widths[0] - terminal_width(row[0]), ' ');
    for (std::size_t i = 1; i < row.size(); ++i)
      line.append(2 + widths[i] - row[i].size(), ' ').append(row[i]);
    tables::write_line(out, std::move(line));
  }
}

}  // namespace kindred::io
