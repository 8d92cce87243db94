// From the command line's values to a fit.
#pragma once

#include <kindred/core/executor.hpp>
#include <kindred/posterior/posterior.hpp>

#include "arguments.hpp"

kindred::Posterior estimate(const kindred::GroupedData& groups, const Arguments& arguments,
                            const kindred::ProgressCallback& progress);
