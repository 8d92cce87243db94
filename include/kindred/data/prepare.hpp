// From the caller's records to the model's. Each group's records are sorted into point masses, outliers and
// the inliers that the smooth density explains.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/data/hierarchy.hpp>
#include <kindred/data/outliers.hpp>
#include <kindred/data/ties.hpp>
#include <kindred/data/validate.hpp>
#include <kindred/estimate/settings.hpp>

namespace kindred::detail {

/// A value is the first atom or not; if not, it is the second or not; and so on.
struct Trials {
  double hits = 0;
  double misses = 0;
};

struct PreparedGroup {
  Records inliers{};  // Merged, and as they were recorded.
  Records outliers{};
  std::vector<Trials> atoms{};

  /// Moves the records that are far from `inliers` to `outliers`.
  void separate(const std::function<bool(const Record&)>& is_far) {
    std::ranges::copy_if(inliers, std::back_inserter(outliers), is_far);
    std::erase_if(inliers, is_far);
  }
};

/// How a fit reads records. A group that is added later is read in the same way.
struct Preprocessing {
  Interval support = whole_line;
  std::vector<double> atoms{};  // Increasing.
  double rounding = 0;          // The stated width, or the step of discrete values.
  bool discrete = false;
  bool positive = false;  // Whether 0 itself is ruled out, as on the log scale.
  double tie_width = 0;   // The step of data that lie on a lattice, though no rounding was stated.
  double usual_sd = 0;    // Of a group. It stands in for that of a group whose values are all equal.
  bool spreads_piles = false;
  double origin = 0;  // A point of the lattice.
  std::vector<Heap> heaps{};

  static constexpr double most_values = 1e7;  // That a group counts for. See `tempered`.

  /// Sampling weights are scaled to Kish's effective size, (sum w)^2 / sum w^2. Outliers are not yet apart.
  [[nodiscard]] PreparedGroup read(const GroupedData& data, std::size_t group) const {
    const Records records = data.records(group);
    double heaviest = 0;
    for (const Record& record : records) heaviest = (std::max)(heaviest, record.weight);
    // Rounded, so that weights in another unit give the same bits.
    const auto relative = [heaviest](const Record& record) {
      return double{static_cast<float>(record.weight / heaviest)};
    };
    double sum = 0;
    double squares = 0;
    for (const Record& record : records) {
      sum += record.count * relative(record);
      squares += record.count * relative(record) * relative(record);
    }
    PreparedGroup result{.atoms = std::vector<Trials>(atoms.size())};
    result.inliers.reserve(records.size());
    for (const Record& record : records) {
      const double count = sum / squares * record.count * relative(record);
      const Index atom =
          record.is_exact() ? std::ranges::find(atoms, record.lower) - atoms.begin() : std::ssize(atoms);
      for (Index k = 0; k <= atom && k < std::ssize(atoms); ++k) {
        if (atoms[k] > record.entry) (k == atom ? result.atoms[k].hits : result.atoms[k].misses) += count;
      }
      const auto [lower, upper] = opened(record);
      if (atom == std::ssize(atoms) && count > 0)
        result.inliers.push_back({lower, upper, count, 1, record.entry});
    }
    result.inliers = merged(std::move(result.inliers));
    return result;
  }

  /// Where the smooth density lives. A discrete value stands for the cell about it.
  [[nodiscard]] Interval smooth_support() const {
    if (!discrete) return support;
    const auto cell = [&](double x) { return (x - origin) / rounding; };
    return {origin + rounding * (std::ceil(cell(support.lower) - 1e-9) - 0.5),
            origin + rounding * (std::floor(cell(support.upper) + 1e-9) + 0.5)};
  }

  /// What the smooth density is fitted to. A rounded value becomes its interval, and a tied one is spread
  /// over its cell, since a density could otherwise rise without end there.
  [[nodiscard]] Records smoothed(const Records& inliers) const {
    constexpr int tie_parts = 4;
    const Interval bounds = smooth_support();
    const auto within = [bounds](Record record) {
      for (double* end : {&record.lower, &record.upper}) {
        if (std::isfinite(*end))
          *end = (std::min)((std::max)({*end, bounds.lower, record.entry}), bounds.upper);
      }
      return record;
    };
    const double majority = (std::max)(2.0, 0.51 * total_count(inliers));
    Records result;
    for (const Record& record : inliers) {
      const double x = record.lower;
      const double width = tie_width > 0 || record.count < majority ? tie_width : pile_width(inliers);
      if (!record.is_exact()) {
        result.push_back(within(record));
      } else if (rounding > 0 || width == 0) {
        result.push_back(within({x - rounding / 2, x + rounding / 2, record.count, 1, record.entry}));
      } else {
        const Record cell = within(
            {(std::max)(x - width / 2, positive ? x / 2 : -infinity), x + width / 2, 1, 1, record.entry});
        for (int part = 0; part < tie_parts; ++part) {
          const double place = std::lerp(cell.lower, cell.upper, (part + 0.5) / tie_parts);
          result.push_back({place, place, record.count / tie_parts, 1, record.entry});
        }
      }
    }
    return tempered(merged(std::move(result)));
  }

