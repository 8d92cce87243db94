// A wide file has a column for each group. Finds its header, and tells groups from labels such as dates.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/groups.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/missing.hpp>
#include <kindred/io/csv/quantity.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

/// Whether the next row fits under `header` and holds a number, or only missing values.
inline bool stands_over_numbers(const Header& header) {
  RowReader rows = header.rows;
  Row row;
  do {
    if (!rows.next(row)) return false;
  } while (row.blank() || row.looks_like_comment());
  bool has_number = false;
  bool has_text = false;
  for (std::size_t i = 0; i < row.cells.size(); ++i) {
    const std::string_view cell = row.cells[i].trimmed();
    if (i >= header.names.size() && !cell.empty()) return false;
    const bool is_number = read_quantity(cell).has_value();
    if (is_number && i > 0 && header.names[i].empty()) return false;
    has_number = has_number || (is_number && !header.names[i].empty());
    has_text = has_text || (!is_number && !means_missing(cell));
  }
  return has_number || !has_text;
}

inline bool holds_numbers(const Header& header) {
  return std::ranges::all_of(header.names, [](const std::string& name) {
    return means_missing(name) || read_quantity(name).has_value();
  });
}

/// The first line with names over numbers, split by the delimiter that finds the most names.
inline Header find_wide_header(std::string_view content, const io::CsvOptions& options) {
  refuse_markup(content);
  std::optional<Header> best, widest;
  try_headers(content, options, [&](Header header) {
    if (best && header.line > best->line && !header.commented) return true;
    // NumPy writes its header as a comment: the last one above the numbers.
    const bool is_better = !best || header.filled() > best->filled() ||
                           (best->commented && header.line > best->line && header.filled() == best->filled());
    if (!holds_numbers(header) && (!widest || header.filled() > widest->filled())) widest = header;
    if (header.filled() > 0 && is_better && stands_over_numbers(header)) best = std::move(header);
    return false;
  });
  // Below a line of names, a line of numbers or of one cell is data, and a row between them is at fault.
  if (best && widest && widest->line < best->line && widest->filled() > 1 &&
      (holds_numbers(*best) || best->filled() == 1)) {
    best = widest;
  }
  // Of two full lines of text, the second may hold units: an error about it is safer than a guess.
  if (!best || (widest && widest->line + 1 == best->line && widest->filled() == best->filled() &&
                best->filled() > 1 && !widest->commented))
    best = widest;
  if (!best || best->filled() == 0)
    throw InvalidInput("the file has no header: its first row must name the columns");
  if (best->commented) best->names[0] = canonical_name(std::string_view(best->names[0]).substr(1));
  return *best;
}

/// What one column of a wide file holds.
struct ColumnCensus {
  std::size_t numbers = 0;
  std::size_t words = 0;
  std::size_t durations = 0;
  std::optional<Source> first_word;
  double latest = 0;
  bool never_falls = true;
  bool counts_up = true;

  void add(const Source& source, const MissingCodes& codes) {
    const auto quantity = read_quantity(source.cell);
    if (codes.matches(source.cell, quantity)) return;
    if (!quantity) {
      ++words;
      return keep_first(first_word, source);
    }
    const double value = quantity->number.likeliest();
    never_falls = never_falls && (numbers == 0 || value >= latest);
    counts_up = counts_up && (numbers == 0 || value == latest + 1);
    durations += quantity->is_duration() ? 1U : 0U;
    latest = value;
    ++numbers;
  }

  /// Whether the numbers label the rows, as an index or a date does.
  [[nodiscard]] bool labels_rows(const std::string& name, bool is_first) const {
    constexpr std::size_t no_coincidence = 8;  // Measurements do not count up by one for so many rows.
    const std::string key = loose_name(name);
    if (is_among(key,
                 " id index idx row rowid rownum # no nr date datetime timestamp year month unnamed:0 ") ||
        name.ends_with("_id") || name.ends_with(" ID")) {
      return true;
    }
    if (is_among(
            key,
            " time t day week hour minute second step epoch period quarter run trial rep replicate sample obs"
            " observation subject participant patient person student respondent animal mouse plot batch lot "
            "case"
            " item number iteration round order seq ")) {
      if (never_falls) return true;
    }
    return is_first && (name.empty() || (counts_up && numbers >= no_coincidence));
  }
};

