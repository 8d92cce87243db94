// Exceptions, and the one shape of message: "function: argument is value, but rule".
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

#if (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error \
    "kindred checks its input for NaN and infinity: add -fno-finite-math-only, or drop -ffast-math or /fp:fast"
#endif

namespace kindred {

/// Bad data or settings.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The progress callback asked to stop.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("kindred: cancelled") {}
};

namespace detail {

/// The shortest text that reads back as `value`, in any locale.
inline std::string text(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

/// `value` to so many significant digits, in any locale.
inline std::string text(double value, int digits) {
  std::array<char, 64> buffer{};
  char* const last = buffer.data() + buffer.size();
  return {buffer.data(), std::to_chars(buffer.data(), last, value, std::chars_format::general, digits).ptr};
}

template <std::integral Integer>
std::string text(Integer value) {
  return std::to_string(value);
}

inline std::string in_quotes(std::string_view name) { return '"' + std::string(name) + '"'; }

[[noreturn]] inline void reject(std::string_view function, std::string_view argument, std::string_view value,
                                std::string_view rule) {
  std::string message(function);
  message.append(": ").append(argument).append(" is ").append(value).append(", but ").append(rule);
  throw InvalidInput(message);
}

/// Out of line, so that a check costs its caller one comparison.
[[noreturn]] inline void reject_number(std::string_view function, std::string_view argument, double value,
                                       std::string_view rule) {
  reject(function, argument, text(value), rule);
}

[[noreturn]] inline void reject_index(std::string_view function, std::string_view argument, std::size_t index,
                                      std::size_t size) {
  reject(function, argument, text(index), "must be below " + text(size));
}

inline double require_finite(std::string_view function, std::string_view argument, double value) {
  if (!std::isfinite(value)) reject_number(function, argument, value, "must be finite");
  return value;
}

inline double require_positive(std::string_view function, std::string_view argument, double value) {
  if (!(value > 0 && std::isfinite(value))) {
    reject_number(function, argument, value, "must be positive and finite");
  }
  return value;
}

inline double require_not_negative(std::string_view function, std::string_view argument, double value) {
  if (!(value >= 0 && std::isfinite(value))) {
    reject_number(function, argument, value, "must be finite and at least 0");
  }
  return value;
}

/// For a part that may be empty, or that `prepare` sets.
inline void require_set(std::string_view function, std::string_view argument, bool is_set,
                        std::string_view rule = "must be given") {
  if (!is_set) reject(function, argument, "unset", rule);
}

inline double require_probability(std::string_view function, std::string_view argument, double value) {
  if (!(value >= 0 && value <= 1)) reject_number(function, argument, value, "must be in [0, 1]");
  return value;
}

inline double require_fraction(std::string_view function, std::string_view argument, double value) {
  if (!(value > 0 && value < 1)) reject_number(function, argument, value, "must be above 0 and below 1");
  return value;
}

inline std::size_t require_index(std::string_view function, std::string_view argument, std::size_t index,
                                 std::size_t size) {
  if (index >= size) reject_index(function, argument, index, size);
  return index;
}

}  // namespace detail
}  // namespace kindred
