// The functions that take long to compile. With KINDRED_COMPILED, which the CMake target kindred::compiled
// defines, a program sees only these declarations and links their one compiled copy.
#pragma once

#include <functional>
#include <iosfwd>
#include <string>

#include <kindred/core/linkage.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

KINDRED_API Posterior estimate_by_laplace(GroupedData data, Settings settings);
KINDRED_API Posterior estimate_by_abc(GroupedData data, Settings settings);

/// `settings.simulation` is the adaptive method.
KINDRED_API Posterior estimate_by_choice(GroupedData data, Settings settings);

KINDRED_API void save_fit(std::ostream& out, const Posterior& fit, const std::string& note);
KINDRED_API Posterior load_fit(std::istream& in, std::string* note);

using Refit = std::function<Posterior(const GroupedData&)>;

/// A loaded fit knows its method only by name.
struct StockSimulations {
  Simulation published;
  Simulation adaptive;
};

KINDRED_API Posterior update_fit(const Posterior& fit, const GroupedData& more, const Refit& refit,
                                 const StockSimulations& stock);

}  // namespace kindred::detail
