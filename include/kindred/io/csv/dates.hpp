// Tells dates from numbers, so that a column of them gets the right advice.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>

#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/unicode.hpp>
#include <kindred/io/csv/unit.hpp>

namespace kindred::detail::csv {

inline constexpr const char* date_advice =
    "turn the dates into numbers first, such as the days since a start date";

/// A cell with 9 for each run of digits, M for a month's name and w for any other word: "9-M-9".
inline std::string date_pattern(std::string_view rest) {
  std::string pattern;
  while (!rest.empty()) {
    const auto letters =
        static_cast<std::size_t>(std::ranges::find_if_not(rest, is_ascii_letter) - rest.begin());
    if (letters > 0) {
      const bool is_month =
          is_among(loose_name(rest.substr(0, letters)),
                   " jan feb mar apr may jun jul aug sep sept oct nov dec january february march april"
                   " june july august september october november december ");
      pattern.push_back(is_month ? 'M' : 'w');
      rest.remove_prefix(letters);
    } else if (!take_digits(rest).empty()) {
      pattern.push_back('9');
    } else {
      if (rest.front() != ' ') pattern.push_back(rest.front());
      rest.remove_prefix(1);
    }
  }
  return pattern;
}

/// Such as 2024-03-01, 2024-03, 1/3/24, 1.3.2024 or 1 Mar 2024, with or without a time.
inline bool is_date(std::string_view cell) {
  const std::string pattern = date_pattern(cell);
  if (pattern.find('M') != std::string::npos) return pattern.find('9') != std::string::npos;
  if (pattern == "9-9") return cell.size() == 7 && cell[4] == '-' && cell.substr(5) <= "12";
  // 1.234.567 € has thousands.
  if (pattern.starts_with("9.9.9")) return cell.find('.', cell.find('.') + 1) - cell.find('.') <= 3;
  return pattern.starts_with("9-9-9") || pattern.starts_with("9/9/9");
}

/// As in 20240301. One number in 27 of this size is such a date by chance.
inline bool is_compact_date(double value) {
  if (!(value > 19'000'000 && value < 21'000'000) || value != std::floor(value)) return false;
  const int day_of_month = static_cast<int>(value) % 100;
  const int month = static_cast<int>(value) / 100 % 100;
  return day_of_month >= 1 && day_of_month <= 31 && month >= 1 && month <= 12;
}

}  // namespace kindred::detail::csv
