// What to read from a CSV file, and what was found there.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <kindred/data/grouped_data.hpp>

namespace kindred::io {

enum class Encoding { utf8, utf16le, utf16be, windows1252 };

// Every member has an initialiser, so that designated initialisers can omit it without a warning.

/// Keeps the rows whose cell in `column` is `value`.
struct Filter {
  std::string column{};
  std::string value{};
};

/// Input past any of these is refused, so that an endless stream cannot exhaust memory.
struct CsvLimits {
  std::size_t bytes = sizeof(std::size_t) > 4 ? static_cast<std::size_t>(5120ULL << 20U) : 512U << 20U;
  std::size_t rows = 100'000'000;  ///< Every line counts, blank or not.
  std::size_t line_bytes = std::size_t{1} << 20U;
  std::size_t groups = 1'000'000;
};

struct CsvOptions {
  std::string value{};                ///< The column of numbers.
  std::vector<std::string> groups{};  ///< The columns of names, outermost first. At least one.
  std::vector<Filter> where{};        ///< A row must match one filter of each column named here.

  // Detected from the file when unset.
  std::optional<char> delimiter{};  ///< A tab, a space (for runs of spaces) or a punctuation mark.
  std::optional<char> decimal{};    ///< '.' or ','.
  std::optional<Encoding> encoding{};

  CsvLimits limits{};
  std::function<bool()> cancelled{};  ///< Polled while reading; true throws `Cancelled`.

  // Columns that say more about each value. An empty name means that there is none.
  std::string count{};   ///< The row stands for this many equal rows.
  std::string weight{};  ///< Sampling weights.
  std::string upper{};   ///< The value lies between `value` and this. An empty end is open.
  std::string event{};   ///< 1 or true: the value is exact. 0 or false: the true value is greater.

  std::vector<std::string> missing{};  ///< More codes for a missing value. A number matches by value.
  bool wide = false;  ///< Each column of numbers is a group; leave `value` and `groups` empty.

  std::string censored{};  ///< The opposite of `event`. 1 or true: the true value is greater.
  std::string detected{};  ///< 1 or true: the value is exact. 0 or false: the true value is less.
  std::string entry{};     ///< The row would be missing had its value been at or below this. May be empty.

  /// Counts are running totals, in the order of the values. Without `upper`, a value is the top of its
  /// bucket.
  bool cumulative = false;

  std::vector<std::string> predictors{};  ///< Columns that describe a group, and are constant within it.

  /// For more rows of data that were read before, such as `fit.data()`. Its predictors are then read from any
  /// columns of their names, each as numbers or as text like its own. No other predictors are allowed.
  std::optional<GroupedData> earlier{};
};

struct CsvData {
  GroupedData groups;
  std::string value_name;                ///< As the header spells it.
  std::vector<std::string> level_names;  ///< As the header spells them.
  std::size_t skipped_rows = 0;          ///< Left out for a missing value or group name, or as a total.
  std::size_t filtered_rows = 0;         ///< Left out by `CsvOptions::where`.
  std::vector<std::string> notes;        ///< Whole sentences on what was left out or assumed.
  std::string unit{};  ///< What the values were written with, such as "ms" or "$", if anything.
  std::vector<std::string>
      warnings{};  ///< Whole sentences on signs that a column does not mean what was said.
};

}  // namespace kindred::io
