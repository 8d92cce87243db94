// From the command line's values to a fit.
#pragma once

#include <kindred/core/executor.hpp>
#include <kindred/posterior/posterior.hpp>

#include "arguments.hpp"

/// In bytes, if --memory-limit was given.
std::optional<std::uint64_t> memory_limit(const Arguments& arguments);

/// `settings` may be a loaded fit's. `arguments` gives the threads and the memory limit.
kindred::Posterior estimate(const kindred::GroupedData& groups, const Settings& settings,
                            const Arguments& arguments, const kindred::ProgressCallback& progress);
