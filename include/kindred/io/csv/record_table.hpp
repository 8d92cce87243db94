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
#include <kindred/io/csv/dates.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/missing.hpp>
#include <kindred/io/csv/notation.hpp>
#include <kindred/io/csv/quantity.hpp>
#include <kindred/io/csv/record_columns.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

/// Lives within one call of `read_csv`. Takes 25 bytes for a plain value, and 16 for each further column.
class RecordTable {
 public:
  RecordTable(const Header& header, const io::CsvOptions& options)
      : header_(header),
        options_(options),
        columns_(header, options),
        required_(columns_.required()),
        codes_(options.missing),
        values_(options.decimal),
        counts_(options.decimal),
        weights_(options.decimal) {}

  [[nodiscard]] const RecordColumns& columns() const { return columns_; }
  [[nodiscard]] const MissingCodes& codes() const { return codes_; }
  [[nodiscard]] std::string unit() const { return values_.notation.unit(); }
  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  [[nodiscard]] std::size_t skipped() const { return missing_.count + incomplete_.count + unobserved_.count; }

  /// Reads the value in `column`. Gives the position of its entry, unless something is missing.
  std::optional<std::size_t> add(const Row& row, std::size_t column) {
    const Source value = source(row, column);
    const bool is_top = options_.cumulative && !columns_.upper;
    const bool is_last_bucket = is_top && infinite_side(value.cell) == Side::above;
    const auto lower = is_last_bucket ? std::nullopt : read_end(value, Side::below);
    const auto upper = columns_.upper ? read_end(source(row, *columns_.upper), Side::above) : std::nullopt;
    if (!lower && !upper && !is_last_bucket && !is_whole_line(row)) {
      missing_.add(row.line);
      return std::nullopt;
    }
    if (!is_complete(row)) return std::nullopt;

    if (columns_.upper) {
      add_interval(lower, upper, value, source(row, *columns_.upper));
    } else if (is_top) {
      sides_.push_back(lower && lower->side == Side::above ? Side::above : Side::below);
      lower ? values_.add(*lower, value) : values_.add_open_end(infinity);
    } else {
      Side side = lower->side;
      for (const CensoringColumn& marks : columns_.censoring)
        side = marks.side_of(side, value, source(row, marks.column));
      sides_.push_back(side);
      values_.add(*lower, value);
      if (lower->side != Side::at) limits_.add(row.line);
    }
    if (columns_.entry) add_entry(source(row, *columns_.entry));
    if (columns_.count) add_amount(counts_, source(row, *columns_.count), "count");
    if (columns_.weight) add_amount(weights_, source(row, *columns_.weight), "weight");
    lines_.push_back(row.line);
    return size() - 1;
  }

  /// Decides how the numbers are written, and checks every record. `where` names the columns of values.
  void finish(io::CsvData& data, const std::string& where) {
    std::vector<std::string>& notes = data.notes;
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
    bool may_be_dates = true;
    for (std::size_t entry = 0; entry < size(); ++entry) {
      if (is_missing(entry)) {
        (is_coded(entry) ? missing_ : unobserved_).add(line(entry));
        continue;
      }
      const Record whole = record(entry);
      check(whole, line(entry));
      bins.add(whole);
      may_be_dates = may_be_dates && is_compact_date(stand_in(whole));
      if (whole.weight == 0) weightless.add(line(entry));
      if (whole.weight > 0 && whole.count > 0) ++used;
    }
    if (used == 0 && unobserved_.count > 0) throw InvalidInput("no value is above its entry");
    if (used == 0) throw InvalidInput("every row has a missing value, or a count or weight of 0");
    if (may_be_dates)
      data.warnings.push_back("The values" + where + " look like dates, such as 20240301. If they are, " +
                              date_advice + ".");

    const char* const noun = options_.wide ? "cell" : "row";
    missing_.note(notes, "Skipped ", noun, " with no value" + where);
    incomplete_.note(notes, "Skipped ", noun, " with nothing in column " + shown(incomplete_column_));
    weightless.note(notes, "Skipped ", noun, " with a weight of 0");
    limits_.note(notes, "Read ", "cell", " as censored: the value is known only to lie beyond the number");
    unobserved_.note(notes, "Skipped ", noun,
                     " with a value equal to its entry, which was never under observation");
    without_entry_.note(notes, "Took ", noun, " with no entry as observed from the start");
    for (const CensoringColumn& marks : columns_.censoring)
      marks.report(header_.names[marks.column], sides_, data);
    settle_bins(bins, notes);
    notes.insert(notes.end(), readings.begin(), readings.end());
  }

  // These need `finish`.

  [[nodiscard]] std::size_t line(std::size_t entry) const { return lines_[entry]; }

