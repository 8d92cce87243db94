// Collects values by group while the decimal mark is still undecided.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <numeric>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/grouped_data.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/records.hpp>

namespace kindred::detail::csv {

class GroupCollector {
 public:
  struct Group {
    Path path;
    std::size_t first_line = 0;
    std::vector<double> with_point{};
    std::vector<double> with_comma{};

    /// A reading that is absent belongs to a mark that cannot be chosen.
    void add(const Readings& readings) {
      if (readings.point) with_point.push_back(*readings.point);
      if (readings.comma) with_comma.push_back(*readings.comma);
    }
  };

  explicit GroupCollector(std::size_t limit) : limit_(limit) {}

  /// The group named in these columns of `record`, which is created if it is new.
  Group& at(const Record& record, const std::vector<std::size_t>& columns) {
    // Cleaning names is slow, so each spelling is cleaned once. UTF-8 never holds the bytes FE and FF.
    spelling_.clear();
    for (const std::size_t column : columns) {
      spelling_.append(record.cells[column].raw).push_back(record.cells[column].quoted ? '\xFE' : '\xFF');
    }
    if (const auto known = by_spelling_.find(spelling_); known != by_spelling_.end())
      return groups_[known->second];

    Path path;
    for (const std::size_t column : columns) path.push_back(record.cells[column].name());
    const auto [entry, is_new] = by_path_.emplace(path, groups_.size());
    if (is_new && groups_.size() == limit_) {
      throw InvalidInput("line " + text(record.line) + ": " + shown(joined(path)) + " is over the limit of " +
                         counted(limit_, "group") +
                         "; check that --group names categories, not measurements");
    }
    if (is_new) groups_.push_back({std::move(path), record.line});
    if (by_spelling_.size() / 2 < limit_) by_spelling_.emplace(spelling_, entry->second);
    return groups_[entry->second];
  }

  void move_into(io::CsvData& data, char decimal) {
    const auto values = decimal == '.' ? &Group::with_point : &Group::with_comma;
    handle_total_row(data, values);
    note_empty_groups(data.notes, values);
    note_odd_names(data.notes);
    for (Group& group : groups_) data.groups.add_group(group.path, std::move(group.*values));
  }

 private:
  /// A last row named like a total is dropped only when it is provably the sum of the rest.
  void handle_total_row(io::CsvData& data, std::vector<double> Group::* values) {
    if (groups_.size() < 2 || (groups_.back().*values).size() != 1) return;
    const Group& last = groups_.back();
    std::string key = loose_name(last.path.front());
    if (key.ends_with(':')) key.pop_back();
    if (key != "total" && key != "totals" && key != "grandtotal" && key != "sum" && key != "mean" &&
        key != "average") {
      return;
    }
    double sum = 0;
    for (std::size_t i = 0; i + 1 < groups_.size(); ++i) {
      sum = std::accumulate((groups_[i].*values).begin(), (groups_[i].*values).end(), sum);
    }
    const std::string row = shown(joined(last.path)) + " on line " + text(last.first_line);
    if (const double total = (last.*values).front(); std::abs(total - sum) <= 1e-6 * std::abs(total)) {
      data.notes.push_back("Skipped " + row + ", which is the sum of the other rows.");
      ++data.skipped_rows;
      groups_.pop_back();
    } else {
      data.notes.push_back("Kept " + row + " as a group; delete that row if it summarises the others.");
    }
  }

  /// A footnote that a spreadsheet padded with delimiters looks just like a group without values.
  void note_empty_groups(std::vector<std::string>& notes, std::vector<double> Group::* values) const {
    std::vector<std::string> names;
    for (const Group& group : groups_) {
      if ((group.*values).empty()) names.push_back(joined(group.path));
    }
    if (names.empty()) return;
    notes.push_back("Kept " + counted(names.size(), "group") + " with no values: " + listed(names, 5) +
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
