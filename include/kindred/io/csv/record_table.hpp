// Turns the cells of a row into a record. Numbers wait here until the whole file has settled the decimal
// mark.
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/data/record.hpp>
#include <kindred/io/csv/bins.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/missing.hpp>
#include <kindred/io/csv/notation.hpp>
#include <kindred/io/csv/quantity.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

/// The columns that say more about each value.
struct RecordColumns {
  std::optional<std::size_t> upper, event, count, weight;

  RecordColumns(const Header& header, const io::CsvOptions& options) {
    const auto find = [&header](const std::string& name) {
      return name.empty() ? std::nullopt : std::optional(header.column(name));
    };
    upper = find(options.upper);
    event = find(options.event);
    count = find(options.count);
    weight = find(options.weight);
  }

  [[nodiscard]] std::vector<std::size_t> all() const {
    std::vector<std::size_t> columns;
    for (const auto& column : {upper, event, count, weight}) {
      if (column) columns.push_back(*column);
    }
    return columns;
  }
};

/// Lives within one call of `read_csv`. Takes 25 bytes for a plain value, and 16 for each further column.
class RecordTable {
 public:
  RecordTable(const Header& header, const io::CsvOptions& options)
      : header_(header),
        options_(options),
        columns_(header, options),
        codes_(options.missing),
        values_(options.decimal),
        counts_(options.decimal),
        weights_(options.decimal) {}

  [[nodiscard]] const RecordColumns& columns() const { return columns_; }
  [[nodiscard]] const MissingCodes& codes() const { return codes_; }
  [[nodiscard]] std::string unit() const { return values_.notation.unit(); }
  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  [[nodiscard]] std::size_t skipped() const { return missing_.count + incomplete_.count; }

  /// Reads the value in `column`. Gives the position of its entry, unless something is missing.
  std::optional<std::size_t> add(const Row& row, std::size_t column) {
    const Source value = source(row, column);
    const auto lower = read_end(value, Side::below);
    const auto upper = columns_.upper ? read_end(source(row, *columns_.upper), Side::above) : std::nullopt;
    if (!lower && !upper) {
      missing_.add(row.line);
      return std::nullopt;
    }
    if (!is_complete(row)) return std::nullopt;

    if (columns_.upper) {
      add_interval(lower, upper, value, source(row, *columns_.upper));
    } else {
      sides_.push_back(columns_.event ? side_from_event(*lower, value, source(row, *columns_.event))
                                      : lower->side);
      values_.add(*lower, value);
      if (lower->side != Side::at) limits_.add(row.line);
    }
    if (columns_.count) add_amount(counts_, source(row, *columns_.count), "count");
    if (columns_.weight) add_amount(weights_, source(row, *columns_.weight), "weight");
    lines_.push_back(row.line);
    return size() - 1;
  }

  /// Decides how the numbers are written, and checks every record. `where` names the columns of values.
  void finish(std::vector<std::string>& notes, const std::string& where) {
    std::vector<std::string> readings;
    values_.decimal = values_.notation.decide(header_, options_, {}, readings);
    values_.scale = values_.notation.scale();
    weights_.scale = weights_.notation.scale();
    DecimalHints hints{.of_values = values_.notation.shown_mark(), .follows_file = true};
    weights_.decimal = weights_.notation.decide(header_, options_, hints, readings);
    hints.is_whole = true;
    counts_.decimal = counts_.notation.decide(header_, options_, hints, readings);

    RowTally weightless;
    BinCensus bins;
    std::size_t used = 0;
    for (std::size_t entry = 0; entry < size(); ++entry) {
      if (is_missing(entry)) {
        missing_.add(line(entry));
        continue;
      }
      const Record whole = record(entry);
      check(whole, line(entry));
      bins.add(whole);
      if (whole.weight == 0) weightless.add(line(entry));
      if (whole.weight > 0 && whole.count > 0) ++used;
    }
    if (used == 0) throw InvalidInput("every row has a missing value, or a count or weight of 0");

    const char* const noun = options_.wide ? "cell" : "row";
    missing_.note(notes, "Skipped ", noun, " with no value" + where);
    incomplete_.note(notes, "Skipped ", noun, " with nothing in column " + shown(incomplete_column_));
    weightless.note(notes, "Skipped ", noun, " with a weight of 0");
    limits_.note(notes, "Read ", "cell", " as censored: the value is known only to lie beyond the number");
    if (columns_.event) note_events(notes, header_.names[*columns_.event]);
    settle_bins(bins, notes);
    notes.insert(notes.end(), readings.begin(), readings.end());
  }

