// Decides whether 1.234 is about one or over a thousand, from the whole column and then the whole file.
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/row_reader.hpp>

namespace kindred::detail::csv {

inline std::string mark_name(char decimal) { return decimal == '.' ? "point" : "comma"; }

/// The decimal marks that unambiguous numbers use, in any column of the first rows.
struct MarksInFile {
  bool point = false;
  bool comma = false;

  MarksInFile(RowReader rows, const io::CsvOptions& options) {
    constexpr std::size_t most_cells = 200'000;
    Row row;
    for (std::size_t cells = 0; cells < most_cells && rows.next(row); cells += row.cells.size()) {
      for (const Cell& cell : row.cells) {
        const Readings readings = read_number(cell.trimmed());
        point = point || (readings.point && !readings.comma);
        comma = comma || (readings.comma && !readings.point);
      }
    }
    stop_if_cancelled(options);
  }
};

/// What is known about a column beside its own digits.
struct DecimalHints {
  std::optional<char> of_values{};  ///< For counts and weights: the mark that the values have shown.
  bool follows_file = false;        ///< Counts and weights take the mark of the rest of the file.
  bool is_whole = false;            ///< Counts have no fractions.
  bool is_money = false;            ///< Amounts of money seldom have three decimals.
  bool money_has_point = false;     ///< As dollars and pounds do.
};

/// Gathers the evidence of the cells that must share a mark. Keeps views of the file's text.
class DecimalEvidence {
 public:
  explicit DecimalEvidence(std::optional<char> decimal) : given_(decimal) {}

  /// Throws unless the number agrees with those before it.
  void add(const Readings& readings, const Source& source) {
    if (given_) {
      if (readings.with(*given_)) return;
      source.refuse("is not a number with a decimal " + mark_name(*given_) +
                    "; correct it, or change --decimal");
    }
    if (readings.point == readings.comma) {
      has_whole_numbers_ = true;
    } else if (readings.point && readings.comma) {
      const bool has_point = std::abs(*readings.point) < std::abs(*readings.comma);
      keep_first(has_point ? unclear_point_ : unclear_comma_, {source, readings});
      const double as_decimal = has_point ? *readings.point : *readings.comma;
      may_have_fractions_ = may_have_fractions_ || as_decimal != std::floor(as_decimal);
    } else {
      keep_first(readings.point ? point_ : comma_, {source, readings});
      if (!point_ || !comma_) return;
      source.refuse("and " + (readings.point ? comma_ : point_)->source.on_its_line() +
                    " need different decimal marks; use one mark throughout");
    }
  }

  /// The mark that a cell has shown beyond doubt.
  [[nodiscard]] std::optional<char> shown_mark() const {
    return point_ ? std::optional('.') : comma_ ? std::optional(',') : std::nullopt;
  }

  [[nodiscard]] char decide(const Header& header, const io::CsvOptions& options, const DecimalHints& hints,
                            std::vector<std::string>& notes) const {
    if (given_) return *given_;
    if (const auto decimal = shown_mark()) {
      if (const auto& grouped = point_ ? unclear_comma_ : unclear_point_) {
        notes.push_back(reading_note(*grouped, *decimal) + ", since line " +
                        text((point_ ? point_ : comma_)->source.line) + " shows that the decimal mark is a " +
                        mark_name(*decimal) + ".");
      }
      return *decimal;
    }
    if (!unclear_point_ && !unclear_comma_) return '.';
    const Example& unclear = unclear_comma_ ? *unclear_comma_ : *unclear_point_;
    if (unclear_point_ && unclear_comma_) refuse(unclear);

    const char mark = unclear_point_ ? '.' : ',';
    const char other = unclear_point_ ? ',' : '.';
    const MarksInFile marks(header.rows, options);
    const bool confirmed = (mark == '.' ? marks.point : marks.comma) || hints.of_values == mark;
    const bool contradicted = (mark == '.' ? marks.comma : marks.point) || hints.of_values == other;
    if (!confirmed && sets_off_thousands(mark, header.delimiter, contradicted, hints)) {
      notes.push_back(reading_note(unclear, other) + "; if the " + mark_name(mark) +
                      " is a decimal mark, give --decimal '" + mark + "'.");
      return other;
    }
    if (hints.is_money && !confirmed && !(hints.money_has_point && mark == '.' && header.delimiter == ','))
      refuse(unclear);

    // Evidence from outside the column may confirm a decimal mark, but never multiplies values by 1000.
    if (mark == '.' && header.delimiter == ',' && (confirmed || !contradicted)) return mark;
    if (contradicted) refuse(unclear);
    if (confirmed) return mark;

    // Semicolons go with decimal commas. But 950 beside 1,200 suggests thousands, whatever the delimiter.
    if (has_whole_numbers_ || hints.is_whole || mark != (header.delimiter == ';' ? ',' : '.'))
      refuse(unclear);
    notes.push_back(reading_note(unclear, mark) + "; if the " + mark_name(mark) +
                    " separates thousands, give --decimal '" + other + "'.");
    return mark;
  }

 private:
  struct Example {
    Source source;
    Readings readings;
  };

  /// For a `mark` that no number in the file uses as a decimal mark.
  [[nodiscard]] bool sets_off_thousands(char mark, char delimiter, bool file_uses_other,
                                        const DecimalHints& hints) const {
    if (hints.follows_file && file_uses_other) return true;
    if (mark == '.' && delimiter == ',') return false;
    if (hints.is_whole)
      return may_have_fractions_ || has_whole_numbers_ || delimiter == (mark == ',' ? ',' : ';');
    return hints.money_has_point && mark == ',' && delimiter != ';';
  }

  static std::string reading_note(const Example& example, char decimal) {
    return "Read " + example.source.on_its_line() + " of column " + shown(example.source.column) + " as " +
           text(*example.readings.with(decimal), 15);
  }

  [[noreturn]] static void refuse(const Example& example) {
    example.source.refuse("could be " + text(*example.readings.point, 15) + " or " +
                          text(*example.readings.comma, 15) +
                          "; give --decimal '.' for the first or --decimal ',' for the second");
  }

  std::optional<char> given_;
  std::optional<Example> point_, comma_;                  // Can be read only with this decimal mark.
  std::optional<Example> unclear_point_, unclear_comma_;  // 1.234 and 1,234.
  bool has_whole_numbers_ = false;
  bool may_have_fractions_ = false;  // Some unclear number is not of the form 2,000.
};

}  // namespace kindred::detail::csv
