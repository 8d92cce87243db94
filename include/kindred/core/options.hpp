// Settings of a fit. Whatever is left unset is chosen from the data.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include <kindred/core/executor.hpp>
#include <kindred/core/observation.hpp>

namespace kindred {

/// Which simulations to keep: the nearest so many, the nearest fraction, or all within a distance.
class Acceptance {
 public:
  enum class Rule { count, fraction, threshold };

  template <std::integral Integer>
  Acceptance(Integer count) : Acceptance(Rule::count, static_cast<double>(count)) {
    if (std::cmp_less(count, 1))
      detail::reject("Acceptance", "accepted", detail::text(count), "must be positive");
  }

  static Acceptance fraction(double share) {
    if (!(share > 0 && share <= 1)) {
      detail::reject("Acceptance", "fraction", detail::text(share), "must be above 0 and at most 1");
    }
    return {Rule::fraction, share};
  }

  static Acceptance threshold(double distance) {
    return {Rule::threshold, detail::require_positive("Acceptance", "threshold", distance)};
  }

  [[nodiscard]] Rule rule() const { return rule_; }
  [[nodiscard]] double value() const { return value_; }

 private:
  Acceptance(Rule rule, double value) : rule_(rule), value_(value) {}

  Rule rule_;
  double value_;
};

struct Options {
  /// ABC simulations, over all rounds. Time is proportional to it. `laplace` makes none.
  std::optional<std::size_t> simulations{};

  /// The posterior draws to keep, at least 10. Memory is proportional to it; 1,000 give steady 95% bands.
  std::optional<Acceptance> accepted{};

  /// The size of an automatic grid, from 8 to 4,096; 128 by default. Raise it for very narrow features.
  std::optional<std::size_t> grid_points{};

  /// B-spline functions, from 4 to the grid's size, for `published` and `laplace`.
  std::optional<std::size_t> basis{};

  /// Rounding, censoring, noise or the caller's own. `laplace` takes only Rounding.
  Observation observation{};

  /// False skips ABC's regression adjustment.
  bool adjust = true;

  std::uint64_t seed = 1;

  /// 0 means one for each core. The result does not depend on it.
  std::size_t threads = 0;

  /// Runs the `threads` workers, in place of new threads.
  Executor executor{};

  ProgressCallback progress{};

  /// In bytes. A fit that is estimated to need more is refused before it starts.
  std::uint64_t memory_limit = std::uint64_t{4} << 30;

  Distributor distributor{};  ///< Spreads ABC's simulations over processes. <kindred/mpi.hpp> sets it.
};

/// How to run `save` or `update`. The members are as in `Options`; any that is unset is the fit's own.
struct RunOptions {
  std::optional<std::size_t> threads{};
  Executor executor{};
  ProgressCallback progress{};
  std::optional<std::uint64_t> memory_limit{};
};

}  // namespace kindred
