// Applies `CsvOptions::where`, and explains a filter that matches nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/row_reader.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

/// The filters on one column, of which a row must match one. Keeps views of the file's text.
class ColumnFilter {
 public:
  ColumnFilter(std::size_t column, std::string name) : column_(column), name_(std::move(name)) {}

  [[nodiscard]] std::size_t column() const { return column_; }
  void allow(std::string_view value) { allowed_.push_back({canonical_name(value), false}); }

  bool accepts(const Cell& cell) {
    if (const auto known = verdicts_.find(cell.raw); known != verdicts_.end()) return known->second;
    const std::string value = cell.name();
    bool accepted = false;
    for (Allowed& allowed : allowed_) {
      if (allowed.value == value) accepted = allowed.matched = true;
    }
    if (verdicts_.size() < most_remembered) {
      verdicts_.emplace(cell.raw, accepted);
      if (std::ranges::find(seen_, value) == seen_.end()) seen_.push_back(value);
    }
    return accepted;
  }

  /// Throws if a filter matched no row; notes values that nearly matched.
  void report(std::vector<std::string>& notes) const {
    for (const Allowed& allowed : allowed_) {
      if (!allowed.matched) {
        throw InvalidInput("no row has " + shown(allowed.value) + " in column " + shown(name_) +
                           "; its values are " + listed(seen_, 30));
      }
      const std::string key = loose_name(allowed.value);
      const auto number = read_number(allowed.value).point;
      for (const std::string& value : seen_) {
        if (std::ranges::find(allowed_, value, &Allowed::value) != allowed_.end()) continue;
        if (loose_name(value) != key && !(number && read_number(value).point == number)) continue;
        notes.push_back("Left out rows with " + shown(value) + " in column " + shown(name_) +
                        ", since the filter spells it " + shown(allowed.value) + ".");
        break;
      }
    }
  }

 private:
  struct Allowed {
    std::string value;
    bool matched;
  };
  static constexpr std::size_t most_remembered = 2000;

  std::size_t column_;
  std::string name_;
  std::vector<Allowed> allowed_;
  std::vector<std::string> seen_;
  std::unordered_map<std::string_view, bool> verdicts_;
};

}  // namespace kindred::detail::csv
