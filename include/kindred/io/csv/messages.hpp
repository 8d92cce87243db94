// The shared wording of the reader's errors and notes.
#pragma once

#include <cstddef>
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
};

inline void stop_if_cancelled(const io::CsvOptions& options) {
  if (options.cancelled && options.cancelled()) throw Cancelled();
}

}  // namespace kindred::detail::csv
