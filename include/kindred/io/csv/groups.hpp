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
#include <kindred/io/csv/counts.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/predictor_columns.hpp>
#include <kindred/io/csv/record_table.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

/// Whether a row or column of this name probably summarises the others.
inline bool names_a_total(std::string_view name) {
  std::string key = loose_name(name);
  if (key.ends_with(':')) key.pop_back();
  return is_among(key, " total totals grandtotal sum mean average ");
}

/// Also "Subtotal", "All" and "North total", which are safe to drop only when they have no values.
inline bool may_name_a_total(std::string_view name) {
  const std::string key = loose_name(name);
  return names_a_total(name) || key.starts_with("total") || key.ends_with("total") ||
         is_among(key, " all overall subtotal: subtotals summe gesamt ");
}

class GroupCollector {
 public:
  explicit GroupCollector(std::size_t limit) : limit_(limit) {}

  /// The position of the group named in these columns of `row`, which is created if it is new.
  std::size_t find(const Row& row, const std::vector<std::size_t>& columns) {
    // Cleaning names is slow, so each spelling is cleaned once. UTF-8 never holds the bytes FE and FF.
    spelling_.clear();
    for (const std::size_t column : columns) {
      spelling_.append(row.cells[column].raw).push_back(row.cells[column].quoted ? '\xFE' : '\xFF');
    }
    if (const auto known = by_spelling_.find(spelling_); known != by_spelling_.end()) return known->second;

    Path path;
    for (const std::size_t column : columns) path.push_back(row.cells[column].name());
    const std::size_t position = find_or_create(std::move(path), row.line);
    if (by_spelling_.size() / 2 < limit_) by_spelling_.emplace(spelling_, position);
    return position;
  }

  std::size_t find_or_create(Path path, std::size_t line) {
    if (const auto known = by_path_.find(path, paths_)) return *known;
    if (groups_.size() == limit_) {
      throw InvalidInput("line " + text(line) + ": " + shown(joined(path)) + " is over the limit of " +
                         counted(limit_, "group") +
                         "; check that --group names categories, not measurements");
    }
    by_path_.add(path, paths_.size());
    paths_.push_back(std::move(path));
    groups_.push_back({line});
    return groups_.size() - 1;
  }

  /// `entry` is a position in the `RecordTable`.
  void add(std::size_t group, std::size_t entry) { groups_[group].entries.push_back(entry); }

