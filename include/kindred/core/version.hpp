// The one place that states the version: CMake reads it from here.
#pragma once

#include <string_view>

namespace kindred {

inline constexpr std::string_view version = "1.2.0";

}  // namespace kindred