 private:
  // An interval that reaches a bound says the same as an open one, so it is written as one.
  [[nodiscard]] Interval opened(const Record& record) const {
    const bool from_bound = record.lower <= support.lower;
    const bool to_bound = record.upper >= support.upper;
    if (record.is_exact() || from_bound == to_bound) return {record.lower, record.upper};
    return from_bound ? Interval{-infinity, record.upper} : Interval{record.lower, infinity};
  }

  [[nodiscard]] double pile_width(const Records& inliers) const {
    constexpr double share_of_sd = 0.02;
    return spreads_piles
               ? share_of_sd * (inliers.size() > 1 ? std::sqrt(moments_of(inliers).variance) : usual_sd)
               : 0;
  }

  // The sampling error must not fall below the error of the quadrature, or that of placing values inside
  // their bins, which is about a hundredth of a bin.
  static Records tempered(Records records) {
    constexpr double values_per_squared_bin = 1000;
    const double most =
        std::ranges::any_of(records, &Record::is_exact)
            ? most_values
            : (std::min)(most_values, values_per_squared_bin * std::pow(real(records.size()), 2));
    const double share = (std::min)(1.0, most / total_count(records));
    for (Record& record : records) record.count *= share;
    return records;
  }
};

struct PreparedData {
  Preprocessing preprocessing;
  std::shared_ptr<const Hierarchy> tree;
  std::vector<std::shared_ptr<const PreparedGroup>> groups;
  Records exact{};         // The exact values of all groups, or of an even sample of very many.
  Records repeated_far{};  // Far values that repeat, as codes for "missing" do.

  /// Whether 0 was taken for the lower end of the support.
  bool assumed_positive = false;

