// What tables, plots and the report show of a fit, as plain numbers. `make_digest(fit)` makes one.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/data/grouped_data.hpp>

namespace kindred::io {

struct GroupDigest {
  /// A number, with its central interval at `Digest::level`.
  struct Estimate {
    double value = 0;
    double lower = 0;
    double upper = 0;
  };

  /// Like the curves on `Digest::grid`, but on an increasing `x` of their own.
  struct Curves {
    std::vector<double> x{};
    std::vector<double> density{};
    std::vector<double> lower{};
    std::vector<double> upper{};
    std::vector<double> kde{};
  };

  /// What the records add up to.
  struct Tally {
    double count = 0;              ///< n: the sum of the counts.
    double effective_count = 0;    ///< Less than n when the weights are unequal.
    std::optional<double> mean{};  ///< With intervals at their middles. Unset if any has an open end.
    bool exact = true;             ///< No record is an interval.
  };

  /// An interval of a histogram, with its share of the whole group.
  struct Bin {
    double lower = 0;
    double upper = 0;
    double share = 0;
  };

  /// A value of a discrete fit, with its probability.
  struct LatticePoint {
    double x = 0;
    Estimate probability{};
  };

  /// One of this group's numbers less the baseline's, draw by draw. The estimate is the posterior median.
  struct Difference {
    Estimate estimate{};
    double probability_greater = 0;  ///< That the difference is above 0.
  };

  std::string name;            ///< As `GroupedData::name` gives it.
  Path path;                   ///< Outermost name first.
  std::vector<double> values;  ///< The data that are exact. Empty if the group has none.

  // Curves on `Digest::grid`. They leave out the atoms. A digest of many groups may hold them for only some.
  std::vector<double> density;  ///< Posterior mean.
  std::vector<double> lower;    ///< Pointwise central band at `Digest::level`.
  std::vector<double> upper;
  std::vector<double>
      kde;  ///< The group's own kernel estimate. Empty when it has no values, or some are intervals.

  double mean = 0;        ///< Posterior mean of the density's mean.
  double mean_lower = 0;  ///< Its central interval at `Digest::level`.
  double mean_upper = 0;
  double sd = 0;         ///< Of the posterior mean density.
  double median = 0;     ///< Of the posterior mean density.
  double borrowing = 0;  ///< From 0 (rests on its own data) to 1 (rests on its relatives).

  /// The probability of each rank by mean; entry 0 is the highest mean. Empty when the groups are very many.
  std::vector<double> rank_probabilities;
  double expected_rank = 0;  ///< 1 is the highest mean.

  Curves own{};  ///< At the group's own resolution. Empty when `Digest::grid` resolves this group.
  std::vector<double> weights{};  ///< For each of `values`, its count times its weight. Empty means 1 each.
  std::optional<Tally> tally{};   ///< Unset when `values` says it all.
  std::vector<Estimate> quantiles{};  ///< One for each of `Digest::quantiles`.
  std::vector<Estimate> atoms{};      ///< The probability of each of `Digest::atoms`.

  /// The ends of each region that the records hide, where the shape rests on the prior. They may be infinite.
  std::vector<std::pair<double, double>> hidden{};

  /// The closed intervals in increasing order, when the records make a histogram.
  std::vector<Bin> bins{};

  /// With `Digest::step`: the values that have real probability, in increasing order. `own` then holds each
  /// probability over the step, for the pictures.
  std::vector<LatticePoint> lattice{};

  /// With `Digest::baseline`, for every other group: in the mean, in the median, and in each quantile that
  /// has a label.
  std::vector<Difference> differences{};
};

/// What one predictor does to a new group, when its parent and its other predictors are unknown.
struct PredictorDigest {
  std::string name{};

  // For numbers.
  std::vector<double> x{};                                   ///< Increasing, over the range that was seen.
  std::vector<std::vector<GroupDigest::Estimate>> curves{};  ///< On `x`, for each of `Digest::quantiles`.
  std::vector<std::pair<double, double>> medians{};          ///< The predictor and the median of some groups.

  // For text.
  std::vector<std::string> levels{};  ///< The commonest, from the highest effect to the lowest.
  std::vector<GroupDigest::Estimate>
      effects{};  ///< Less their average: in the median, or the mean if discrete.
  std::size_t levels_left_out = 0;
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

  std::vector<std::string> notes{};  ///< Whole sentences on what was done, which call for no action.
  std::vector<double> quantiles{};   ///< The probabilities of the groups' quantiles.

  /// One for each quantile: "0.99" heads the columns q0.99, q0.99_lower and q0.99_upper. When this is empty,
  /// the summary has no such columns.
  std::vector<std::string> quantile_labels{};

  std::vector<double> atoms{};  ///< The values that have a probability of their own.

  std::optional<double> step{};           ///< Of a discrete fit's lattice. `atoms` is then empty.
  std::optional<std::size_t> baseline{};  ///< The position of the group that the others are compared with.
  std::vector<PredictorDigest> predictors{};
};

}  // namespace kindred::io
