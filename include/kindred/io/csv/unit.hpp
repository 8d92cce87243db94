// Tells a currency or a unit from other text beside a number.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

inline bool is_ascii_letter(char32_t c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

inline bool is_currency_sign(char32_t c) {
  return c == '$' || (c >= 0xA2 && c <= 0xA5) || c == 0xE3F || (c >= 0x20A0 && c <= 0x20C0) ||
         (c >= 0xFFE0 && c <= 0xFFE1) || (c >= 0xFFE5 && c <= 0xFFE6);
}

/// A sign such as $ or R$, or a known code. Other letters before digits make a label, as in P001.
inline bool is_currency(std::string_view word) {
  if (is_among(
          word,
          " AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES"
          " KRW MXN MYR NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
          " Fr. Ft K\xC4\x8D RM Rp Rs Rs. kr kr. z\xC5\x82 ")) {
    return true;
  }
  std::size_t signs = 0;
  std::size_t letters = 0;
  while (!word.empty()) {
    const char32_t c = take_code_point(word);
    if (!is_currency_sign(c) && !(c >= 'A' && c <= 'Z')) return false;
    ++(is_currency_sign(c) ? signs : letters);
  }
  return signs == 1 && letters <= 3;
}

/// Currencies whose countries write 1,200 for twelve hundred.
inline bool goes_with_decimal_point(std::string_view currency) {
  // The signs are those of the pound, yen (twice), rupee, won, baht, Philippine peso, naira and shekel.
  return is_among(currency,
                  " $ US$ USD A$ AU$ AUD C$ CA$ NZ$ NZD HK$ HKD S$ SGD GBP JPY CNY RMB KRW INR Rs Rs. RM MYR"
                  " THB PHP NGN ILS \xC2\xA3 \xC2\xA5 \xEF\xBF\xA5 \xE2\x82\xB9 \xE2\x82\xA9 \xE0\xB8\xBF"
                  " \xE2\x82\xB1 \xE2\x82\xA6 \xE2\x82\xAA ");
}

/// Whether `word`, after a number, names a unit, and does not continue a date, a range or a product.
inline bool is_unit(std::string_view word) {
  constexpr std::size_t longest = 24;
  if (word.empty() || word.size() > longest) return false;
  const char32_t first = first_code_point(word).value;
  const bool is_arithmetic = first == 0xB1 || first == 0xD7 || (first >= 0xB2 && first <= 0xB3) ||
                             (first >= 0xB9 && first <= 0xBE) || (first >= 0x2010 && first <= 0x2027);
  const bool is_ratio = first == '/' && std::ranges::any_of(word, [](char c) { return is_ascii_letter(c); });
  if (is_arithmetic || !(first >= 0xA0 || is_ascii_letter(first) || first == '%' || first == '$' || is_ratio))
    return false;
  if (is_among(word, " e E AM PM Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec ") ||
      word.starts_with("or ") || word.starts_with("and ")) {
    return false;
  }
  // Digits are powers, as in m3, s^2 and kg ha-1, or part of a denominator, as in CFU/100 mL.
  for (std::size_t i = 0; i < word.size(); ++i) {
    if (std::string_view("<>=,;:?+").find(word[i]) != std::string_view::npos) return false;
    if (!is_ascii_digit(word[i]) || word.find('/') < i || word.find("per ") < i) continue;
    const bool is_last = i + 1 == word.size() || word[i + 1] == '/' || word[i + 1] == ' ';
    if (!is_last || word[i] > '3' || std::string_view("mt^-").find(word[i - 1]) == std::string_view::npos)
      return false;
  }
  return true;
}

/// Ignores spaces, a final full stop, a plural, the spellings of micro and of litre, and a few synonyms.
/// Otherwise case counts: mW is not MW.
inline bool same_unit(std::string_view one, std::string_view other) {
  const auto key = [](std::string_view unit) {
    std::string result;
    while (!unit.empty()) {
      const char32_t c = take_code_point(unit);
      const bool is_micro = c == 0x3BC || c == 0xB5;
      if (c != ' ' && (c != '.' || !unit.empty())) append_utf8(result, is_micro ? U'u' : c == 'L' ? U'l' : c);
    }
    for (const std::string_view synonyms :
         {" s sec secs second seconds ", " ms msec ", " min mins minute minutes ", " h hr hrs hour hours ",
          " yr yrs year years ", " kg kgs Kg KG ", " lb lbs ", " in inch inches ", " ft foot feet ",
          " % percent ", " EUR \xE2\x82\xAC ", " GBP \xC2\xA3 ", " USD US$ "}) {
      if (is_among(result, synonyms)) return std::string(synonyms);
    }
    if (result.size() > 3 && result.ends_with('s') && result.find('/') == std::string::npos)
      result.pop_back();
    return result;
  };
  return one == other || key(one) == key(other);
}

}  // namespace kindred::detail::csv
