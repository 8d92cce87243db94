// Reads one cell as people write a number: [< or >] [sign] [currency] digits [unit], or a duration.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <kindred/io/csv/duration.hpp>
#include <kindred/io/csv/number.hpp>
#include <kindred/io/csv/unicode.hpp>
#include <kindred/io/csv/unit.hpp>

namespace kindred::detail::csv {

/// Where the true value lies, from the number that is written.
enum class Side : char { at, below, above };

/// The ways of writing a number that need a note, or agreement with the rest of the column.
enum class Form { plain, parentheses, trailing_minus, trailing_plus, dash, duration, short_duration };

struct Quantity {
  Readings number;
  Side side = Side::at;
  Form form = Form::plain;
  std::string unit{};
  bool is_money = false;

  [[nodiscard]] bool is_duration() const { return form == Form::duration || form == Form::short_duration; }
};

inline Side take_comparison(std::string_view& rest) {
  for (const std::string_view sign : {"<=", "=<", "<", "\xE2\x89\xA4", "\xE2\x89\xA6", "\xE2\xA9\xBD"}) {
    if (take_word(rest, sign)) return Side::below;
  }
  for (const std::string_view sign : {">=", "=>", ">", "\xE2\x89\xA5", "\xE2\x89\xA7", "\xE2\xA9\xBE"}) {
    if (take_word(rest, sign)) return Side::above;
  }
  return Side::at;
}

/// The longest start of `rest` that could be a number without a sign.
inline std::string_view take_numeral(std::string_view& rest) {
  std::size_t end = rest.substr(0, rest.find_first_not_of("0123456789.,' ")).find_last_not_of("' ") + 1;
  if (std::string_view exponent = rest.substr(end); take_one_of(exponent, 'e', 'E')) {
    take_one_of(exponent, '-', '+');
    if (!take_digits(exponent).empty()) end = rest.size() - exponent.size();
  }
  const std::string_view numeral = rest.substr(0, end);
  take_word(rest, numeral);
  return numeral;
}

/// Takes a cell apart from the outside in.
class QuantityParser {
 public:
  explicit QuantityParser(std::string_view cell) : rest_(cell) {}

  std::optional<Quantity> parse() {
    quantity_.side = take_comparison(rest_);
    take_sign();
    take_prefix();
    take_sign();
    if (quantity_.side == Side::at) quantity_.side = take_comparison(rest_);  // $<5
    if (quantity_.side == Side::at && take_last_word(rest_, "+")) {
      quantity_.side = Side::above;
      quantity_.form = Form::trailing_plus;
    }
    if (!take_duration() && !take_number_and_unit()) return std::nullopt;
    if (signs_ > 1) return std::nullopt;
    for (std::optional<double>* reading : {&quantity_.number.point, &quantity_.number.comma}) {
      if (*reading && is_negative_) *reading = -**reading;
    }
    return quantity_;
  }

 private:
  void negate(Form form) {
    ++signs_;
    is_negative_ = true;
    quantity_.form = form;
  }

  void take_sign() {
    if (take_word(rest_, "+")) ++signs_;
    if (take_word(rest_, "-")) negate(Form::plain);
    if (take_word(rest_, "(")) {
      negate(Form::parentheses);
      is_open_ = !take_last_word(rest_, ")");
    }
  }

  void take_prefix() {
    const std::size_t end = rest_.find_first_of("0123456789+-(<> ");
    // In $.50 the point belongs to the number, and in Rs.50 to the currency.
    for (const std::size_t length : {end, end - 1}) {
      const std::string_view word = rest_.substr(0, length);
      if (word != "%" && !is_currency(word)) continue;
      quantity_.unit = word;
      quantity_.is_money = word != "%";
      take_word(rest_, word);
      return;
    }
  }

  bool take_duration() {
    const auto duration = quantity_.unit.empty() && !is_open_ ? read_duration(rest_) : std::nullopt;
    if (!duration || quantity_.form == Form::parentheses) return false;
    quantity_.number = {duration->seconds, duration->seconds};
    quantity_.form = duration->is_short ? Form::short_duration : Form::duration;
    quantity_.unit = "s";
    return true;
  }

  bool take_number_and_unit() {
    // A spreadsheet's accounting format writes zero as "$ -".
    if (rest_.empty() && quantity_.is_money && is_negative_ && quantity_.form == Form::plain) {
      is_negative_ = false;
      quantity_.number = {0.0, 0.0};
      quantity_.form = Form::dash;
      return true;
    }
    std::string_view numeral = take_numeral(rest_);
    if (numeral.empty() || (is_open_ && !take_word(rest_, ")"))) return false;
    quantity_.is_money = quantity_.is_money || is_currency(rest_);
    if (take_word(rest_, "-")) {
      // 12.- is a price without cents. 12.50- is a ledger's negative, but 5- could be an open bin.
      const std::size_t after_mark = numeral.size() - numeral.find_last_of(".,") - 1;
      if (after_mark == 0) {
        numeral.remove_suffix(1);
      } else if (quantity_.is_money || (after_mark == 2 && numeral.size() > 2)) {
        negate(Form::trailing_minus);
      } else {
        return false;
      }
    }
    quantity_.number = read_number(numeral);
    if (!rest_.empty()) {
      if (!is_unit(rest_)) return false;
      quantity_.is_money = quantity_.is_money || is_currency(rest_);
      quantity_.unit.append(quantity_.unit.empty() || rest_.starts_with('/') ? "" : " ");
      quantity_.unit.append(printable(rest_, rest_.size()));
    }
    return quantity_.number.any();
  }

  std::string_view rest_;
  Quantity quantity_;
  int signs_ = 0;
  bool is_negative_ = false;
  bool is_open_ = false;  // A parenthesis is still to close, before the unit.
};

/// `cell` has no padding.
inline std::optional<Quantity> read_quantity(std::string_view cell) {
  if (const Readings plain = read_number(cell); plain.any()) return Quantity{plain};
  if (is_ascii(cell)) return QuantityParser(cell).parse();
  const std::string ascii = with_ascii_symbols(cell);
  return QuantityParser(ascii).parse();
}

/// The side on which `cell` is infinite, as in -inf or +Inf.
inline std::optional<Side> infinite_side(std::string_view cell) {
  const std::string key = loose_name(with_ascii_symbols(cell));
  std::string_view word = key;
  const Side side = word.starts_with('-') ? Side::below : Side::above;
  take_one_of(word, '-', '+');
  return is_among(word, " inf infinity \xE2\x88\x9E ") ? std::optional(side) : std::nullopt;
}

}  // namespace kindred::detail::csv
