// Finds the columns that, with the value, make up a record.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <kindred/io/csv/censoring.hpp>
#include <kindred/io/csv/header.hpp>

namespace kindred::detail::csv {

/// The columns that say more about each value.
struct RecordColumns {
  std::optional<std::size_t> upper, count, weight, entry;
  std::vector<CensoringColumn> censoring;

  RecordColumns(const Header& header, const io::CsvOptions& options) {
    const auto find = [&header](const std::string& name) {
      return name.empty() ? std::nullopt : std::optional(header.column(name));
    };
    upper = find(options.upper);
    count = find(options.count);
    weight = find(options.weight);
    entry = find(options.entry);
    if (const auto column = find(options.event)) censoring.push_back({*column, Censoring::event});
    if (const auto column = find(options.censored)) censoring.push_back({*column, Censoring::censored});
    if (const auto column = find(options.detected)) censoring.push_back({*column, Censoring::detected});
  }

  /// Those in which an empty cell makes the row useless.
  [[nodiscard]] std::vector<std::size_t> required() const {
    std::vector<std::size_t> columns;
    columns.reserve(censoring.size() + 2);
    for (const CensoringColumn& marks : censoring) columns.push_back(marks.column);
    for (const auto& column : {count, weight}) {
      if (column) columns.push_back(*column);
    }
    return columns;
  }

  [[nodiscard]] std::vector<std::size_t> all() const {
    std::vector<std::size_t> columns = required();
    for (const auto& column : {upper, entry}) {
      if (column) columns.push_back(*column);
    }
    return columns;
  }
};

}  // namespace kindred::detail::csv
