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
#include <kindred/io/digest/density_rows.hpp>
#include <kindred/io/digest/reading.hpp>

namespace kindred::detail::tables {

using Row = std::vector<std::string>;

inline Row summary_header(const io::Digest& digest) {
  Row row{"group",      "n",  "sample_mean", "mean", "mean_lower",
          "mean_upper", "sd", "median",      "rank", "borrowing"};
  for (const std::string& label : digest.quantile_labels) {
    for (const char* end : {"", "_lower", "_upper"}) row.push_back('q' + label + end);
  }
  return row;
}

inline constexpr std::size_t sample_mean_column = 2;

/// `measure` formats numbers in the data's units, and `score` the rank and the borrowing.
template <class Measure, class Score>
Row summary_row(const io::Digest& digest, const io::GroupDigest& group, std::string name,
                const Measure& measure, const Score& score) {
  const io::GroupDigest::Tally tally = tally_of(group);
  Row row{std::move(name),       count_text(tally.count),   tally.mean ? measure(*tally.mean) : "",
          measure(group.mean),   measure(group.mean_lower), measure(group.mean_upper),
          measure(group.sd),     measure(group.median),     score(group.expected_rank),
          score(group.borrowing)};
  for (std::size_t i = 0; i < digest.quantile_labels.size(); ++i) {
    const auto& [value, lower, upper] = group.quantiles[i];
    row.insert(row.end(), {measure(value), measure(lower), measure(upper)});
  }
  return row;
}

inline void require_summary(std::string_view function, const io::Digest& digest) {
  for (const io::GroupDigest& group : digest.groups) {
    require_weights(function, group);
    if (!digest.quantile_labels.empty())
      require_entries(function, group, "quantiles", group.quantiles.size(), digest.quantile_labels.size());
  }
}

inline void write_row(std::ostream& out, const Row& row) {
  std::string line = row[0];
  for (std::size_t i = 1; i < row.size(); ++i) line.append(",").append(row[i]);
  write_text(out, line + '\n');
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
  MeasureFormat(const io::Digest& digest, const std::vector<std::size_t>& groups) {
    for (const std::size_t index : groups) {
      const io::GroupDigest& group = digest.groups[index];
      for (const double step : {group.sd / 100, (group.mean_upper - group.mean_lower) / 10}) {
        if (step > 0) finest_ = (std::min)(finest_, step);
      }
    }
    double largest = 0;
    for (const std::size_t index : groups) {
      const io::GroupDigest& group = digest.groups[index];
      for (const double number : {group.mean_lower, group.mean_upper, group.mean, group.sd}) {
        if (!is_vast(number, group, finest_)) largest = (std::max)(largest, std::abs(number));
      }
    }
    last_digit_ =
        (std::max)(exponent(std::isfinite(finest_) ? finest_ : largest / 1000), exponent(largest) - 15);
    scientific_ = exponent(largest) < -4 || exponent(largest) > 11;
  }

  std::string operator()(double value, const io::GroupDigest& group) const {
    if (is_vast(value, group, finest_)) return text(value, 3);
    if (!scientific_) return formatted(value, std::chars_format::fixed, (std::max)(0, -last_digit_));
    return formatted(value, std::chars_format::scientific, std::clamp(exponent(value) - last_digit_, 1, 16));
  }

 private:
  static int exponent(double value) {
    return std::isfinite(value) && value != 0 ? static_cast<int>(std::floor(std::log10(std::abs(value)))) : 0;
  }

  double finest_ = std::numeric_limits<double>::infinity();
  int last_digit_ = 0;  // Its power of ten.
  bool scientific_ = false;
};

/// All groups in their order or, when they are many, those of the highest and the lowest ranks.
inline std::vector<std::size_t> printed_groups(const io::Digest& digest) {
  constexpr std::ptrdiff_t at_each_end = 10;  // The table then fits a terminal.
  if (!has_many_groups(digest)) return all_groups(digest);
  std::vector<std::size_t> groups = by_expected_rank(digest);
  groups.erase(groups.begin() + at_each_end, groups.end() - at_each_end);
  return groups;
}

}  // namespace kindred::detail::tables

