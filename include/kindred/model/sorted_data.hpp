// From records to what the model sees. Each group's records are sorted into atoms, strays and its bulk, and
// only the bulk goes on to the frames and the Gaussian process.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/data/hierarchy.hpp>
#include <kindred/data/validate.hpp>
#include <kindred/estimate/settings.hpp>
#include <kindred/frames/atoms.hpp>
#include <kindred/frames/strays.hpp>

namespace kindred::detail {

/// What a group has beside its bulk. All sizes are effective numbers of values.
struct Aside {
  Interval bulk = whole_line;  // Exact values beyond it are strays.
  double bulk_size = 0;
  std::vector<Clump> bumps{};
  std::vector<Trials> atoms{};
};

/// The rules by which a fit reads records. A group that is added later is read by the same.
struct Reading {
  Interval support = whole_line;
  std::vector<double> atoms{};  // Increasing.
  double rounding = 0;          // Its width.
  double tie_width = 0;         // The step of data that lie on a lattice, though no rounding was stated.
  double usual_sd = 0;          // Of a group. It stands in for that of a group whose values are all equal.
  bool positive = false;        // Whether 0 itself is ruled out, as on the log scale.

  /// Merged. Sampling weights are scaled to Kish's effective size, (sum w)^2 / sum w^2. Atoms are counted in
  /// `aside` and left out.
  [[nodiscard]] Spots spots(const GroupedData& data, std::size_t group, Aside& aside) const {
    // Beyond this the grid's error would exceed the sampling error, and intervals would claim too much.
    constexpr double most_values = 1e8;
    const std::vector<Record> records = data.records(group);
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
      squares += record.count * std::pow(relative(record), 2);
    }
    const double scale = records.empty() ? 0 : (std::min)(sum / squares, most_values / sum);
    Spots result;
    aside.atoms.assign(atoms.size(), {});
    for (const Record& record : records) {
      const double weight = scale * record.count * relative(record);
      const auto atom = record.is_exact()
                            ? std::find(atoms.begin(), atoms.end(), record.lower) - atoms.begin()
                            : std::ssize(atoms);
      for (Index k = 0; k <= atom && k < std::ssize(atoms); ++k)
        (k == atom ? aside.atoms[k].hits : aside.atoms[k].misses) += weight;
      if (atom == std::ssize(atoms) && weight > 0) result.push_back({record.lower, record.upper, weight});
    }
    return merged(std::move(result));
  }

  /// Moves the strays to `aside`, and widens the other exact values by their rounding or their ties.
  [[nodiscard]] Spots bulk(const Spots& spots, Aside& aside) const {
    constexpr int tie_parts = 4;
    const double majority = (std::max)(2.0, 0.51 * total_weight(spots));
    Spots kept;
    Spots strays;
    for (const Spot& spot : spots) {
      const double x = spot.lower;
      const double width =
          tie_width > 0 || rounding > 0 || spot.weight < majority ? tie_width : pile_width(spots, aside.bulk);
      if (!spot.is_exact()) {
        kept.push_back(within_support(spot));
      } else if (x < aside.bulk.lower || x > aside.bulk.upper) {
        strays.push_back(within_support(spot));
      } else if (width > 0) {
        const Spot cell =
            within_support({(std::max)(x - width / 2, positive ? x / 2 : -infinity), x + width / 2});
        for (int part = 0; part < tie_parts; ++part) {
          const double place = std::lerp(cell.lower, cell.upper, (part + 0.5) / tie_parts);
          kept.push_back({place, place, spot.weight / tie_parts});
        }
      } else {
        kept.push_back(within_support({x - rounding / 2, x + rounding / 2, spot.weight}));
      }
    }
    kept = merged(std::move(kept));
    aside.bulk_size = total_weight(kept);
    aside.bumps =
        strays.empty() ? std::vector<Clump>() : bumps_of(strays, middle_at(kept.empty() ? spots : kept, 0.5));
    return limited_by_bins(std::move(kept));
  }

