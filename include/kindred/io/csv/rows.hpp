// Sorts the rows below the header into data, rows to leave out, and errors.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/decimal.hpp>
#include <kindred/io/csv/filters.hpp>
#include <kindred/io/csv/groups.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/records.hpp>

namespace kindred::detail::csv {

/// Lives within one call of `read_csv`, which owns the header and the options.
class RowSorter {
 public:
  RowSorter(const Header& header, const io::CsvOptions& options)
      : header_(header),
        options_(options),
        value_(header.column(options.value)),
        needed_width_(value_ + 1),
        evidence_(header.names[value_], options.decimal),
        groups_(options.limits.groups) {
    for (const std::string& name : options.groups) {
      const std::size_t column = header.column(name);
      if (column == value_ || std::ranges::count(levels_, column) > 0) {
        throw InvalidInput("column " + shown(name) +
                           " is asked for twice; --value and --group need different columns");
      }
      levels_.push_back(column);
      needed_width_ = (std::max)(needed_width_, column + 1);
    }
    for (const io::Filter& filter : options.where) {
      const std::size_t column = header.column(filter.column);
      auto same = std::ranges::find(filters_, column, &ColumnFilter::column);
      if (same == filters_.end()) same = filters_.emplace(same, column, header.names[column]);
      same->allow(filter.value);
      needed_width_ = (std::max)(needed_width_, column + 1);
    }
  }

  void add(const Record& record) {
    if (record.blank()) return;
    if (record.looks_like_comment() && record.cells.size() < header_.named_width && !has_number(record)) {
      return comments_.add(record.line);
    }
    check_shape(record);
    if (repeats_header(record)) return repeated_headers_.add(record.line);

    // Every filter sees every row, so that each can list the values of its column.
    bool accepted = true;
    for (ColumnFilter& filter : filters_)
      accepted = filter.accepts(record.cells[filter.column()]) && accepted;
    if (!accepted) return filtered_.add(record.line);

    for (const std::size_t column : levels_) {
      if (!record.cells[column].blank()) continue;
      if (unnamed_.count == 0) first_unnamed_column_ = column;
      if (has_number(record)) ++unnamed_values_;
      return unnamed_.add(record.line);
    }
    GroupCollector::Group& group = groups_.at(record, levels_);
    const std::string_view cell = record.cells[value_].trimmed();
    const Readings readings = read_number(cell);
    if (!readings.point && !readings.comma && means_missing(cell)) return missing_.add(record.line);
    evidence_.add(readings, cell, record.line);
    group.add(readings);
    ++values_;
  }

  void finish(io::CsvData& data) {
    if (values_ + missing_.count + unnamed_.count + filtered_.count == 0) {
      throw InvalidInput("there are no rows of data below the header on line " + text(header_.line));
    }
    for (const ColumnFilter& filter : filters_) filter.report(data.notes);
    data.value_name = header_.names[value_];
    for (const std::size_t column : levels_) data.level_names.push_back(header_.names[column]);
    require_values();

    const auto note = [&data](const RowTally& rows, const char* verb, const char* noun,
                              const std::string& why) {
      if (rows.count > 0)
        data.notes.push_back(verb + counted(rows.count, noun) + why + " " + rows.where() + ".");
    };
    note(missing_, "Skipped ", "row", " with no value in column " + shown(data.value_name));
    note(unnamed_, "Skipped ", "row", " with no group name");
    note(comments_, "Skipped ", "comment line", "");
    note(repeated_headers_, "Skipped ", "repeated header", "");
    note(short_rows_, "Found ", "row", " with fewer cells than the header, and took the last cells as empty");
    data.skipped_rows = missing_.count + unnamed_.count;
    data.filtered_rows = filtered_.count;
    groups_.move_into(data, evidence_.decide(header_, options_, data.notes));
  }

 private:
  [[nodiscard]] bool has_number(const Record& record) const {
    if (record.cells.size() <= value_) return false;
    const Readings readings = read_number(record.cells[value_].trimmed());
    return readings.point || readings.comma;
  }

  [[nodiscard]] bool repeats_header(const Record& record) const {
    const auto repeats = [&](std::size_t column) {
      return record.cells[column].trimmed() == header_.names[column];
    };
    return repeats(value_) && std::ranges::all_of(levels_, repeats);
  }

  /// Whether an unquoted 1,5 may have become two cells, pushing the rest into unnamed columns.
  [[nodiscard]] bool value_may_be_split(const std::vector<Cell>& cells) const {
    if (header_.delimiter != ',' || cells.size() <= header_.named_width) return false;
    if (cells.size() <= header_.names.size() && value_ + 1 < header_.named_width) return false;
    if (cells[value_].quoted || cells[value_ + 1].quoted || cells[value_ + 1].blank()) return false;
    const Readings whole =
        read_number(std::string(cells[value_].raw).append(",").append(cells[value_ + 1].trimmed()));
    return options_.decimal ? whole.with(*options_.decimal).has_value() : whole.point || whole.comma;
  }

  void check_shape(const Record& record) {
    const std::vector<Cell>& cells = record.cells;
    if (record.open_quote) {
      throw InvalidInput("line " + text(record.line) +
                         " opens a quote that is not closed at the end of its cell; close it or remove it");
    }
    if (value_may_be_split(cells)) {
      throw InvalidInput(
          place(record.line, header_.names[value_]) +
          shown(std::string(cells[value_].raw).append(",").append(cells[value_ + 1].raw)) +
          " could be one number or two cells; put quotes around numbers that hold a comma, or give "
          "every column a name");
    }
    bool overflows = false;
    for (std::size_t i = header_.names.size(); i < cells.size(); ++i)
      overflows = overflows || !cells[i].blank();
    if (overflows || cells.size() < needed_width_) {
      throw InvalidInput("line " + text(record.line) + ", which starts with " + shown(cells[0].raw) +
                         ", has " + counted(cells.size(), "cell") + ", but the header on line " +
                         text(header_.line) + " has " + text(header_.names.size()) +
                         (overflows
                              ? "; put quotes around cells that hold the delimiter, and name every column"
                              : "; complete the row, or delete it if it is not data"));
    }
    if (cells.size() < header_.named_width) short_rows_.add(record.line);
  }

  void require_values() const {
    // Merged cells leave most rows without a name, and skipping those would lose the data.
    if (unnamed_values_ > 0 && unnamed_values_ >= values_) {
      throw InvalidInput(place(unnamed_.first_line, header_.names[first_unnamed_column_]) +
                         "the group name is empty, as it is for " + text(unnamed_values_) + " of " +
                         counted(unnamed_values_ + values_, "value") +
                         "; if cells were merged, repeat the name on every row");
    }
    if (values_ > 0) return;
    if (missing_.count + unnamed_.count == 0)
      throw InvalidInput("no row matches all the --where filters at once");
    throw InvalidInput("column " + shown(header_.names[value_]) + " has no numbers" +
                       (filters_.empty() ? "" : " in the rows that match --where"));
  }

  const Header& header_;
  const io::CsvOptions& options_;
  std::size_t value_;
  std::size_t needed_width_;
  std::vector<std::size_t> levels_;
  std::vector<ColumnFilter> filters_;
  DecimalEvidence evidence_;
  GroupCollector groups_;
  RowTally missing_, unnamed_, filtered_, comments_, repeated_headers_, short_rows_;
  std::size_t values_ = 0;
  std::size_t unnamed_values_ = 0;
  std::size_t first_unnamed_column_ = 0;
};

}  // namespace kindred::detail::csv
