// Sorts the rows below the header into data, rows to leave out, and errors.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/filters.hpp>
#include <kindred/io/csv/groups.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/predictor_columns.hpp>
#include <kindred/io/csv/record_table.hpp>
#include <kindred/io/csv/row_reader.hpp>
#include <kindred/io/csv/wide.hpp>

namespace kindred::detail::csv {

/// Lives within one call of `read_csv`, which owns the header and the options.
class RowSorter {
 public:
  RowSorter(const Header& header, const io::CsvOptions& options)
      : header_(header),
        options_(options),
        table_(header, options),
        predictors_(header, options),
        groups_(options.limits.groups) {
    if (!options.wide) values_.push_back(header.column(options.value));
    for (const std::string& name : options.groups) levels_.push_back(header.column(name));
    std::vector<std::size_t> taken = values_;
    for (const auto& columns : {levels_, table_.columns().all()}) {
      for (const std::size_t column : columns) {
        if (std::ranges::count(taken, column) > 0) {
          throw InvalidInput("column " + shown(header.names[column]) +
                             " is asked for twice; --value, --group and the like need different columns");
        }
        taken.push_back(column);
      }
    }
    // A predictor may also name the groups, as an age does.
    for (const std::size_t column : predictors_.columns()) {
      if (std::ranges::count(taken, column) == std::ranges::count(levels_, column)) continue;
      throw InvalidInput("column " + shown(header.names[column]) +
                         " is asked for twice; a predictor describes a group, not its values");
    }
    for (const io::Filter& filter : options.where) {
      const std::size_t column = header.column(filter.column);
      auto same = std::ranges::find(filters_, column, &ColumnFilter::column);
      if (same == filters_.end()) same = filters_.emplace(same, column, header.names[column]);
      same->allow(filter.value);
      taken.push_back(column);
    }
    // Some programs drop the empty cells at the end of a row, and an open end is such a cell.
    std::erase(taken, table_.columns().upper);
    if (!options.wide) std::erase(taken, table_.columns().entry);
    for (const std::size_t column : taken) needed_width_ = (std::max)(needed_width_, column + 1);
    if (options.wide) add_wide_groups(taken);
    numeric_ = table_.columns().all();
    for (const auto& columns : {values_, predictors_.columns()})
      numeric_.insert(numeric_.end(), columns.begin(), columns.end());
  }

  void add(const Row& row) {
    if (row.blank()) return;
    if (row.looks_like_comment() && row.cells.size() < (std::max<std::size_t>)(header_.named_width, 2) &&
        !has_number(row)) {
      return comments_.add(row.line);
    }
    check_shape(row);
    if (repeats_header(row)) return repeated_headers_.add(row.line);

    // Every filter sees every row, so that each can list the values of its column.
    bool accepted = true;
    for (ColumnFilter& filter : filters_) accepted = filter.accepts(row.cells[filter.column()]) && accepted;
    if (!accepted) return filtered_.add(row.line);
    if (options_.wide) return add_wide(row);

    // A blank between these two is a level that the group lacks.
    for (const std::size_t column : {levels_.front(), levels_.back()}) {
      if (!row.cells[column].blank()) continue;
      if (unnamed_.count == 0) first_unnamed_column_ = column;
      if (has_number(row)) ++unnamed_values_;
      return unnamed_.add(row.line);
    }
    const std::size_t group = groups_.find(row, levels_);
    predictors_.add(row, group);
    if (const auto entry = table_.add(row, values_[0])) groups_.add(group, *entry);
  }

  void finish(io::CsvData& data) {
    if (table_.size() + table_.skipped() + unnamed_.count + filtered_.count == 0) {
      throw InvalidInput("there are no rows of data below the header on line " + text(header_.line));
    }
    for (const ColumnFilter& filter : filters_) filter.report(data.notes);
    data.value_name = options_.wide ? "value" : header_.names[values_[0]];
    for (const std::size_t column : levels_) data.level_names.push_back(header_.names[column]);
    if (options_.wide) data.level_names = {"column"};
    require_values();

    data.notes.insert(data.notes.end(), column_notes_.begin(), column_notes_.end());
    table_.finish(data, options_.wide ? "" : " in column " + shown(data.value_name));
    predictors_.finish(data);
    unnamed_.note(data.notes, "Skipped ", "row", " with no group name");
    totals_.note(data.notes, "Skipped ", "row", " named like a total");
    comments_.note(data.notes, "Skipped ", "comment line", "");
    repeated_headers_.note(data.notes, "Skipped ", "repeated header", "");
    short_rows_.note(data.notes, "Found ", "row",
                     " with fewer cells than the header, and took the last cells as empty");
    data.unit = table_.unit();
    data.skipped_rows = table_.skipped() + unnamed_.count + totals_.count;
    data.filtered_rows = filtered_.count;
    groups_.move_into(data, table_, predictors_, header_, options_);
  }

 private:
  void add_wide_groups(const std::vector<std::size_t>& taken) {
    values_ = find_wide_groups(header_, options_, table_.codes(), taken, column_notes_);
    for (const std::size_t column : values_) groups_.find_or_create({header_.names[column]}, header_.line);
    // Between runs of spaces, nothing shows which column has ended.
    if (header_.delimiter == ' ') needed_width_ = header_.named_width;
  }

