// What tables, plots and the report show of a fit, as plain numbers. `make_digest(fit)` makes one.
#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/grouped_data.hpp>

namespace kindred::io {

struct GroupDigest {
  std::string name;            ///< As `GroupedData::name` gives it.
  Path path;                   ///< Outermost name first.
  std::vector<double> values;  ///< The data. May be empty.

  // Curves on `Digest::grid`.
  std::vector<double> density;  ///< Posterior mean.
  std::vector<double> lower;    ///< Pointwise central band at `Digest::level`.
  std::vector<double> upper;
  std::vector<double> kde;  ///< The group's own kernel estimate. Empty when it has no values.

  double mean = 0;        ///< Posterior mean of the density's mean.
  double mean_lower = 0;  ///< Its central interval at `Digest::level`.
  double mean_upper = 0;
  double sd = 0;         ///< Of the posterior mean density.
  double median = 0;     ///< Of the posterior mean density.
  double borrowing = 0;  ///< From 0 (rests on its own data) to 1 (rests on its relatives).

  /// The probability of each rank by mean; entry 0 is the highest mean.
  std::vector<double> rank_probabilities;
  double expected_rank = 0;  ///< 1 is the highest mean.
};

struct Digest {
  std::string title = "Density estimates";
  std::string value_name = "value";      ///< What was measured: the axis label.
  std::vector<std::string> level_names;  ///< One for each entry of a path. May be empty.
  std::vector<double> grid;              ///< Increasing, in the data's units, not always evenly spaced.
  bool log_scale = false;                ///< Draw a log axis. Densities are still per data unit.
  double level = 0.95;
  std::vector<GroupDigest> groups;
  std::vector<std::pair<std::string, std::string>> settings;  ///< Label and value, the seed among them.
  std::vector<std::string> warnings;                          ///< Whole sentences.
};

}  // namespace kindred::io
