// Numbers as a reader wants them: no more digits than matter, in any locale.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>

#include <kindred/core/errors.hpp>

namespace kindred::detail::drawing {

inline int decimal_exponent(double positive) { return static_cast<int>(std::floor(std::log10(positive))); }

/// digits * 10^exponent. Kept as integers so that a label never shows binary rounding.
struct Decimal {
  std::int64_t digits = 0;
  int exponent = 0;

  [[nodiscard]] double value() const {
    const auto number = static_cast<double>(digits);
    return exponent < 0 ? number / std::pow(10.0, -exponent) : number * std::pow(10.0, exponent);
  }

  /// Such as 0.050, with -exponent decimals.
  [[nodiscard]] std::string fixed() const {
    std::string result = text(digits < 0 ? -digits : digits);
    if (exponent < 0) {
      const auto decimals = static_cast<std::size_t>(-exponent);
      if (result.size() <= decimals) result.insert(0, decimals + 1 - result.size(), '0');
      result.insert(result.size() - decimals, 1, '.');
    } else if (digits != 0) {
      result.append(static_cast<std::size_t>(exponent), '0');
    }
    return digits < 0 ? '-' + result : result;
  }

  /// Such as 5e-2, without trailing zeros.
  [[nodiscard]] std::string scientific() const {
    if (digits == 0) return "0";
    std::string result = text(digits < 0 ? -digits : digits);
    const int power = exponent + static_cast<int>(result.size()) - 1;
    result.erase(result.find_last_not_of('0') + 1);
    if (result.size() > 1) result.insert(1, 1, '.');
    return (digits < 0 ? "-" : "") + result + 'e' + text(power);
  }
};

/// `value` rounded to the power of ten at or below `resolution`, or to 15 digits if that is coarser.
inline std::string number_label(double value, double resolution) {
  const int exponent = decimal_exponent((std::max)({resolution, std::abs(value) * 1e-14, 1e-300}));
  const Decimal rounded{std::llround(value / Decimal{1, exponent}.value()), exponent};
  return exponent < -6 || exponent > 3 ? rounded.scientific() : rounded.fixed();
}

/// 0.95 as "95%".
inline std::string percent_label(double fraction) { return text(100 * fraction, 6) + '%'; }

}  // namespace kindred::detail::drawing
