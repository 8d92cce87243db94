// Any of the three methods, by name, for estimate_csv, the tests and the benchmarks.
#pragma once

#include <optional>
#include <string>

#include <kindred/core/options.hpp>
#include <kindred/posterior/posterior.hpp>
#include <kindred/prior/prior.hpp>

/// `method` is "adaptive", "published" or "laplace", or empty to let kindred choose.
kindred::Posterior estimate_by(const std::string& method, const kindred::GroupedData& groups,
                               const kindred::Options& options = {}, const kindred::Prior& prior = {},
                               const std::optional<kindred::Grid>& grid = {});