  // These need `finish`.

  [[nodiscard]] std::size_t line(std::size_t entry) const { return lines_[entry]; }

  /// Whether the entry is a code such as -9.999, which could not be recognised before the mark was known.
  [[nodiscard]] bool is_missing(std::size_t entry) const {
    if (options_.missing.empty()) return false;
    const Record ends = record(entry);
    return columns_.upper ? std::isinf(ends.lower) && std::isinf(ends.upper)
                          : (sides_[entry] == Side::at || columns_.event) && is_code(stand_in(ends));
  }

  [[nodiscard]] Record record(std::size_t entry) const {
    Record result;
    if (columns_.upper) {
      result = {values_.at(2 * entry), values_.at(2 * entry + 1)};
      if (is_code(result.lower)) result.lower = -infinity;
      if (is_code(result.upper)) result.upper = infinity;
      if (result.lower != 0 || !is_never_negative_) result.lower -= half_gap_;
      result.upper += half_gap_;
    } else {
      const double value = values_.at(entry);
      const Side side = sides_[entry];
      result = side == Side::at      ? Record::exact(value)
               : side == Side::below ? Record::below(value)
                                     : Record::above(value);
    }
    if (columns_.count) result.count = counts_.at(entry);
    if (columns_.weight) result.weight = weights_.at(entry);
    return result;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  struct Numbers {
    Notation notation;
    std::vector<Undecided> numbers;
    char decimal = '.';
    double scale = 1;

    explicit Numbers(std::optional<char> given) : notation(given) {}
    void add(const Quantity& quantity, const Source& source) {
      numbers.push_back(notation.add(quantity, source));
    }
    void add_open_end(double end) { numbers.push_back({end, end}); }
    [[nodiscard]] double at(std::size_t i) const { return scale * numbers[i].with(decimal); }
  };

  /// 0:16:39 is 999 seconds, but not the code 999.
  [[nodiscard]] bool is_code(double value) const {
    return codes_.matches(value) && !values_.notation.has_durations();
  }

  [[nodiscard]] Source source(const Row& row, std::size_t column) const {
    return {column < row.cells.size() ? row.cells[column].trimmed() : "", row.line, header_.names[column]};
  }

  /// Empty for a missing value, or for the end of an interval that is open towards `side`.
  [[nodiscard]] std::optional<Quantity> read_end(const Source& source, Side side) const {
    auto quantity = read_quantity(source.cell);
    if (codes_.matches(source.cell, quantity)) return std::nullopt;
    if (quantity || (columns_.upper && infinite_side(source.cell) == side)) return quantity;
    source.refuse("is not a finite number; " + advice(source.cell));
  }

  static std::string advice(std::string_view cell) {
    const std::string key = loose_name(cell);
    if (take_comparison(cell) != Side::at ||
        is_among(key, " nd n.d bdl bld bql lod loq tr trace notdetected "))
      return "write a value beyond a limit with that limit, as in <0.5";
    const std::size_t dash = cell.find('-', 1);
    if (dash != std::string_view::npos && read_quantity(without_padding(cell.substr(0, dash))) &&
        read_quantity(without_padding(cell.substr(dash + 1)))) {
      return "if it is a range, put its ends in two columns and give --upper";
    }
    return "correct it, or if it means that there is no value, name it with --missing";
  }

  /// A code that is not negative could be a true count, weight or event, so only values are matched to it.
  bool is_complete(const Row& row) {
    for (const auto& column : {columns_.event, columns_.count, columns_.weight}) {
      if (!column) continue;
      const Source cell = source(row, *column);
      const auto quantity = read_quantity(cell.cell);
      if ((quantity && quantity->number.likeliest() >= 0) || !codes_.matches(cell.cell, quantity)) continue;
      if (incomplete_.count == 0) incomplete_column_ = cell.column;
      incomplete_.add(row.line);
      return false;
    }
    return true;
  }

  /// Bins are labelled in many ways: 10 and 20, >10 and <=20, <10 and nothing, nothing and >100.
  void add_interval(const std::optional<Quantity>& lower, const std::optional<Quantity>& upper,
                    const Source& lower_cell, const Source& upper_cell) {
    const bool opens_below = lower && lower->side == Side::below;
    const bool opens_above = upper && upper->side == Side::above;
    if ((opens_below || opens_above) && lower && upper &&
        (opens_below == opens_above || lower->number.likeliest() != upper->number.likeliest())) {
      lower_cell.refuse("and the upper end " + shown(upper_cell.cell) + " contradict each other");
    }
    const auto add = [this](const std::optional<Quantity>& end, const Source& cell, double open) {
      end ? values_.add(*end, cell) : values_.add_open_end(open);
    };
    if (opens_above) {
      add(upper, upper_cell, 0);
      values_.add_open_end(infinity);
    } else if (opens_below) {
      values_.add_open_end(-infinity);
      add(lower, lower_cell, 0);
    } else {
      add(lower, lower_cell, -infinity);
      add(upper, upper_cell, infinity);
    }
  }

  static Side side_from_event(const Quantity& quantity, const Source& value, const Source& event) {
    const Readings number = read_number(event.cell);
    const std::string word = number.any() ? text(number.likeliest()) : loose_name(event.cell);
    const bool happened = is_among(word, " 1 true t yes y event uncensored wahr ja vrai oui verdadero ");
    if (!happened && !is_among(word, " 0 -0 false f no n censored falsch nein faux non falso "))
      event.refuse(
          "must be 1, true or yes for an exact value, or 0, false or no if the true value is greater");
    if (quantity.side == (happened ? Side::above : Side::below))
      value.refuse("contradicts " + shown(event.cell) + " in column " + shown(event.column));
    return happened ? quantity.side : Side::above;
  }

  void settle_bins(const BinCensus& bins, std::vector<std::string>& notes) {
    if (columns_.count && bins.are_nested()) {
      throw InvalidInput(
          "the ranges lie one inside another, so column " + shown(header_.names[*columns_.count]) +
          " seems to hold running totals; give each bin its own count and, with --upper, both its ends");
    }
    if (const auto gap = bins.rounding_gap()) {
      half_gap_ = *gap / 2;
      is_never_negative_ = bins.start_at_zero();
      notes.push_back(
          "The bins leave gaps of " + text(*gap) +
          ", so the values were taken as rounded, and each gap "
          "was split between its two bins. If they were rounded down, as ages are, let each bin end "
          "where the next one starts.");
    }
  }

  /// Some tables mark the censored rows with 1, and only the column's name shows it.
  void note_events(std::vector<std::string>& notes, const std::string& column) const {
    const std::string key = loose_name(column);
    const bool may_be_reversed = (key.find("cens") != std::string::npos && !key.starts_with("un")) ||
                                 is_among(key, " alive running ongoing active open survived ");
    notes.push_back("Read " + text(std::ranges::count(sides_, Side::above)) + " of " +
                    counted(size(), "row") + " as unfinished: the true value is greater." +
                    (may_be_reversed ? " Check that 1 or true in column " + shown(column) +
                                           " marks an exact value; its name suggests the opposite."
                                     : ""));
  }

  static void add_amount(Numbers& amounts, const Source& source, const std::string& noun) {
    const auto quantity = read_quantity(source.cell);
    if (!quantity || quantity->side != Side::at || quantity->number.likeliest() < 0)
      source.refuse("is not a " + noun + ", which must be a number of 0 or more");
    // A share in percent is a fine weight, but as a count it would invent a sample size.
    if (noun == "count" && !quantity->unit.empty())
      source.refuse("is not a count, which must be a whole number without a unit; for shares, give --weight");
    amounts.add(*quantity, source);
  }

  void check(const Record& record, std::size_t line) const {
    if (record.upper < record.lower) {
      throw InvalidInput(place(line, header_.names[*columns_.upper]) + "the upper end, " +
                         text(record.upper) + ", is below the lower end, " + text(record.lower));
    }
    if (record.count != std::floor(record.count)) {
      throw InvalidInput(place(line, header_.names[*columns_.count]) + "the count, " + text(record.count) +
                         ", is not a whole number; give --weight for sampling weights, or --decimal if its "
                         "mark sets off thousands");
    }
  }

  const Header& header_;
  const io::CsvOptions& options_;
  RecordColumns columns_;
  MissingCodes codes_;
  Numbers values_;  // With a column of upper ends, two for each entry.
  Numbers counts_, weights_;
  std::vector<Side> sides_;  // Unless there are upper ends.
  std::vector<std::size_t> lines_;
  double half_gap_ = 0;  // Widens every bin at both ends.
  bool is_never_negative_ = false;
  RowTally missing_, incomplete_, limits_;
  std::string_view incomplete_column_;
};

}  // namespace kindred::detail::csv
