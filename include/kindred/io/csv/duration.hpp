// Reads a duration, such as 1:02:03.5, 2 days 1:02:03 or 1h 2m 3s, as seconds.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/unit.hpp>

namespace kindred::detail::csv {

inline constexpr double minute = 60;
inline constexpr double hour = 60 * minute;
inline constexpr double day = 24 * hour;

struct Duration {
  double seconds = 0;
  bool is_short = false;  ///< Like 3:45, read as minutes and seconds. It may mean hours and minutes.
};

/// Digits and, after either decimal mark, more digits: a duration has no thousands.
inline std::optional<double> take_amount(std::string_view& rest) {
  std::string plain(take_digits(rest));
  if (plain.empty()) return std::nullopt;
  if (rest.size() > 1 && is_ascii_digit(rest[1]) && take_one_of(rest, '.', ','))
    plain.append(1, '.').append(take_digits(rest));
  return to_double(plain);
}

inline std::optional<Duration> read_clock(std::string_view rest) {
  auto first = to_double(std::string(take_digits(rest)));
  double days = 0;
  rest = without_padding(rest);
  const bool has_days = take_word(rest, "days") || take_word(rest, "day") || take_word(rest, "d");
  if (first && has_days) {
    days = *first;
    take_word(rest, ",");
    first = to_double(std::string(take_digits(rest)));
  }
  if (!first) return std::nullopt;
  double seconds = *first;
  std::size_t parts = 1;
  bool has_fraction = false;
  // 1:2:3 is a time that lost its zeros, but 1:2 is a ratio.
  const std::size_t fewest_digits = std::ranges::count(rest, ':') == 2 ? 1 : 2;
  for (; !has_fraction && parts < 3 && take_one_of(rest, ':', ':'); ++parts) {
    std::string_view ahead = rest;
    const std::size_t digits = take_digits(ahead).size();
    if (digits < fewest_digits || digits > 2) return std::nullopt;
    const std::size_t before = rest.size();
    const auto part = take_amount(rest);
    if (!part || *part >= 60) return std::nullopt;
    has_fraction = before - rest.size() > digits;
    seconds = 60 * seconds + *part;
  }
  if (!rest.empty() || parts < (has_days ? 3U : 2U)) return std::nullopt;
  return Duration{days * day + seconds, parts == 2 && !has_fraction};
}

/// Empty unless `unit` is one of time.
inline std::optional<double> seconds_in(std::string_view unit) {
  static constexpr auto units = std::to_array<std::pair<std::string_view, double>>({
      {" d D day days ", day},
      {" h H hr hrs hour hours ", hour},
      {" m M min mins minute minutes ", minute},
      {" s S sec secs second seconds ", 1},
      {" ms ", 1e-3},
  });
  for (const auto& [words, seconds] : units) {
    if (is_among(unit, words)) return seconds;
  }
  return std::nullopt;
}

/// Two or more amounts with falling units, or ISO 8601's PT1H2M. One alone is a number with a unit.
inline std::optional<Duration> read_spelled_duration(std::string_view rest) {
  const std::size_t fewest_parts = take_word(rest, "PT") ? 1 : 2;
  double seconds = 0;
  std::size_t parts = 0;
  for (double larger = 2 * day; !rest.empty(); ++parts) {
    const auto amount = take_amount(rest);
    rest = without_padding(rest);
    std::size_t length = 0;
    while (length < rest.size() && is_ascii_letter(rest[length])) ++length;
    const std::string_view word = rest.substr(0, length);
    const auto unit = seconds_in(word);
    if (!amount || !unit || *unit >= larger) return std::nullopt;
    larger = *unit;
    seconds += *amount * *unit;
    take_word(rest, word);
  }
  return parts >= fewest_parts ? std::optional(Duration{seconds}) : std::nullopt;
}

inline std::optional<Duration> read_duration(std::string_view cell) {
  const auto duration =
      cell.find(':') == std::string_view::npos ? read_spelled_duration(cell) : read_clock(cell);
  // The bound leaves room to read minutes as hours.
  return duration && duration->seconds < 1e300 ? duration : std::nullopt;
}

}  // namespace kindred::detail::csv
