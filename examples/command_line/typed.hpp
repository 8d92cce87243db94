// A flag's value as it was typed, and the ways to read it.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include <kindred/core/errors.hpp>

using Pair = std::array<double, 2>;

struct Typed {
  std::string flag;
  std::string text;

  [[noreturn]] void refuse(const std::string& rule) const {
    throw kindred::InvalidInput(flag + " is \"" + text + "\", but must be " + rule);
  }

  [[nodiscard]] std::uint64_t whole(std::uint64_t least) const {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value < least) {
      refuse("a whole number, at least " + std::to_string(least));
    }
    return value;
  }

  [[nodiscard]] double number(const std::string& part, const std::string& rule) const {
    char* end = nullptr;
    const double value = std::strtod(part.c_str(), &end);
    if (end == part.c_str() || *end != '\0' || std::isnan(value)) refuse(rule);
    return value;
  }

  /// Above 0 and below `limit`.
  [[nodiscard]] double positive(double limit, const std::string& rule) const {
    const double value = number(text, rule);
    if (value <= 0 || value >= limit) refuse(rule);
    return value;
  }

  [[nodiscard]] Pair pair(const std::string& rule, bool (*allowed)(double, double),
                          std::size_t from = 0) const {
    const std::size_t comma = text.find(',', from);
    if (comma == std::string::npos) refuse(rule);
    const Pair values{number(text.substr(from, comma - from), rule), number(text.substr(comma + 1), rule)};
    if (!allowed(values[0], values[1])) refuse(rule);
    return values;
  }

  [[nodiscard]] Pair gamma() const {
    return pair("SHAPE,RATE, both positive and finite",
                [](double a, double b) { return a > 0 && b > 0 && std::isfinite(a + b); });
  }

  [[nodiscard]] std::string one_of(const std::vector<std::string>& choices) const {
    if (std::find(choices.begin(), choices.end(), text) != choices.end()) return text;
    std::string listed;
    for (const std::string& choice : choices) listed += (listed.empty() ? "" : ", ") + choice;
    refuse("one of " + listed);
  }

  /// The parts between commas, of which none may be empty.
  [[nodiscard]] std::vector<std::string> list(const std::string& rule) const {
    std::vector<std::string> parts;
    for (std::size_t from = 0, to = 0; to != std::string::npos; from = to + 1) {
      to = text.find(',', from);
      if (parts.emplace_back(text.substr(from, to - from)).empty()) refuse(rule);
    }
    return parts;
  }

  /// Numbers between commas, all different, and each above `least` and below `most`.
  [[nodiscard]] std::vector<double> numbers(double least, double most, const std::string& rule) const {
    std::vector<double> values;
    for (const std::string& part : list(rule)) {
      const double value = number(part, rule);
      if (value <= least || value >= most || std::ranges::count(values, value) > 0) refuse(rule);
      values.push_back(value);
    }
    return values;
  }

  [[nodiscard]] char character() const {
    if (text == "tab" || text == "\\t") return '\t';
    if (text.size() != 1) refuse("one character");
    return text.front();
  }
};