  [[nodiscard]] Records smoothed(std::size_t group) const {
    return preprocessing.smoothed(groups[group]->inliers);
  }
};

/// Moves each group's outliers out of its inliers, and returns the far values that repeat.
inline Records separate_outliers(std::vector<PreparedGroup>& groups) {
  const FarValues far_values =
      OutlierFinder(groups.size(), [&](std::size_t g) -> const Records& { return groups[g].inliers; }).find();
  for (std::size_t g = 0; PreparedGroup & group : groups) {
    group.separate([range = far_values.inliers[g++]](const Record& record) {
      return record.lower > range.upper || record.upper < range.lower;
    });
  }
  return far_values.repeated;
}

/// The records of all groups, merged. Of very many groups, an even sample and the last.
inline Records pooled_records(const std::vector<PreparedGroup>& groups) {
  constexpr std::size_t enough = 500'000;
  Records all;
  std::size_t size = 0;
  for (const PreparedGroup& group : groups) size += group.inliers.size();
  const std::size_t stride = 1 + (std::min)(size / enough, groups.size() / 1000);
  std::size_t filled = 0;
  for (const PreparedGroup& group : groups) {
    if (group.inliers.empty() || filled++ % stride != 0) continue;
    for (const Record& record : group.inliers) all.push_back({record.lower, record.upper, record.count});
  }
  return merged(std::move(all));
}

/// The median of the groups' sds, or 0 if no group has two distinct values.
inline double usual_sd_of(const std::vector<PreparedGroup>& groups) {
  std::vector<double> variances;
  for (const PreparedGroup& group : groups) {
    if (group.inliers.size() > 1) variances.push_back(moments_of(group.inliers).variance);
  }
  return variances.empty() ? 0 : std::sqrt(median_of(variances));
}

inline void require_a_scale(const Settings& settings, const Preprocessing& how, const Records& pooled) {
  if (pooled.empty() && how.atoms.empty())
    reject(settings.function, "the number of values", "0", "at least one group must have data");
  if (pooled.empty()) {
    reject(settings.function, "the number of values that are not atoms", "0",
           "must be at least 1; for counts or ratings, set Prior::discrete (--discrete) instead");
  }
  const Record& first = pooled.front();
  if (pooled.size() == 1 && !settings.prior.base && !(how.support.upper - how.support.lower < infinity)) {
    reject(settings.function, "every value",
           first.is_exact() ? text(first.lower) : "in " + text(Interval{first.lower, first.upper}),
           "a scale can be chosen only from two distinct values; give a support with two finite ends, or a "
           "base");
  }
}

/// Noise can record a value that is not positive. It stands at the least that is.
inline void lift_to_positive(const Settings& settings, const Records& pooled,
                             std::vector<PreparedGroup>& groups) {
  const auto least = std::ranges::find_if(pooled, [](const Record& record) { return record.lower > 0; });
  if (least == pooled.end())
    reject(settings.function, "the largest value", text(pooled.back().lower),
           "must be positive on the log scale");
  for (PreparedGroup& group : groups) {
    for (Record& record : group.inliers) record.lower = record.upper = (std::max)(record.lower, least->lower);
  }
}

inline void set_lattice(const Settings& settings, const GroupedData& data, const Records& pooled,
                        Preprocessing& how) {
  require_records(
      settings.function, data, [](const Record& r) { return r.is_exact(); },
      "must be exact, as the values are discrete");
  if (settings.options.observation)
    reject(settings.function, "options.observation", "set", "discrete values are exact");
  how.rounding = pooled.size() > 1 ? common_step(pooled) : 1;
  if (how.rounding == 0) {
    reject(settings.function, "prior.discrete", "set",
           "the values must lie on a lattice, as counts and ratings do, but these have no common step");
  }
}

/// Whether no record shows a value below 0, though some leave room for one.
inline bool could_be_positive(const std::vector<PreparedGroup>& groups, bool discrete) {
  bool open = discrete;
  for (const PreparedGroup& group : groups) {
    for (const Record& record : group.inliers) {
      if (stand_in(record) < 0 || (record.lower < 0 && (record.lower > -infinity || record.upper == 0)))
        return false;
      open = open || has_entry(record) || record.upper - record.lower == infinity;
    }
  }
  return open;
}

inline PreparedData prepare_data(const GroupedData& data, const Settings& settings) {
  constexpr double visible_step = 0.02;  // In sds. Finer ties change nothing.
  constexpr double smoothing = 0.25;     // In sds: about how far a smooth fit spreads a heap.
  check_settings(settings.function, settings.prior, settings.grid);
  check_data(settings.function, data, settings.prior, settings.grid, settings.options.observation);
  const std::optional<Rounding>& rounding = settings.options.observation.rounding();
  PreparedData prepared{{settings.support(), settings.prior.atoms, rounding ? rounding->width() : 0,
                         settings.prior.discrete, settings.prior.scale == Scale::log},
                        std::make_shared<const Hierarchy>(data.paths()),
                        {}};
  Preprocessing& how = prepared.preprocessing;
  if (how.discrete) how.atoms.clear();  // Every lattice point is one already.
  std::ranges::sort(how.atoms);
  std::vector<PreparedGroup> groups;
  groups.reserve(data.size());
  for (std::size_t g = 0; g < data.size(); ++g) groups.push_back(how.read(data, g));
  Records& pooled = prepared.exact = pooled_records(groups);
  require_a_scale(settings, how, pooled);
  if (how.positive && settings.distorts()) lift_to_positive(settings, pooled, groups);
  if (how.discrete) set_lattice(settings, data, pooled, how);
  std::erase_if(pooled, [](const Record& record) { return !record.is_exact(); });
  if (!pooled.empty()) how.origin = (std::ranges::max)(pooled, {}, &Record::count).lower;
  if (!settings.takes_data_as_given()) {
    prepared.assumed_positive = how.support.lower == -infinity && (how.atoms.empty() || how.atoms[0] >= 0) &&
                                how.support.upper > 0 && could_be_positive(groups, how.discrete);
    if (prepared.assumed_positive) how.support.lower = 0;
    prepared.repeated_far = separate_outliers(groups);
  }
  how.usual_sd = usual_sd_of(groups);
  if (!settings.takes_data_as_given() && !settings.options.observation && !how.discrete) {
    how.spreads_piles = how.usual_sd > 0;
    const double step = usual_step(pooled);
    how.tie_width = step > visible_step * how.usual_sd ? step : 0;
    if (!settings.is_papers_model())
      how.heaps = find_heaps(pooled, (std::max)(smoothing * how.usual_sd, how.tie_width / 2));
  }
  prepared.groups.reserve(groups.size());
  for (PreparedGroup& group : groups)
    prepared.groups.push_back(std::make_shared<const PreparedGroup>(std::move(group)));
  return prepared;
}

}  // namespace kindred::detail