inline void check_wide_names(const Header& header, const std::vector<std::size_t>& groups,
                             std::vector<std::string>& notes) {
  std::vector<std::string> names;
  bool all_numbers = true;
  bool all_whole = true;
  for (const std::size_t column : groups) {
    const std::string& name = names.emplace_back(header.names[column]);
    if (name.empty()) {
      throw InvalidInput("line " + text(header.line) + ": column " + text(column + 1) +
                         " holds numbers but has no name; name it or delete it");
    }
    const Readings number = read_number(name);
    all_numbers = all_numbers && number.any();
    all_whole = all_whole && number.point == number.comma;
  }
  if (all_numbers && !all_whole) {
    throw InvalidInput("line " + text(header.line) +
                       " holds numbers, but the first row must name the columns; " +
                       "add a header, or start these names with a letter");
  }
  if (all_numbers || header.line > 1)
    notes.push_back("Took " + listed(names, 3) + " on line " + text(header.line) + " as the groups' names.");
  std::ranges::sort(names);
  if (const auto twice = std::ranges::adjacent_find(names); twice != names.end())
    throw InvalidInput("line " + text(header.line) + ": two columns are named " + shown(*twice) +
                       "; rename one");
}

/// The columns that are groups. `taken` are those that have another job.
inline std::vector<std::size_t> find_wide_groups(const Header& header, const io::CsvOptions& options,
                                                 const MissingCodes& codes,
                                                 const std::vector<std::size_t>& taken,
                                                 std::vector<std::string>& notes) {
  std::vector<ColumnCensus> columns(header.names.size());
  RowReader rows = header.rows;
  for (Row row; rows.next(row);) {
    if (row.line % 4096 == 0) stop_if_cancelled(options);
    if (row.looks_like_comment() && row.cells.size() < header.named_width) continue;
    for (std::size_t i = 0; i < (std::min)(row.cells.size(), columns.size()); ++i)
      columns[i].add({row.cells[i].trimmed(), row.line, header.names[i]}, codes);
  }

  std::vector<std::size_t> groups;
  std::vector<std::string> labels, texts, totals, empty;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnCensus& column = columns[i];
    const std::string& name = header.names[i];
    if (std::ranges::count(taken, i) > 0 || (name.empty() && column.numbers + column.words == 0)) continue;
    const bool is_clock = i == 0 && column.durations > 0 && columns.size() > 1 && columns[1].durations == 0;
    // A column that is mostly numbers is a group, so that its other cells get an error and are not lost.
    std::vector<std::string>* const skipped = column.numbers + column.words == 0             ? &empty
                                              : column.numbers < column.words                ? &texts
                                              : is_clock || column.labels_rows(name, i == 0) ? &labels
                                              : names_a_total(name)                          ? &totals
                                                                                             : nullptr;
    if (skipped == nullptr) {
      groups.push_back(i);
    } else if (skipped == &texts && column.numbers > 0 && !column.labels_rows(name, false)) {
      notes.push_back("Left out column " + shown(name) + ", which holds " +
                      counted(column.numbers, "number") + " but more text, such as " +
                      column.first_word->on_its_line() + "; if that means no value, name it with --missing.");
    } else {
      skipped->push_back(name);
    }
  }
  const auto note = [&notes](const std::vector<std::string>& names, const std::string& why) {
    if (!names.empty())
      notes.push_back("Left out " + counted(names.size(), "column") + why + listed(names, 10) + ".");
  };
  note(labels, " of row labels, such as an index or a date: ");
  note(texts, " of text: ");
  note(totals, " named like a total: ");
  note(empty, " with no values: ");
  if (groups.empty()) {
    throw InvalidInput("no column holds a group's numbers; the columns on line " + text(header.line) +
                       " are " + listed(header.names, 200));
  }
  check_wide_names(header, groups, notes);
  return groups;
}

}  // namespace kindred::detail::csv