  /// Whether the entry turned out to hold no value, once the decimal mark was known.
  [[nodiscard]] bool is_missing(std::size_t entry) const {
    if (is_coded(entry)) return true;
    if (!columns_.entry || options_.cumulative) return false;
    const Record ends = record(entry);
    return ends.lower == ends.entry && (ends.is_exact() || ends.upper == infinity) &&
           std::isfinite(ends.entry);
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
    if (columns_.entry) result.entry = values_.scale * entries_[entry].with(values_.decimal);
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

  /// For a code such as -9.999, which could not be recognised before the mark was known.
  [[nodiscard]] bool is_coded(std::size_t entry) const {
    if (options_.missing.empty()) return false;
    const Record ends = record(entry);
    if (columns_.upper) return std::isinf(ends.lower) && std::isinf(ends.upper) && !options_.cumulative;
    return (sides_[entry] == Side::at || !columns_.censoring.empty() || options_.cumulative) &&
           is_code(stand_in(ends));
  }

  /// The last running total may have no lower end, and +Inf for its upper one.
  [[nodiscard]] bool is_whole_line(const Row& row) const {
    return options_.cumulative && columns_.upper &&
           infinite_side(source(row, *columns_.upper).cell) == Side::above;
  }

  [[nodiscard]] Source source(const Row& row, std::size_t column) const {
    return {column < row.cells.size() ? row.cells[column].trimmed() : "", row.line, header_.names[column]};
  }

  /// Empty for a missing value, or for the end of an interval that is open towards `side`.
  [[nodiscard]] std::optional<Quantity> read_end(const Source& source, Side side) const {
    auto quantity = read_quantity(source.cell);
    if (codes_.matches(source.cell, quantity)) return std::nullopt;
    if ((!quantity || !quantity->unit.empty()) && is_date(source.cell))
      source.refuse(std::string("is not a finite number but a date; ") + date_advice);
    if (quantity || (columns_.upper && infinite_side(source.cell) == side)) return quantity;
    source.refuse("is not a finite number; " + advice(source.cell));
  }

  static std::string advice(std::string_view cell) {
    if (infinite_side(cell) == Side::above)
      return "if it is the top of a last bucket and the counts are running totals, give --cumulative; "
             "if it means that there is no value, name it with --missing";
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
    for (const std::size_t column : required_) {
      const Source cell = source(row, column);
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

  /// An entry is written as the values are, so it shares their unit and decimal mark.
  void add_entry(const Source& cell) {
    const auto entry = infinite_side(cell.cell) == Side::below ? std::nullopt : read_end(cell, Side::below);
    if (entry && entry->side != Side::at)
      cell.refuse("is not an entry, which must be a plain number or empty");
    if (!entry) without_entry_.add(cell.line);
    entries_.push_back(entry ? values_.notation.add(*entry, cell) : Undecided{-infinity, -infinity});
  }

  void settle_bins(const BinCensus& bins, std::vector<std::string>& notes) {
    if (columns_.count && !options_.cumulative && bins.are_nested()) {
      throw InvalidInput("the ranges lie one inside another, so column " +
                         shown(header_.names[*columns_.count]) +
                         " seems to hold running totals; give --cumulative, or give each bin its own count "
                         "and, with --upper, both its ends");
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

  static void add_amount(Numbers& amounts, const Source& source, const std::string& noun) {
    const auto quantity = read_quantity(source.cell);
    if (!quantity || quantity->side != Side::at || quantity->number.likeliest() < 0)
      source.refuse("is not a " + noun + ", which must be a number of 0 or more");
    // A share in percent is a fine weight, but as a count it would invent a sample size.
    if (noun == "count" && !quantity->unit.empty())
      source.refuse("is not a count, which must be a number without a unit; for shares, give --weight");
    amounts.add(*quantity, source);
  }

  void check(const Record& record, std::size_t line) const {
    if (record.upper < record.lower) {
      throw InvalidInput(place(line, header_.names[*columns_.upper]) + "the upper end, " +
                         text(record.upper) + ", is below the lower end, " + text(record.lower));
    }
    if (std::isfinite(record.upper) ? record.upper <= record.entry
                                    : record.lower < record.entry && !options_.cumulative) {
      throw InvalidInput(place(line, header_.names[*columns_.entry]) + "the entry, " + text(record.entry) +
                         ", is not below the value, " + text(stand_in(record)) +
                         "; measure both from the same origin, as an age at entry and an age at exit");
    }
  }

  const Header& header_;
  const io::CsvOptions& options_;
  RecordColumns columns_;
  std::vector<std::size_t> required_;
  MissingCodes codes_;
  Numbers values_;  // With a column of upper ends, two for each entry.
  Numbers counts_, weights_;
  std::vector<Undecided> entries_;
  std::vector<Side> sides_;  // Unless there are upper ends.
  std::vector<std::size_t> lines_;
  double half_gap_ = 0;  // Widens every bin at both ends.
  bool is_never_negative_ = false;
  RowTally missing_, incomplete_, limits_, unobserved_, without_entry_;
  std::string_view incomplete_column_;
};

}  // namespace kindred::detail::csv
