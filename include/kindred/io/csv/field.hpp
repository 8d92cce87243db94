// Text as one cell of a CSV file.
#pragma once

#include <string>
#include <string_view>

#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail {

/// Whether a spreadsheet would evaluate `name`. Signed numbers and lone signs are harmless.
inline bool looks_like_formula(std::string_view name) {
  name = without_padding(name);
  if (name.starts_with('=') || name.starts_with('@')) return true;
  if (!name.starts_with('+') && !name.starts_with('-')) return false;
  return name.size() > 1 && !csv::parse_number(name, '.') && !csv::parse_number(name, ',');
}

/// Quotes `name` where needed. A formula gets a leading apostrophe, since quotes alone do not disarm it.
inline std::string csv_field(std::string_view name) {
  std::string field = looks_like_formula(name) ? "'" : "";
  // Spreadsheets in many locales split at semicolons and tabs too.
  if (name.find_first_of(",;\t\"\r\n") == std::string_view::npos && without_padding(name) == name) {
    return field.append(name);
  }
  for (const char c : name) field.append(c == '"' ? 2 : 1, c);
  return '"' + field + '"';
}

}  // namespace kindred::detail
