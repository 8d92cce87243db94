// The shared wording of the reader's errors and notes.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

/// Text from the file, quoted and safe to print.
inline std::string shown(std::string_view cell) { return in_quotes(printable(cell, 60)); }

inline std::string listed(const std::vector<std::string>& names, std::size_t most) {
  std::string list;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i == most) return list + " and more";
    list.append(i == 0 ? "" : ", ").append(shown(names[i]));
  }
  return list;
}

inline std::string counted(std::size_t count, std::string_view noun) {
  return text(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

inline std::string place(std::size_t line, std::string_view column) {
  return "line " + text(line) + ", column " + shown(column) + ": ";
}

/// A cell and where it is. Keeps views of the file's text and of the header.
struct Source {
  std::string_view cell;
  std::size_t line = 0;
  std::string_view column;

  [[nodiscard]] std::string on_its_line() const { return shown(cell) + " on line " + text(line); }

  /// `fault` continues a sentence that starts with the cell's text.
  [[noreturn]] void refuse(const std::string& fault) const {
    throw InvalidInput(place(line, column) + shown(cell) + " " + fault);
  }
};

template <class Example>
void keep_first(std::optional<Example>& kept, const Example& example) {
  if (!kept) kept = example;
}

/// How many rows share some oddity, and where to find one.
struct RowTally {
  std::size_t count = 0;
  std::size_t first_line = 0;

  void add(std::size_t line) {
    if (count++ == 0) first_line = line;
  }
  [[nodiscard]] std::string where() const {
    return (count == 1 ? "(line " : "(the first on line ") + text(first_line) + ")";
  }

  /// Adds "Skipped 2 rows with no value (the first on line 5).", unless there are none.
  void note(std::vector<std::string>& notes, const char* verb, const char* noun,
            const std::string& why) const {
    if (count > 0) notes.push_back(verb + counted(count, noun) + why + " " + where() + ".");
  }
};

inline void stop_if_cancelled(const io::CsvOptions& options) {
  if (options.cancelled && options.cancelled()) throw Cancelled();
}

}  // namespace kindred::detail::csv
