// Reads one cell as a number, under each of the two decimal conventions.
#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#ifndef __cpp_lib_to_chars
#include <locale>
#include <sstream>
#endif

#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

/// `plain` has the form -1.5e3. Empty when a double cannot hold it.
inline std::optional<double> to_double(const std::string& plain) {
  double value = 0;
#ifdef __cpp_lib_to_chars
  if (std::from_chars(plain.data(), plain.data() + plain.size(), value).ec != std::errc{})
    return std::nullopt;
#else
  std::istringstream in(plain);
  in.imbue(std::locale::classic());
  if (!(in >> value)) return std::nullopt;
#endif
  return value;
}

inline std::string_view take_digits(std::string_view& rest) {
  std::size_t count = 0;
  while (count < rest.size() && is_ascii_digit(rest[count])) ++count;
  const std::string_view digits = rest.substr(0, count);
  rest.remove_prefix(count);
  return digits;
}

inline bool take_one_of(std::string_view& rest, char one, char other) {
  if (!rest.starts_with(one) && !rest.starts_with(other)) return false;
  rest.remove_prefix(1);
  return true;
}

/// Removes `word` from the start of `rest`, and the spaces after it.
inline bool take_word(std::string_view& rest, std::string_view word) {
  if (!rest.starts_with(word)) return false;
  rest = without_padding(rest.substr(word.size()));
  return true;
}

/// Removes `word` from the end of `rest`, and the spaces before it.
inline bool take_last_word(std::string_view& rest, std::string_view word) {
  if (!rest.ends_with(word)) return false;
  rest = without_padding(rest.substr(0, rest.size() - word.size()));
  return true;
}

/// Whether `word` is in `list`, whose words have a space on both sides.
inline bool is_among(std::string_view word, std::string_view list) {
  if (word.empty() || word.find(' ') != std::string_view::npos) return false;
  for (auto at = list.find(word, 1); at != std::string_view::npos; at = list.find(word, at + 1)) {
    if (list[at - 1] == ' ' && list[at + word.size()] == ' ') return true;
  }
  return false;
}

/// Thousands may be set off by the other mark, spaces or apostrophes, but only in proper groups.
inline std::optional<double> parse_number(std::string_view rest, char decimal) {
  std::string plain = rest.starts_with('-') ? "-" : "";
  take_one_of(rest, '-', '+');
  const std::string_view leading = take_digits(rest);
  plain.append(leading);

  const char separator = rest.empty() ? decimal : rest.front();
  const bool grouped = separator == (decimal == '.' ? ',' : '.') || separator == ' ' || separator == '\'';
  if (grouped && (leading.empty() || leading.size() > 3 || leading.front() == '0')) return std::nullopt;
  while (grouped && take_one_of(rest, separator, separator)) {
    const std::string_view group = take_digits(rest);
    const bool is_lakh = group.size() == 2 && separator == ',' && rest.starts_with(',');  // 12,34,567
    if (group.size() != 3 && !is_lakh) return std::nullopt;
    plain.append(group);
  }

  const std::string_view fraction = take_one_of(rest, decimal, decimal) ? take_digits(rest) : "";
  if (leading.empty() && fraction.empty()) return std::nullopt;
  if (!fraction.empty()) plain.append(1, '.').append(fraction);
  if (!grouped && take_one_of(rest, 'e', 'E')) {
    plain.append(rest.starts_with('-') ? "e-" : "e");
    take_one_of(rest, '-', '+');
    const std::string_view exponent = take_digits(rest);
    if (exponent.empty()) return std::nullopt;
    plain.append(exponent);
  }
  return rest.empty() ? to_double(plain) : std::nullopt;
}

/// Replaces typographic minus signs, spaces and apostrophes, and full-width digits.
inline std::string with_ascii_symbols(std::string_view utf8) {
  std::string result;
  while (!utf8.empty()) {
    const char32_t c = narrowed(take_code_point(utf8));
    const bool is_minus = c == 0x2212 || c == 0x2013;
    append_utf8(result, is_minus ? U'-' : is_space_character(c) ? U' ' : c == 0x2019 ? U'\'' : c);
  }
  return result;
}

struct Readings {
  std::optional<double> point;  ///< If the decimal mark is a point.
  std::optional<double> comma;  ///< If it is a comma.

  [[nodiscard]] std::optional<double> with(char decimal) const { return decimal == '.' ? point : comma; }
  [[nodiscard]] bool any() const { return point || comma; }
  [[nodiscard]] bool is_clear() const { return point == comma || !point || !comma; }

  /// The reading with a point if there is one. Needs `any`.
  [[nodiscard]] double likeliest() const { return point ? *point : *comma; }
};

inline bool is_ascii(std::string_view cell) {
  return std::ranges::all_of(cell, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
}

inline Readings read_number(std::string_view cell) {
  std::string ascii;
  if (!is_ascii(cell)) {
    ascii = with_ascii_symbols(cell);
    cell = ascii;
  }
  return {parse_number(cell, '.'), parse_number(cell, ',')};
}

}  // namespace kindred::detail::csv
