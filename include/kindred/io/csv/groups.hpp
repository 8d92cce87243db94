// Remembers which records belong to each group, and builds the groups once the whole file has been seen.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/data/grouped_data.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/record_table.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

/// Whether a row or column of this name probably summarises the others.
inline bool names_a_total(std::string_view name) {
  std::string key = loose_name(name);
  if (key.ends_with(':')) key.pop_back();
  return is_among(key, " total totals grandtotal sum mean average ");
}

class GroupCollector {
 public:
  struct Group {
    Path path;
    std::size_t first_line = 0;
    std::vector<std::size_t> entries{};  ///< Positions in the `RecordTable`.
  };

  explicit GroupCollector(std::size_t limit) : limit_(limit) {}

  /// The group named in these columns of `row`, which is created if it is new.
  Group& at(const Row& row, const std::vector<std::size_t>& columns) {
    // Cleaning names is slow, so each spelling is cleaned once. UTF-8 never holds the bytes FE and FF.
    spelling_.clear();
    for (const std::size_t column : columns) {
      spelling_.append(row.cells[column].raw).push_back(row.cells[column].quoted ? '\xFE' : '\xFF');
    }
    if (const auto known = by_spelling_.find(spelling_); known != by_spelling_.end())
      return groups_[known->second];

    Path path;
    for (const std::size_t column : columns) path.push_back(row.cells[column].name());
    const std::size_t position = find_or_create(std::move(path), row.line);
    if (by_spelling_.size() / 2 < limit_) by_spelling_.emplace(spelling_, position);
    return groups_[position];
  }

  Group& at(std::size_t position) { return groups_[position]; }

  std::size_t find_or_create(Path path, std::size_t line) {
    const auto [entry, is_new] = by_path_.emplace(path, groups_.size());
    if (is_new && groups_.size() == limit_) {
      throw InvalidInput("line " + text(line) + ": " + shown(joined(path)) + " is over the limit of " +
                         counted(limit_, "group") +
                         "; check that --group names categories, not measurements");
    }
    if (is_new) groups_.push_back({std::move(path), line});
    return entry->second;
  }

  /// `table` must be finished.
  void move_into(io::CsvData& data, const RecordTable& table, const io::CsvOptions& options) {
    by_spelling_ = {};
    by_path_ = {};
    if (!options.wide) handle_total_row(data, table);
    for (Group& group : groups_) {
      stop_if_cancelled(options);
      data.groups.add_group(group.path, {});
      for (const std::size_t entry : std::exchange(group.entries, {})) {
        if (!table.is_missing(entry)) data.groups.add(group.path, table.record(entry), table.line(entry));
      }
    }
    note_empty_groups(data);
    note_odd_names(data.notes);
  }

 private:
  /// A last row named like a total is dropped only when it is provably the sum of the rest.
  void handle_total_row(io::CsvData& data, const RecordTable& table) {
    if (groups_.size() < 2 || groups_.back().entries.size() != 1) return;
    const Group& last = groups_.back();
    if (!names_a_total(last.path.front())) return;
    double sum = 0;
    for (std::size_t i = 0; i + 1 < groups_.size(); ++i) {
      for (const std::size_t entry : groups_[i].entries)
        sum += table.is_missing(entry) ? 0 : stand_in(table.record(entry));
    }
    const std::string row = shown(joined(last.path)) + " on line " + text(last.first_line);
    const double total = stand_in(table.record(last.entries.front()));
    if (std::abs(total - sum) <= 1e-6 * std::abs(total)) {
      data.notes.push_back("Skipped " + row + ", which is the sum of the other rows.");
      ++data.skipped_rows;
      groups_.pop_back();
    } else {
      data.notes.push_back("Kept " + row + " as a group; delete that row if it summarises the others.");
    }
  }

  /// A footnote that a spreadsheet padded with delimiters looks just like a group without values.
  static void note_empty_groups(io::CsvData& data) {
    std::vector<std::string> names;
    for (std::size_t group = 0; group < data.groups.size(); ++group) {
      if (data.groups.values(group).empty()) names.push_back(joined(data.groups.path(group)));
    }
    if (names.empty()) return;
    data.notes.push_back("Kept " + counted(names.size(), "group") + " with no values: " + listed(names, 5) +
                         "; delete rows that are not data.");
  }

  void note_odd_names(std::vector<std::string>& notes) const {
    constexpr std::size_t most_notes = 5;
    const std::size_t enough = notes.size() + most_notes;
    std::map<Path, const Group*> by_loose_path;
    for (const Group& group : groups_) {
      if (notes.size() >= enough) return;
      Path loose;
      for (const std::string& name : group.path) loose.push_back(loose_name(name));
      const std::string name = joined(group.path);
      if (const auto [other, is_new] = by_loose_path.emplace(std::move(loose), &group); !is_new) {
        notes.push_back("Kept " + shown(joined(other->second->path)) + " (line " +
                        text(other->second->first_line) + ") and " + shown(name) + " (line " +
                        text(group.first_line) + ") as two groups; spell them alike if they are one.");
      } else if (name.find('\n') != std::string::npos) {
        notes.push_back("The group name " + shown(name) + " on line " + text(group.first_line) +
                        " spans several lines; check that a stray quote has not joined rows.");
      }
    }
  }

  std::size_t limit_;
  std::vector<Group> groups_;
  std::map<Path, std::size_t> by_path_;
  std::unordered_map<std::string, std::size_t> by_spelling_;
  std::string spelling_;
};

}  // namespace kindred::detail::csv