namespace kindred::io {

/// CSV with the columns group,x,mean,lower,upper, on each group's own x if it has one. Up to 300 groups, `x`
/// reads back exactly and densities have 9 digits. Past that, both are rounded to keep the file small.
inline void write_densities(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  for (const GroupDigest& group : digest.groups) require_curve_lengths("write_densities", digest, group);
  const DensityRows rows(digest);
  write_text(out, DensityRows::header);
  for (const GroupDigest& group : digest.groups) write_text(out, rows(group));
}

/// CSV with the columns group,n,sample_mean,mean,mean_lower,mean_upper,sd,median,rank,borrowing, and then
/// qP,qP_lower,qP_upper for each quantile P that was asked for. `rank` is the expected rank. The sample mean
/// is empty for a group without values, or with an open-ended one.
inline void write_summary(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  tables::require_summary("write_summary", digest);
  const auto measure = [](double value) { return text(value, 15); };
  // Six digits, and more where ranks would otherwise lose their decimals.
  const int digits = (std::max)(6, static_cast<int>(text(digest.groups.size()).size()) + 2);
  const auto score = [digits](double value) { return text(value, digits); };
  tables::Row header = tables::summary_header(digest);
  for (std::string& name : header) name = csv_field(name);
  tables::write_row(out, header);
  for (const GroupDigest& group : digest.groups) {
    tables::write_row(out, tables::summary_row(digest, group, csv_field(group.name), measure, score));
  }
}

/// CSV with the columns group,x,mean,lower,upper: each group's probability of each atom, and its interval.
/// After a discrete fit, the atoms are the points of each group's lattice.
inline void write_atoms(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  for (const GroupDigest& group : digest.groups)
    require_entries("write_atoms", group, "atoms", group.atoms.size(), digest.atoms.size());
  write_text(out, DensityRows::header);
  for (const GroupDigest& group : digest.groups) {
    const auto write = [&out, name = csv_field(group.name)](double x, const GroupDigest::Estimate& mass) {
      tables::write_row(out, {name, text(x), text(normal_or_zero(mass.value), 9),
                              text(normal_or_zero(mass.lower), 9), text(normal_or_zero(mass.upper), 9)});
    };
    for (std::size_t i = 0; i < digest.atoms.size(); ++i) write(digest.atoms[i], group.atoms[i]);
    for (const auto& [x, probability] : group.lattice) write(x, probability);
  }
}

/// CSV with the columns group,statistic,difference,lower,upper,probability_greater: each other group less
/// the one that `DigestOptions::compare` named. The statistics are mean, median and qP for each quantile P.
inline void write_comparisons(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  require_comparisons("write_comparisons", digest);
  const std::vector<std::string> statistics = compared_statistics(digest);
  write_text(out, "group,statistic,difference,lower,upper,probability_greater\n");
  for (std::size_t g = 0; g < digest.groups.size(); ++g) {
    for (std::size_t k = 0; k < statistics.size() && g != digest.baseline; ++k) {
      const auto& [difference, probability] = digest.groups[g].differences[k];
      tables::write_row(
          out, {csv_field(digest.groups[g].name), csv_field(statistics[k]), text(difference.value, 9),
                text(difference.lower, 9), text(difference.upper, 9), text(probability, 6)});
    }
  }
}

/// The table of `write_summary`, rounded and aligned for a terminal. Past 300 groups, it has only the ten
/// highest and the ten lowest ranks.
inline void print_summary(std::ostream& out, const Digest& digest) {
  using namespace kindred::detail;
  tables::require_summary("print_summary", digest);
  constexpr std::size_t widest_name = 80;
  const std::vector<std::size_t> groups = tables::printed_groups(digest);
  const tables::MeasureFormat format(digest, groups);
  const auto score = [](double value) { return tables::formatted(value, std::chars_format::fixed, 2); };
  std::vector<tables::Row> rows{tables::summary_header(digest)};
  for (const std::size_t index : groups) {
    const GroupDigest& group = digest.groups[index];
    const auto measure = [&](double value) { return format(value, group); };
    rows.push_back(tables::summary_row(digest, group, printable(group.name, widest_name), measure, score));
    if (std::string& mean = rows.back()[tables::sample_mean_column]; mean.empty()) mean.push_back('-');
  }
  std::vector<std::size_t> widths(rows.front().size());
  for (const tables::Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = (std::max)(widths[i], terminal_width(row[i]));
  }
  const std::size_t left_out = digest.groups.size() - groups.size();
  for (const tables::Row& row : rows) {
    std::string line = row[0] + std::string(widths[0] - terminal_width(row[0]), ' ');
    for (std::size_t i = 1; i < row.size(); ++i)
      line.append(2 + widths[i] - terminal_width(row[i]), ' ').append(row[i]);
    write_text(out, line + '\n');
    if (left_out > 0 && &row == &rows[groups.size() / 2])
      write_text(out, "... " + text(left_out) + " groups rank between these ...\n");
  }
}

}  // namespace kindred::io