 private:
  // A pile that holds most of a group would shrink its frame to nothing, so it gets a little width.
  [[nodiscard]] double pile_width(Spots spots, Interval range) const {
    constexpr double share_of_sd = 0.02;
    std::erase_if(spots,
                  [range](const Spot& s) { return s.middle() < range.lower || s.middle() > range.upper; });
    return usual_sd > 0 ? share_of_sd * (spots.size() > 1 ? std::sqrt(clump_of(spots).variance) : usual_sd)
                        : 0;
  }

  // No number of values shows how they lie inside their bins. Past this many, a mean's sampling error would
  // be under about a hundredth of a bin, and an interval would claim what only the prior knows.
  static Spots limited_by_bins(Spots spots) {
    constexpr double values_per_squared_bin = 1000;
    if (std::any_of(spots.begin(), spots.end(), [](const Spot& spot) { return spot.is_exact(); }))
      return spots;
    const double share = values_per_squared_bin * std::pow(real(spots.size()), 2) / total_weight(spots);
    for (Spot& spot : spots) spot.weight *= (std::min)(1.0, share);
    return spots;
  }

  [[nodiscard]] Spot within_support(Spot spot) const {
    return {std::clamp(spot.lower, support.lower, support.upper),
            std::clamp(spot.upper, support.lower, support.upper), spot.weight};
  }
};

/// Groups' bulks, in the data's units, with their tree.
struct Bulks {
  std::shared_ptr<const Hierarchy> tree;
  std::vector<Spots> groups;

  [[nodiscard]] Spots pooled() const {
    Spots all;
    for (const Spots& group : groups) all.insert(all.end(), group.begin(), group.end());
    return merged(std::move(all));
  }
};

/// About `most` groups, which are enough to learn what all have in common. They come in runs of siblings, so
/// that every level shows its variation.
inline std::vector<std::size_t> some_groups(const Hierarchy& tree, const std::vector<Spots>& groups,
                                            std::size_t most) {
  constexpr std::size_t siblings = 8;
  std::vector<std::size_t> all;
  for (std::size_t parent = tree.first(1); parent < tree.first(2); ++parent) {
    for (const std::size_t group : tree.children(parent)) {
      if (!groups[group].empty()) all.push_back(group);
    }
  }
  if (all.size() <= most) {
    std::sort(all.begin(), all.end());
    return all;
  }
  const std::size_t runs = most / siblings;
  std::vector<std::size_t> chosen(runs * siblings);
  for (std::size_t i = 0; i < chosen.size(); ++i)
    chosen[i] = all[i / siblings * all.size() / runs + i % siblings];
  return chosen;
}

inline Bulks subset(const Bulks& bulks, const std::vector<std::size_t>& chosen) {
  Bulks result;
  std::vector<Path> paths;
  for (const std::size_t group : chosen) {
    paths.push_back(bulks.tree->path(group));
    result.groups.push_back(bulks.groups[group]);
  }
  result.tree = std::make_shared<const Hierarchy>(paths);
  return result;
}

/// The median of the groups' sds, or 0 if no group has two distinct values.
inline double usual_sd_of(const std::vector<Spots>& groups) {
  std::vector<double> variances;
  for (const Spots& group : groups) {
    if (group.size() > 1) variances.push_back(clump_of(group).variance);
  }
  return variances.empty() ? 0 : std::sqrt(median_of(variances));
}

/// The step between piles, if most values lie in piles and the step is over `least`; otherwise 0. Heaped data
/// have a few values between their piles, which are passed over.
inline double lattice_step(const Spots& exact, double least) {
  constexpr double like_size = 0.2;
  constexpr Index farthest_neighbour = 12;
  Spots steps;
  for (Index i = 0; i < std::ssize(exact); ++i) {
    double step = infinity;
    for (Index k = (std::max<Index>)(0, i - farthest_neighbour);
         exact[i].weight >= 2 && k <= i + farthest_neighbour && k < std::ssize(exact); ++k) {
      if (k != i && exact[k].weight >= like_size * exact[i].weight)
        step = (std::min)(step, std::abs(exact[k].lower - exact[i].lower));
    }
    if (step == infinity) step = 0;
    steps.push_back({step, step, exact[i].weight});
  }

  const double step = steps.empty() ? 0 : middle_at(merged(std::move(steps)), 0.5);
  return step > least ? step : 0;
}

