// Checks that a column writes its numbers in one way: one decimal mark, one unit, one kind of duration.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/csv/decimal.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/quantity.hpp>

namespace kindred::detail::csv {

/// A number whose decimal mark is not yet decided.
struct Undecided {
  double with_point = 0;
  double with_comma = 0;

  [[nodiscard]] double with(char decimal) const { return decimal == '.' ? with_point : with_comma; }
};

/// Keeps views of the file's text.
class Notation {
 public:
  explicit Notation(std::optional<char> decimal) : marks_(decimal) {}

  /// Throws unless `quantity` agrees with those before it.
  Undecided add(const Quantity& quantity, const Source& source) {
    marks_.add(quantity.number, source);
    // A reading that is absent belongs to a mark that can no longer be chosen.
    const double either = quantity.number.likeliest();
    // Zero is the same in every unit, and is often written without one.
    double scale = either != 0 || !quantity.unit.empty() ? in_first_units(quantity, source) : 1;
    if (!quantity.unit.empty() && quantity.form != Form::dash) keep_first(first_written_, source);
    if (quantity.form != Form::plain) examples_.try_emplace(quantity.form, source);
    if (quantity.is_duration()) scale *= duration_scale(quantity, source);
    return {scale * either, scale * quantity.number.comma.value_or(either)};
  }

  /// What the numbers from `add` must be multiplied by to be in `unit`. Known once all are added.
  [[nodiscard]] double scale() const { return mixed_times_.empty() ? 1 : seconds_in(unit_).value_or(1); }

  [[nodiscard]] std::string unit() const { return mixed_times_.empty() ? unit_ : "s"; }
  [[nodiscard]] bool has_durations() const {
    return examples_.contains(Form::duration) || examples_.contains(Form::short_duration);
  }
  [[nodiscard]] std::optional<char> shown_mark() const { return marks_.shown_mark(); }

  /// Gives the decimal mark, and notes what was assumed. Throws if the cells can be read two ways.
  char decide(const Header& header, const io::CsvOptions& options, DecimalHints hints,
              std::vector<std::string>& notes) const {
    // Beside 1h30m, 45m is a duration too. Beside 2h alone, it is a value in another unit.
    if (!mixed_times_.empty() && !has_spelled_durations_) throw InvalidInput(mixed_times_);
    if (unclear_duration_ && !short_durations_continue_long_ones()) {
      unclear_duration_->refuse(
          "could be minutes and seconds, or hours and minutes; write h:mm:ss, or put mm:ss or hh:mm in the "
          "column's name");
    }
    if (example(Form::trailing_minus) && example(Form::trailing_plus)) {
      example(Form::trailing_plus)
          ->refuse("could have a sign at its end, like " + example(Form::trailing_minus)->on_its_line() +
                   ", or be a lower limit; put signs, < and > before the numbers");
    }
    hints.is_money = is_money_;
    hints.money_has_point = goes_with_decimal_point(unit_);
    const char decimal = marks_.decide(header, options, hints, notes);

    const auto note = [&](const std::optional<Source>& source, const std::string& reading) {
      if (source) notes.push_back("Read cells such as " + source->on_its_line() + " as " + reading + ".");
    };
    note(example(Form::parentheses), "negative numbers");
    note(example(Form::trailing_minus), "negative numbers");
    note(example(Form::dash), "0");
    note(unclear_duration_, "minutes and seconds");
    if (const auto duration =
            example(Form::duration) ? example(Form::duration) : example(Form::short_duration)) {
      note(duration, "durations, in seconds");
    } else if (!unit_.empty()) {
      note(first_written_, "the number that is written, in the unit " + shown(unit_));
    }
    return decimal;
  }

 private:
  [[nodiscard]] std::optional<Source> example(Form form) const {
    const auto found = examples_.find(form);
    return found == examples_.end() ? std::nullopt : std::optional(found->second);
  }

  /// The size of the quantity's unit, in the first cell's. Only units of time may differ.
  double in_first_units(const Quantity& quantity, const Source& source) {
    if (!first_) {
      first_ = source;
      unit_ = quantity.unit;
      is_money_ = quantity.is_money;
    }
    if (same_unit(quantity.unit, unit_)) return 1;
    const auto own = seconds_in(quantity.unit);
    const auto first = seconds_in(unit_);
    if (!own || !first) throw InvalidInput(mixed_units(quantity, source, *first_));
    if (mixed_times_.empty()) mixed_times_ = mixed_units(quantity, source, *first_);
    return *own / *first;
  }

  [[nodiscard]] std::string mixed_units(const Quantity& quantity, const Source& source,
                                        const Source& first) const {
    const auto has = [](const std::string& unit) {
      return unit.empty() ? " has no unit" : " is in " + shown(unit);
    };
    return place(source.line, source.column) + shown(source.cell) + has(quantity.unit) + ", but " +
           first.on_its_line() + (first.column == source.column ? "" : " of column " + shown(first.column)) +
           has(unit_) + "; write every value in one unit" +
           (quantity.unit.empty() || unit_.empty() ? ", or name a code for no value with --missing" : "");
  }

  /// 60 for hours and minutes, which only the column's name can announce.
  double duration_scale(const Quantity& quantity, const Source& source) {
    const double seconds = std::abs(quantity.number.likeliest());
    if (quantity.form == Form::duration) {
      shortest_full_ = (std::min)(shortest_full_, seconds);
      const auto colons = std::ranges::count(source.cell, ':');
      has_spelled_durations_ = has_spelled_durations_ || colons == 0;
      has_timed_minutes_ = has_timed_minutes_ || colons == 1;
      return 1;
    }
    const std::string name = loose_name(source.column);
    const auto says = [&name](const char* pattern) { return name.find(pattern) != std::string::npos; };
    if (says("m:s") || says("min:s")) {
      if (!says("h:m")) return 1;
    } else if (says("h:m")) {
      return 60;
    }
    keep_first(unclear_duration_, source);
    longest_short_ = (std::max)(longest_short_, seconds);
    return 1;
  }

  /// 59:30 is minutes and seconds beside 58:12.4, or beside 1:02:03 when all shorter times lack their hours.
  [[nodiscard]] bool short_durations_continue_long_ones() const {
    constexpr double nearer_than_as_hours = 8;  // About the square root of 60.
    return has_timed_minutes_ || (shortest_full_ >= hour && longest_short_ < hour &&
                                  nearer_than_as_hours * longest_short_ > shortest_full_);
  }

  DecimalEvidence marks_;
  std::optional<Source> first_;          // The cell that set the unit.
  std::optional<Source> first_written_;  // With both digits and a unit.
  std::string unit_;
  bool is_money_ = false;
  std::map<Form, Source> examples_;
  std::optional<Source> unclear_duration_;
  double shortest_full_ = std::numeric_limits<double>::infinity();
  double longest_short_ = 0;
  bool has_timed_minutes_ = false;
  bool has_spelled_durations_ = false;
  std::string mixed_times_;  // The error about the first cell in another unit of time.
};

}  // namespace kindred::detail::csv
