// Any of the three methods, by name. They are compiled once, in estimators.cpp, for estimate_csv, the tests
// and the benchmarks: a large program should do the same.
#pragma once

#include <optional>
#include <string>

#include <kindred/core/options.hpp>
#include <kindred/posterior/posterior.hpp>
#include <kindred/prior/prior.hpp>

/// `method` is "adaptive", "published" or "laplace".
kindred::Posterior estimate_by(const std::string& method, const kindred::GroupedData& groups,
                               const kindred::Options& options = {}, const kindred::Prior& prior = {},
                               const std::optional<kindred::Grid>& grid = {});