struct SortedData {
  Reading reading;
  Bulks bulks;
  std::vector<Aside> asides;
  std::vector<Spots> recorded;  // Each group's spots, with its strays and before any widening.
  Spots exact;                  // The exact ones of those, pooled.
  Spots repeated_far;
};

inline SortedData sort_data(const GroupedData& data, const Settings& settings) {
  check_settings(settings.function, settings.prior, settings.grid);
  check_data(settings.function, data, settings.prior, settings.grid, settings.options.observation);
  const std::optional<Rounding>& rounding = settings.options.observation.rounding();
  SortedData sorted{{settings.support(), settings.prior.atoms, rounding ? rounding->width() : 0, 0, 0,
                     settings.prior.scale == Scale::log},
                    {std::make_shared<const Hierarchy>(data.paths()), {}},
                    std::vector<Aside>(data.size()),
                    {},
                    {},
                    {}};
  Reading& reading = sorted.reading;
  std::sort(reading.atoms.begin(), reading.atoms.end());
  for (std::size_t g = 0; g < data.size(); ++g)
    sorted.recorded.push_back(reading.spots(data, g, sorted.asides[g]));
  sorted.exact = Bulks{{}, sorted.recorded}.pooled();
  if (sorted.exact.empty()) {
    if (reading.atoms.empty())
      reject(settings.function, "the number of values", "0", "at least one group must have data");
    reject(settings.function, "the number of values that are not atoms", "0",
           "must be at least 1; for values on a scale of whole steps, give the rounding width (--rounding) "
           "instead");
  }
  const Spot first = sorted.exact.front();
  if (sorted.exact.size() == 1 && !settings.prior.base &&
      !(reading.support.upper - reading.support.lower < infinity)) {
    reject(settings.function, "every value",
           first.is_exact() ? text(first.lower) : "in " + text(Interval{first.lower, first.upper}),
           "a scale can be chosen only from two distinct values; give a support with two finite ends, or a "
           "base");
  }
  if (reading.positive && settings.distorts()) {
    // Noise can record a value that is not positive. It stands at the least that is.
    const auto positive = std::find_if(sorted.exact.begin(), sorted.exact.end(),
                                       [](const Spot& spot) { return spot.lower > 0; });
    if (positive == sorted.exact.end())
      reject(settings.function, "the largest value", text(sorted.exact.back().lower),
             "must be positive on the log scale");
    for (Spots& group : sorted.recorded) {
      for (Spot& spot : group) spot.lower = spot.upper = (std::max)(spot.lower, positive->lower);
    }
  }
  std::erase_if(sorted.exact, [](const Spot& spot) { return !spot.is_exact(); });
  if (!settings.takes_data_as_given()) {
    FarValues far_values = StrayFinder(sorted.recorded).find();
    for (std::size_t g = 0; g < data.size(); ++g) sorted.asides[g].bulk = far_values.bulks[g];
    sorted.repeated_far = std::move(far_values.repeated);
    constexpr double visible_share = 0.02;
    if (!settings.options.observation) {
      reading.usual_sd = usual_sd_of(sorted.recorded);
      reading.tie_width = lattice_step(sorted.exact, visible_share * reading.usual_sd);
    }
  }
  for (std::size_t g = 0; g < data.size(); ++g)
    sorted.bulks.groups.push_back(reading.bulk(sorted.recorded[g], sorted.asides[g]));
  return sorted;
}

/// ABC rounds all simulated values to one lattice. Values that are off the commonest value's are moved to it.
inline void move_onto_lattice(SortedData& sorted) {
  const double width = sorted.reading.rounding;
  if (width == 0 || sorted.exact.empty()) return;
  const Rounding lattice(width, heaviest_of(sorted.exact).lower);
  for (std::size_t g = 0; g < sorted.recorded.size(); ++g) {
    Spots spots = sorted.recorded[g];
    for (Spot& spot : spots) {
      const Interval& bulk = sorted.asides[g].bulk;
      if (spot.is_exact() && spot.lower >= bulk.lower && spot.lower <= bulk.upper)
        spot.lower = spot.upper = lattice.nearest(spot.lower);
    }
    sorted.bulks.groups[g] = sorted.reading.bulk(spots, sorted.asides[g]);
  }
}

}  // namespace kindred::detail
