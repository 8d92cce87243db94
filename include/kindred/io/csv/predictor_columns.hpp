// Columns that describe a group. Each keeps one cell for each group, and is numbers only if all of those are.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

#include <kindred/data/grouped_data.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/missing.hpp>
#include <kindred/io/csv/notation.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/quantity.hpp>

namespace kindred::detail::csv {

/// Keeps views of the file's text.
class PredictorColumn {
 public:
  /// `example` is a value from earlier data, which settles the kind, or unknown.
  PredictorColumn(std::size_t column, std::string name, PredictorValue example)
      : column_(column), name_(std::move(name)), example_(std::move(example)) {}

  [[nodiscard]] std::size_t column() const { return column_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] PredictorValue value(std::size_t group) const { return values_[group]; }

  void add(const Row& row, std::size_t group, const MissingCodes& codes) {
    if (group >= cells_.size()) cells_.resize(group + 1);
    if (column_ >= row.cells.size()) return;
    const Cell& cell = row.cells[column_];
    FirstCell& first = cells_[group];
    if (cell.raw == first.cell.raw || cell.blank() || codes.is_own(cell.trimmed())) return;
    if (first.line == 0 || stands_for(first.cell, cell)) {
      first = {cell, row.line};
    } else if (!stands_for(cell, first.cell) && !are_equal(cell, first.cell)) {
      source(FirstCell{cell, row.line})
          .refuse("differs from " + source(first).on_its_line() +
                  ", in the same group; a predictor must be constant within a group, so add " + shown(name_) +
                  " to --group");
    }
  }

  void finish(const Header& header, const io::CsvOptions& options, io::CsvData& data) {
    values_.resize(cells_.size());
    if (!std::holds_alternative<std::string>(example_) && read_numbers(header, options, data)) return;
    std::unordered_set<std::string> levels;
    for (std::size_t group = 0; group < cells_.size(); ++group) {
      if (cells_[group].line > 0) values_[group] = *levels.insert(cells_[group].cell.name()).first;
    }
    data.notes.push_back("Read predictor " + shown(name_) + " as text, with " +
                         counted(levels.size(), "level") + unknown_part() + ".");
  }

 private:
  struct FirstCell {
    Cell cell{};
    std::size_t line = 0;  // 0 while the predictor is unknown.
  };

  [[nodiscard]] Source source(const FirstCell& first) const {
    return {first.cell.trimmed(), first.line, name_};
  }

  /// Among numbers NA is unknown. Among text it could be North America, and "none" a dose.
  static bool stands_for(const Cell& word, const Cell& number) {
    return means_missing(word.trimmed()) && read_quantity(number.trimmed());
  }

  static bool are_equal(const Cell& a, const Cell& b) {
    const Readings x = read_number(a.trimmed());
    const Readings y = read_number(b.trimmed());
    return a.name() == b.name() || (x.any() && y.any() && x.likeliest() == y.likeliest());
  }

  /// Postcodes and the like, whose order means nothing. Months and hours have two digits.
  static bool is_padded_code(std::string_view cell) {
    return cell.size() > 2 && cell.front() == '0' && std::ranges::all_of(cell, is_ascii_digit);
  }

