// The words and codes that stand for a missing value.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/quantity.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

/// What a format such as "$%.2f" or "%g ms" makes of a NaN.
inline bool is_nan_with_unit(std::string_view cell) {
  const std::size_t at = (std::min)(cell.find("NaN"), cell.find("nan"));
  if (at == std::string_view::npos) return false;
  const std::string_view after = cell.substr(at + 3);
  if (cell[at] == 'n' && !after.empty() && is_ascii_letter(after.front())) return false;
  const std::string_view before = without_padding(cell.substr(0, at));
  return (before.empty() || is_currency(before)) && (after.empty() || is_unit(without_padding(after)));
}

/// What statistics packages, databases and spreadsheets write. Left out are "-" and "nil", which can mean
/// zero, and "ND", which can mean too small to detect.
inline bool means_missing(std::string_view cell) {
  if (cell.empty() || cell == "NA" || cell == "." || is_nan_with_unit(cell)) return true;
  return is_among(
      loose_name(cell),
      " na n/a n.a <na> nan -nan +nan nan(ind) -nan(ind) nat null (null) <null> [null] \\n none missing"
      " undefined unknown ? -- --- #n/a #na #n/an/a #nv #n/d #null! #div/0! #value! #num! #ref! #name?"
      " #spill! #calc! #error! #error 1.#qnan -1.#ind (blank) (empty) notavailable notapplicable nodata . "
      ".. ");
}

/// The usual words, and the caller's own codes.
class MissingCodes {
 public:
  explicit MissingCodes(const std::vector<std::string>& codes) {
    for (const std::string& code : codes) {
      const std::string_view word = without_padding(code);
      words_.emplace_back(word);
      if (const Readings number = read_number(word); number.any()) {
        numbers_.push_back(number.likeliest());
      } else if (!loose_name(word).empty()) {
        loose_words_.push_back(loose_name(word));
      }
    }
  }

  /// `quantity` is what `cell` reads as. A number that depends on the decimal mark matches only as typed.
  [[nodiscard]] bool matches(std::string_view cell, const std::optional<Quantity>& quantity) const {
    if (std::ranges::find(words_, cell) != words_.end()) return true;
    if (quantity) {
      return quantity->side == Side::at && !quantity->is_duration() && quantity->number.is_clear() &&
             matches(quantity->number.likeliest());
    }
    return means_missing(cell) || std::ranges::find(loose_words_, loose_name(cell)) != loose_words_.end();
  }

  /// Whether `cell` is one of the caller's codes, and not only one of the usual words.
  [[nodiscard]] bool is_own(std::string_view cell) const {
    return std::ranges::find(words_, cell) != words_.end() ||
           (!words_.empty() && !means_missing(cell) && matches(cell, read_quantity(cell)));
  }

  [[nodiscard]] bool matches(double value) const {
    return std::ranges::find(numbers_, value) != numbers_.end();
  }

 private:
  std::vector<std::string> words_, loose_words_;
  std::vector<double> numbers_;
};

}  // namespace kindred::detail::csv
