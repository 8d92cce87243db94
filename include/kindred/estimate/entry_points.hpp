// The functions that take long to compile. With KINDRED_COMPILED, which the CMake target kindred::compiled
// defines, a program sees only these declarations and links their one compiled copy.
#pragma once

#include <kindred/core/linkage.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

KINDRED_API Posterior estimate_by_laplace(GroupedData data, Settings settings);
KINDRED_API Posterior estimate_by_abc(GroupedData data, Settings settings);

/// `settings.simulation` is the adaptive method.
KINDRED_API Posterior estimate_by_choice(GroupedData data, Settings settings);

}  // namespace kindred::detail