  /// False if the column is text.
  bool read_numbers(const Header& header, const io::CsvOptions& options, io::CsvData& data) {
    const bool must_be_numbers = std::holds_alternative<double>(example_);
    std::vector<std::pair<std::size_t, Quantity>> quantities;
    std::optional<Source> word;
    std::size_t words = 0;
    for (std::size_t group = 0; group < cells_.size(); ++group) {
      const Source cell = source(cells_[group]);
      if (cell.line == 0) continue;
      const auto quantity = read_quantity(cell.cell);
      const bool is_number =
          quantity && quantity->side == Side::at && (must_be_numbers || !is_padded_code(cell.cell));
      if (is_number) {
        quantities.emplace_back(group, *quantity);
      } else if (!means_missing(cell.cell)) {
        keep_first(word, cell);
        ++words;
      }
    }
    if (word && must_be_numbers) word->refuse("is not a number, as this predictor is in the earlier data");
    if (word && quantities.size() > words) {
      data.warnings.push_back("Predictor " + shown(name_) +
                              " is mostly numbers, but was read as text because of " + word->on_its_line() +
                              ". For a smooth curve, correct that cell or name it with --missing.");
    }
    if (word) return false;
    const auto has_other_unit = [&](const auto& entry) {
      const auto& unit = entry.second.unit;
      return !unit.empty() && !same_unit(unit, quantities.back().second.unit) && !seconds_in(unit);
    };
    // Codes such as 1A and 2B read as numbers in several units.
    if (!must_be_numbers && std::ranges::any_of(quantities, has_other_unit)) return false;

    Notation notation(options.decimal);
    std::vector<Undecided> numbers;
    numbers.reserve(quantities.size());
    for (const auto& [group, quantity] : quantities)
      numbers.push_back(notation.add(quantity, source(cells_[group])));
    const char decimal = notation.decide(header, options, {.follows_file = true}, data.notes);
    for (std::size_t i = 0; i < numbers.size(); ++i)
      values_[quantities[i].first] = notation.scale() * numbers[i].with(decimal);
    data.notes.push_back("Read predictor " + shown(name_) + " as numbers" + unknown_part() + ".");
    return true;
  }

  [[nodiscard]] std::string unknown_part() const {
    const auto unknown = values_.size() - static_cast<std::size_t>(std::ranges::count_if(values_, is_known));
    return unknown == 0 ? "" : ", unknown for " + counted(unknown, "group");
  }

  std::size_t column_;
  std::string name_;
  PredictorValue example_;
  std::vector<FirstCell> cells_;
  std::vector<PredictorValue> values_;
};

/// Lives within one call of `read_csv`.
class PredictorColumns {
 public:
  PredictorColumns(const Header& header, const io::CsvOptions& options)
      : header_(header), options_(options), codes_(options.missing) {
    if (options.earlier && !options.wide) add_earlier(*options.earlier);
    for (const std::string& name : options.predictors) {
      const std::size_t column = header.column(name);
      const bool is_taken = std::ranges::count(columns(), column) > 0;
      if (options.earlier && !is_taken) {
        throw InvalidInput(
            "column " + shown(name) +
            " is not a predictor of the earlier data; leave it out, or fit all the data again");
      }
      if (!is_taken) columns_.emplace_back(column, header.names[column], PredictorValue());
    }
  }

  [[nodiscard]] std::vector<std::size_t> columns() const {
    std::vector<std::size_t> positions(columns_.size());
    std::ranges::transform(columns_, positions.begin(), &PredictorColumn::column);
    return positions;
  }

  void add(const Row& row, std::size_t group) {
    for (PredictorColumn& column : columns_) column.add(row, group, codes_);
  }

  void finish(io::CsvData& data) {
    for (PredictorColumn& column : columns_) column.finish(header_, options_, data);
    if (!absent_.empty())
      data.notes.push_back("The file has no column for " + listed(absent_, 10) +
                           ", so for any new group that is unknown.");
  }

  /// `group` is as `add` had it. Needs `finish`.
  void describe(std::size_t group, const Path& path, GroupedData& data) const {
    for (const PredictorColumn& column : columns_)
      data.set_predictor(path, column.name(), column.value(group));
  }

 private:
  void add_earlier(const GroupedData& earlier) {
    const std::vector<std::string> names = earlier.predictor_names();
    for (std::size_t k = 0; k < names.size(); ++k) {
      PredictorValue example;
      for (std::size_t g = 0; g < earlier.size() && !is_known(example); ++g)
        example = earlier.predictor(g, k);
      if (header_.matches(names[k]).empty()) {
        absent_.push_back(names[k]);
      } else {
        columns_.emplace_back(header_.column(names[k]), names[k], std::move(example));
      }
    }
  }

  const Header& header_;
  const io::CsvOptions& options_;
  MissingCodes codes_;
  std::vector<PredictorColumn> columns_;
  std::vector<std::string> absent_;
};

}  // namespace kindred::detail::csv