  /// `table` and `predictors` must be finished.
  void move_into(io::CsvData& data, const RecordTable& table, const PredictorColumns& predictors,
                 const Header& header, const io::CsvOptions& options) {
    by_spelling_ = {};
    by_path_ = {};
    if (!options.wide) handle_total_row(data, table);
    check_blank_levels(data.notes, table.size());
    CountReader counts(table.columns().count ? header.names[*table.columns().count] : "", options.cumulative);
    RowTally empty_totals;
    std::vector<LineRecord> records;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      stop_if_cancelled(options);
      records.clear();
      for (const std::size_t entry : std::exchange(groups_[g].entries, {})) {
        if (!table.is_missing(entry)) records.push_back({table.record(entry), table.line(entry)});
      }
      if (records.empty() && std::ranges::any_of(paths_[g], may_name_a_total)) {
        empty_totals.add(groups_[g].first_line);
        continue;
      }
      const Path path = with_own_levels(paths_[g]);
      counts.settle(records, path);
      data.groups.add(path, {.count = 0});
      for (const auto& [record, line] : records) data.groups.add(path, record, line);
      predictors.describe(g, path, data.groups);
    }
    counts.report(data);
    empty_totals.note(data.notes, "Left out ", "group", " with no values, named like a total");
    note_empty_groups(data);
    note_odd_names(data.notes);
  }

 private:
  struct Group {
    std::size_t first_line = 0;
    std::vector<std::size_t> entries{};
  };

  /// A city with no state gets a state of its own, named "(city)". It then borrows from its country, and is
  /// not taken for a sibling of other such cities.
  static Path with_own_levels(Path path) {
    std::string below = path.back();
    for (std::size_t level = path.size(); level-- > 0;) {
      if (path[level].empty()) {
        path[level] = "(" + below + ")";
      } else {
        below = path[level];
      }
    }
    return path;
  }

  /// Merged cells leave blanks too. Their sign is a group that occurs both with and without the name.
  void check_blank_levels(std::vector<std::string>& notes, std::size_t values) const {
    RowTally blank;
    std::size_t blank_values = 0;
    std::map<std::pair<std::string, std::string>, std::size_t> by_ends;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      if (std::ranges::count(paths_[g], "") == 0) continue;
      blank.add(groups_[g].first_line);
      blank_values += groups_[g].entries.size();
      by_ends.emplace(std::pair(paths_[g].front(), paths_[g].back()), g);
    }
    if (blank.count == 0) return;
    notes.push_back("Pooled " + counted(blank.count, "group") + " with a blank level " + blank.where() +
                    " with the nearest ancestor; if cells were merged, repeat the name on every row.");
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      const auto twin = by_ends.find({paths_[g].front(), paths_[g].back()});
      if (twin == by_ends.end() || std::ranges::count(paths_[g], "") > 0) continue;
      if (2 * blank_values >= values) {
        throw InvalidInput("line " + text(groups_[twin->second].first_line) +
                           ": a level is blank, but line " + text(groups_[g].first_line) + " has " +
                           shown(joined(paths_[g])) + "; if cells were merged, repeat the name on every row");
      }
      notes.push_back(two_groups(g, twin->second) + "; fill in the blank if they are one.");
      return;
    }
  }

  [[nodiscard]] std::string two_groups(std::size_t a, std::size_t b) const {
    return "Kept " + shown(joined(paths_[a])) + " (line " + text(groups_[a].first_line) + ") and " +
           shown(joined(paths_[b])) + " (line " + text(groups_[b].first_line) + ") as two groups";
  }

  /// A last row named like a total is dropped only when it is provably the sum of the rest.
  void handle_total_row(io::CsvData& data, const RecordTable& table) {
    if (groups_.size() < 2 || groups_.back().entries.size() != 1) return;
    const Group& last = groups_.back();
    if (!names_a_total(paths_.back().front())) return;
    double sum = 0;
    for (std::size_t i = 0; i + 1 < groups_.size(); ++i) {
      for (const std::size_t entry : groups_[i].entries)
        sum += table.is_missing(entry) ? 0 : stand_in(table.record(entry));
    }
    const std::string row = shown(joined(paths_.back())) + " on line " + text(last.first_line);
    const double total = stand_in(table.record(last.entries.front()));
    if (std::abs(total - sum) <= 1e-6 * std::abs(total)) {
      data.notes.push_back("Skipped " + row + ", which is the sum of the other rows.");
      ++data.skipped_rows;
      groups_.pop_back();
      paths_.pop_back();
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
    std::unordered_map<std::string, std::size_t> by_loose_path;
    for (std::size_t g = 0; g < groups_.size() && notes.size() < enough; ++g) {
      std::string loose;
      for (const std::string& name : paths_[g]) loose.append(loose_name(name)).push_back('\xFF');
      const std::string name = joined(paths_[g]);
      if (const auto [other, is_new] = by_loose_path.emplace(std::move(loose), g); !is_new) {
        notes.push_back(two_groups(other->second, g) + "; spell them alike if they are one.");
      } else if (name.find('\n') != std::string::npos) {
        notes.push_back("The group name " + shown(name) + " on line " + text(groups_[g].first_line) +
                        " spans several lines; check that a stray quote has not joined rows.");
      }
    }
  }

  std::size_t limit_;
  std::vector<Group> groups_;
  std::vector<Path> paths_;  // As the file has them, with any blanks.
  PathIndex by_path_;
  std::unordered_map<std::string, std::size_t> by_spelling_;
  std::string spelling_;
};

}  // namespace kindred::detail::csv
