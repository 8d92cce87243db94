// What describes a group, beside its place in the tree.
#pragma once

#include <map>
#include <string>
#include <variant>

#include <kindred/core/errors.hpp>

namespace kindred {

/// Unknown, a number, which acts through a smooth curve, or a level of a crossed factor.
using PredictorValue = std::variant<std::monostate, double, std::string>;

/// One group's predictors, by name. Any that are left out are unknown.
using Predictors = std::map<std::string, PredictorValue>;

namespace detail {

inline bool is_known(const PredictorValue& value) { return !std::holds_alternative<std::monostate>(value); }

/// For messages.
inline std::string predictor_text(const PredictorValue& value) {
  if (const double* number = std::get_if<double>(&value)) return text(*number);
  return is_known(value) ? in_quotes(std::get<std::string>(value)) : "unknown";
}

}  // namespace detail
}  // namespace kindred
