// Turns a group's counts as they were exported, with running totals or fractions, into whole counts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/data/grouped_data.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>

namespace kindred::detail::csv {

struct LineRecord {
  Record record;
  std::size_t line = 0;
};

class CountReader {
 public:
  /// `column` is empty if the file has no counts.
  CountReader(std::string column, bool cumulative) : column_(std::move(column)), cumulative_(cumulative) {}

  /// The records keep their order, unless they are running totals.
  void settle(std::vector<LineRecord>& rows, const Path& group) {
    if (column_.empty()) return;
    std::ranges::sort(rows, {}, [](const LineRecord& row) {
      return std::tuple(row.record.upper, row.record.lower, row.line);
    });
    cumulative_ ? take_differences(rows, group) : look_for_totals(rows);
    round_counts(rows, group);
    if (!cumulative_) std::ranges::sort(rows, {}, &LineRecord::line);
  }

  void report(io::CsvData& data) const {
    if (fractions_.count > 0) {
      data.notes.push_back(
          "Rounded " + counted(fractions_.count, "count") + " with a fraction " + fractions_.where() +
          ", so that each group's running totals move by at most a half; for sampling weights, "
          "give --weight instead.");
    }
    if (!coarse_.empty()) {
      data.warnings.push_back("The counts have fractions and add up to under " + text(fewest_to_round) +
                              " in " + counted(coarse_.size(), "group") +
                              ", so rounding them loses detail: " + listed(coarse_, 5) +
                              ". If they are rates or shares, multiply them up to numbers of values.");
    }
    if (has_open_top_ && !closed_.empty()) {
      data.warnings.push_back("The total for +Inf is missing in " + counted(closed_.size(), "group") +
                              ", so any values above the last bucket are left out: " + listed(closed_, 5) +
                              ".");
    }
    const std::string key = loose_name(column_);
    const bool is_named_so = key.starts_with("cum") || key.find("running") != std::string::npos;
    if (!cumulative_ && (is_named_so || (rising_ > 0 && rising_ >= falling_))) {
      data.warnings.push_back(
          "The counts in column " + shown(column_) + " look like running totals" +
          (rising_ > 0 ? ": in " + counted(rising_, "group") + " they never fall as the value grows"
                       : ", by its name") +
          ". If they are, give --cumulative; each was read as a count of its own.");
    }
  }

 private:
  /// With fewer values, half of one is over 2% of the group.
  static constexpr std::size_t fewest_to_round = 25;

  void take_differences(std::vector<LineRecord>& rows, const Path& group) {
    constexpr double rounding_error = 1e-9;  // Of totals that were each computed as a rate.
    LineRecord before{{-HUGE_VAL, -HUGE_VAL, 0}};
    for (LineRecord& row : rows) {
      const LineRecord total = row;
      Record& bucket = row.record;
      const double rise = total.record.count - before.record.count;
      const bool is_level = std::abs(rise) <= rounding_error * before.record.count;
      const auto refuse = [&](const std::string& fault) {
        throw InvalidInput(place(row.line, column_) + "the running total of " + shown(joined(group)) +
                           " is " + text(total.record.count) + fault);
      };
      // HdrHistogram repeats a row, with the same total, when several percentiles fall in its bucket.
      if (bucket.upper == before.record.upper && !is_level) {
        refuse(", but line " + text(before.line) + " gives " + text(before.record.count) +
               " for the same bucket; if the file holds several histograms, tell them apart with --group or "
               "--where");
      }
      if (rise < 0 && !is_level) {
        refuse(", below the " + text(before.record.count) + " of a lower bucket on line " +
               text(before.line) +
               "; a total cannot fall, so leave out --cumulative if these are plain counts");
      }
      bucket.count = is_level ? 0 : rise;
      bucket.lower = (std::max)(bucket.lower, before.record.upper);
      if (bucket.count > 0 && std::isinf(bucket.lower) && std::isinf(bucket.upper))
        refuse(", but its only bucket has no end; add the rows of the lower buckets");
      before = total;
    }
    if (before.record.upper == HUGE_VAL) has_open_top_ = true;
    if (std::isfinite(before.record.upper)) closed_.push_back(joined(group));
    std::erase_if(rows, [](const LineRecord& row) { return row.record.count == 0; });
  }

  void look_for_totals(const std::vector<LineRecord>& rows) {
    constexpr std::size_t fewest_rises = 3;  // Plain counts often rise twice without a fall.
    std::size_t rises = 0;
    double before = 0;
    double total = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      total += rows[i].record.count;
      // Several histograms in one group add up to one.
      if (i + 1 < rows.size() && rows[i + 1].record.upper == rows[i].record.upper) continue;
      if (total < before) {
        ++falling_;
        return;
      }
      if (total > before && before > 0) ++rises;
      before = std::exchange(total, 0);
    }
    if (rises >= fewest_rises) ++rising_;
  }

  /// Each remainder is carried to the next value, so the cdf moves by at most half a value: far less than its
  /// sampling error.
  void round_counts(std::vector<LineRecord>& rows, const Path& group) {
    const std::size_t fractions_before = fractions_.count;
    double carried = 0;
    double total = 0;
    for (auto& [record, line] : rows) {
      total += record.count;
      if (record.count == std::floor(record.count)) continue;
      fractions_.add(line);
      const double owed = record.count + carried;
      record.count = std::floor(owed + 0.5);
      carried = owed - record.count;
    }
    if (fractions_.count > fractions_before && total < fewest_to_round) coarse_.push_back(joined(group));
  }

  std::string column_;
  bool cumulative_;
  RowTally fractions_;
  std::vector<std::string> coarse_;
  std::vector<std::string> closed_;  // Groups whose last bucket has a top.
  bool has_open_top_ = false;
  std::size_t rising_ = 0;   // Groups whose counts could be running totals,
  std::size_t falling_ = 0;  // and those whose counts could not.
};

}  // namespace kindred::detail::csv