  void add_wide(const Row& row) {
    if (values_[0] > 0 && names_a_total(row.cells[0].raw)) return totals_.add(row.line);
    for (std::size_t group = 0; group < values_.size() && values_[group] < row.cells.size(); ++group) {
      // Columns may differ in length, so an empty cell is not counted as missing.
      if (row.cells[values_[group]].blank()) continue;
      if (const auto entry = table_.add(row, values_[group])) groups_.add(group, *entry);
    }
  }

  /// A number with a unit counts only in a column of such numbers: "3 sites closed" is a footnote.
  [[nodiscard]] bool has_number(const Row& row) const {
    if (row.cells.size() <= values_[0]) return false;
    const auto quantity = read_quantity(row.cells[values_[0]].trimmed());
    return quantity && quantity->unit.empty() == table_.unit().empty();
  }

  [[nodiscard]] bool repeats_header(const Row& row) const {
    const auto repeats = [&](std::size_t column) {
      return column < row.cells.size() && row.cells[column].trimmed() == header_.names[column];
    };
    // Groups that are named by numbers may hold those numbers too.
    return std::ranges::all_of(values_, repeats) && std::ranges::all_of(levels_, repeats) &&
           !(options_.wide && has_number(row));
  }

  /// Whether an unquoted 1,5 may have become two cells, pushing the rest into unnamed columns.
  [[nodiscard]] bool may_be_split(const std::vector<Cell>& cells, std::size_t column) const {
    if (header_.delimiter != ',' || cells.size() <= header_.named_width) return false;
    if (cells.size() <= header_.names.size() && column + 1 < header_.named_width) return false;
    if (cells[column].quoted || cells[column + 1].quoted || cells[column + 1].blank()) return false;
    const auto whole =
        read_quantity(std::string(cells[column].raw).append(",").append(cells[column + 1].trimmed()));
    // A unit in the next cell belongs to that cell alone, as in 5,10 kg.
    if (!whole || (!whole->unit.empty() && read_number(cells[column].trimmed()).any())) return false;
    return !options_.decimal || whole->number.with(*options_.decimal);
  }

  void check_shape(const Row& row) {
    const std::vector<Cell>& cells = row.cells;
    if (row.open_quote) {
      throw InvalidInput("line " + text(row.line) +
                         " opens a quote that is not closed at the end of its cell; close it or remove it");
    }
    for (const std::size_t column : numeric_) {
      if (!may_be_split(cells, column)) continue;
      const std::string both = std::string(cells[column].raw).append(",").append(cells[column + 1].raw);
      Source{both, row.line, header_.names[column]}.refuse(
          "could be one number or two cells; put quotes around numbers that hold a comma, or give every "
          "column a name");
    }
    bool overflows = false;
    for (std::size_t i = header_.names.size(); i < cells.size(); ++i)
      overflows = overflows || !cells[i].blank();
    if (overflows || cells.size() < needed_width_) {
      throw InvalidInput("line " + text(row.line) + ", which starts with " + shown(cells[0].raw) + ", has " +
                         counted(cells.size(), "cell") + ", but the header on line " + text(header_.line) +
                         " has " + text(header_.names.size()) +
                         (overflows
                              ? "; put quotes around cells that hold the delimiter, and name every column"
                              : "; complete the row, or delete it if it is not data"));
    }
    if (cells.size() < header_.named_width && !options_.wide) short_rows_.add(row.line);
  }

  void require_values() const {
    // Merged cells leave most rows without a name, and skipping those would lose the data.
    if (unnamed_values_ > 0 && unnamed_values_ >= table_.size()) {
      throw InvalidInput(place(unnamed_.first_line, header_.names[first_unnamed_column_]) +
                         "the group name is empty, as it is for " + text(unnamed_values_) + " of " +
                         counted(unnamed_values_ + table_.size(), "value") +
                         "; if cells were merged, repeat the name on every row");
    }
    if (table_.size() > 0) return;
    if (table_.skipped() + unnamed_.count == 0)
      throw InvalidInput("no row matches all the --where filters at once");
    throw InvalidInput("column " + shown(header_.names[values_[0]]) + " has no numbers" +
                       (table_.columns().all().empty() ? "" : " in complete rows") +
                       (filters_.empty() ? "" : " in the rows that match --where"));
  }

  const Header& header_;
  const io::CsvOptions& options_;
  RecordTable table_;
  PredictorColumns predictors_;
  GroupCollector groups_;
  std::vector<std::size_t> values_;   // One column, or in a wide file one for each group.
  std::vector<std::size_t> numeric_;  // Those, and the columns that say more about them.
  std::vector<std::size_t> levels_;
  std::vector<ColumnFilter> filters_;
  std::vector<std::string> column_notes_;
  std::size_t needed_width_ = 0;
  RowTally unnamed_, totals_, filtered_, comments_, repeated_headers_, short_rows_;
  std::size_t unnamed_values_ = 0;
  std::size_t first_unnamed_column_ = 0;
};

}  // namespace kindred::detail::csv
