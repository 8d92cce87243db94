// Decides whether 1.234 is about one or over a thousand, from the whole column and then the whole file.
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/records.hpp>

namespace kindred::detail::csv {

inline std::string mark_name(char decimal) { return decimal == '.' ? "point" : "comma"; }

/// The decimal marks that unambiguous numbers use, in any column of the first rows.
struct MarksInFile {
  bool point = false;
  bool comma = false;

  MarksInFile(RecordReader rows, const io::CsvOptions& options) {
    constexpr std::size_t most_cells = 200'000;
    Record record;
    for (std::size_t cells = 0; cells < most_cells && rows.next(record); cells += record.cells.size()) {
      for (const Cell& cell : record.cells) {
        const Readings readings = read_number(cell.trimmed());
        point = point || (readings.point && !readings.comma);
        comma = comma || (readings.comma && !readings.point);
      }
    }
    stop_if_cancelled(options);
  }
};

/// Gathers the evidence of the value column. Keeps views of the file's text.
class DecimalEvidence {
 public:
  DecimalEvidence(std::string column, std::optional<char> decimal)
      : column_(std::move(column)), given_(decimal) {}

  /// Throws unless `cell` is a number that agrees with the cells before it.
  void add(const Readings& readings, std::string_view cell, std::size_t line) {
    const Example example{cell, line, readings};
    if (!readings.point && !readings.comma) {
      throw InvalidInput(
          place(line, column_) + shown(cell) +
          " is not a finite number; write it without units or symbols, or mark it missing with NA");
    }
    if (given_) {
      if (readings.with(*given_)) return;
      throw InvalidInput(place(line, column_) + shown(cell) + " is not a number with a decimal " +
                         mark_name(*given_) + "; correct it, or change --decimal");
    }
    if (readings.point == readings.comma) {
      has_whole_numbers_ = true;
    } else if (readings.point && readings.comma) {
      keep_first(std::abs(*readings.point) < std::abs(*readings.comma) ? unclear_point_ : unclear_comma_,
                 example);
    } else {
      keep_first(readings.point ? point_ : comma_, example);
      if (!point_ || !comma_) return;
      const Example& earlier = readings.point ? *comma_ : *point_;
      throw InvalidInput(place(line, column_) + shown(cell) + " and " + shown(earlier.cell) + " on line " +
                         text(earlier.line) + " need different decimal marks; use one mark throughout");
    }
  }

  [[nodiscard]] char decide(const Header& header, const io::CsvOptions& options,
                            std::vector<std::string>& notes) const {
    if (given_) return *given_;
    if (point_ || comma_) {
      const char decimal = point_ ? '.' : ',';
      if (const auto& grouped = point_ ? unclear_comma_ : unclear_point_) {
        notes.push_back(reading_note(*grouped, decimal) + ", since line " +
                        text((point_ ? point_ : comma_)->line) + " shows that the decimal mark is a " +
                        mark_name(decimal) + ".");
      }
      return decimal;
    }
    if (!unclear_point_ && !unclear_comma_) return '.';
    const Example& unclear = unclear_comma_ ? *unclear_comma_ : *unclear_point_;
    if (unclear_point_ && unclear_comma_) refuse(unclear);

    // Evidence from outside the column may confirm a decimal mark, but never multiplies values by 1000.
    const char mark = unclear_point_ ? '.' : ',';
    const MarksInFile marks(header.rows, options);
    const bool confirmed = mark == '.' ? marks.point : marks.comma;
    const bool contradicted = mark == '.' ? marks.comma : marks.point;
    if (mark == '.' && header.delimiter == ',' && (confirmed || !contradicted)) return mark;
    if (contradicted) refuse(unclear);
    if (confirmed) return mark;

    // Semicolons go with decimal commas. But 950 beside 1,200 suggests thousands, whatever the delimiter.
    if (has_whole_numbers_ || mark != (header.delimiter == ';' ? ',' : '.')) refuse(unclear);
    notes.push_back(reading_note(unclear, mark) + "; if the " + mark_name(mark) +
                    " separates thousands, give --decimal " + (mark == '.' ? "','." : "'.'."));
    return mark;
  }

 private:
  struct Example {
    std::string_view cell;
    std::size_t line;
    Readings readings;
  };

  static void keep_first(std::optional<Example>& kept, const Example& example) {
    if (!kept) kept = example;
  }

  [[nodiscard]] std::string reading_note(const Example& example, char decimal) const {
    return "Read " + shown(example.cell) + " on line " + text(example.line) + " of column " + shown(column_) +
           " as " + text(*example.readings.with(decimal), 15);
  }

  [[noreturn]] void refuse(const Example& example) const {
    throw InvalidInput(place(example.line, column_) + shown(example.cell) + " could be " +
                       text(*example.readings.point, 15) + " or " + text(*example.readings.comma, 15) +
                       "; give --decimal '.' for the first or --decimal ',' for the second");
  }

  std::string column_;
  std::optional<char> given_;
  std::optional<Example> point_, comma_;                  // Can be read only with this decimal mark.
  std::optional<Example> unclear_point_, unclear_comma_;  // 1.234 and 1,234.
  bool has_whole_numbers_ = false;
};

}  // namespace kindred::detail::csv
