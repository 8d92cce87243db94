// What describes a group, beside its place in the tree.
#pragma once

#include <map>
#include <string>
#include <variant>

namespace kindred {

/// Unknown, a number, which acts through a smooth curve, or a level of a crossed factor.
using PredictorValue = std::variant<std::monostate, double, std::string>;

/// One group's predictors, by name. Any that are left out are unknown.
using Predictors = std::map<std::string, PredictorValue>;

}  // namespace kindred
