// Are new records like those that a fit expects of their group? Each value has a place t = F(x) - 1/2 in the
// group's predictive distribution. The mean of t tests the level (Wilcoxon), and that of |t| the spread
// (Ansari and Bradley). Both are bounded, so neither a wrong tail nor one wild value raises an alarm.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/posterior/fit.hpp>

namespace kindred::detail {

enum class Aspect { level, spread };

/// The mean and the variance of t, or of |t|, when t is uniform on `places`.
inline std::pair<double, double> score_moments(Aspect aspect, Interval places) {
  const auto [a, b] = places;
  if (aspect == Aspect::level || a * b >= 0)
    return {aspect == Aspect::level ? (a + b) / 2 : std::abs(a + b) / 2, (b - a) * (b - a) / 12};
  const double mean = (a * a + b * b) / (2 * (b - a));
  return {mean, (a * a + a * b + b * b) / 3 - mean * mean};
}

/// Where a record lies, and where it could have lain, given its entry.
struct PlacedRecord {
  Interval seen;
  Interval possible;
  double count;
  double weight;  // Times the counts, they sum to 1.
};

/// An exact value fills the step of its atom, or the width that it was rounded to.
inline Interval places_of(const Density& density, Interval ends, double rounding = 0) {
  double step = 0;
  if (ends.lower == ends.upper) {
    const auto atom = std::ranges::lower_bound(density.atoms(), ends.lower, {}, &Atom::x);
    if (atom != density.atoms().end() && atom->x == ends.lower) step = atom->mass;
    if (step == 0) ends = {ends.lower - rounding / 2, ends.upper + rounding / 2};
  }
  return {density.cdf(ends.lower) - step - 0.5, density.cdf(ends.upper) - 0.5};
}

inline std::vector<PlacedRecord> placed(const std::vector<Record>& records, const Density& density,
                                        double rounding) {
  double heaviest = 0;
  double total = 0;
  for (const Record& record : records) heaviest = (std::max)(heaviest, record.weight);
  for (const Record& record : records) total += record.count * (record.weight / heaviest);
  std::vector<PlacedRecord> result;
  for (const Record& record : records) {
    const double entry = std::isfinite(record.entry) ? density.cdf(record.entry) - 0.5 : -0.5;
    const Interval seen = places_of(density, {record.lower, record.upper}, rounding);
    result.push_back({{(std::max)(seen.lower, entry), (std::max)(seen.upper, entry)},
                      {entry, 0.5},
                      record.count,
                      record.weight / heaviest / total});
  }
  return result;
}

/// Whether a tenth of the values repeat another, where the fit has no atom or rounding to expect that.
inline bool has_ties(const std::vector<PlacedRecord>& records) {
  std::vector<double> points;
  double values = 0;
  for (const PlacedRecord& record : records) {
    if (record.seen.lower < record.seen.upper) continue;
    points.push_back(record.seen.lower);
    values += record.count;
  }
  std::sort(points.begin(), points.end());
  return real(std::unique(points.begin(), points.end()) - points.begin()) < 0.9 * values;
}

/// The mean of E[score | seen] - E[score | possible], which is 0 for every kind of record if nothing has
/// changed, and its sampling variance. An interval lacks the variance that it hides. That is only right on
/// average, so unless the values are exact, distinct and weigh alike, the residuals' own squares are a floor.
inline std::pair<double, double> mean_residual(Aspect aspect, const std::vector<PlacedRecord>& records) {
  double mean = 0;
  double variance = 0;
  double squares = 0;
  bool is_plain = !has_ties(records);
  for (const auto& [seen, possible, count, weight] : records) {
    const auto [score, hidden] = score_moments(aspect, seen);
    const auto [expected, whole] = score_moments(aspect, possible);
    mean += count * weight * (score - expected);
    variance += count * weight * weight * (whole - hidden);
    squares += count * std::pow(weight * (score - expected), 2);
    is_plain = is_plain && hidden == 0 && weight == records.front().weight;
  }
  return {mean, is_plain ? variance : (std::max)(variance, squares)};
}

/// The posterior variance of what the mean residual should be. To first order that is linear in a draw's
/// masses: on an interval A, a cell's mass moves E[score | A] by (score - E[score | A]) / P(A). What the
/// records cannot see cancels.
inline double variance_from_fit(Aspect aspect, const std::vector<PlacedRecord>& records,
                                const DrawTable& table, const Density& density, const VectorXd& weights) {
  const Grid& grid = table.grid;
  std::vector<Interval> cells;
  cells.reserve(grid.size() + table.atoms.size());
  for (Index j = 0; j < grid.size(); ++j) {
    cells.push_back(places_of(density, {j > 0 ? grid.at({j - 1, 0.5}) : grid.front(),
                                        j + 1 < grid.size() ? grid.at({j, 0.5}) : grid.back()}));
  }
  for (const double x : table.atoms) cells.push_back(places_of(density, {x, x}));
  std::vector<double> slopes(cells.size());
  const auto add = [&](Interval range, double weight) {
    if (!(range.lower < range.upper)) return;
    const double centre = score_moments(aspect, range).first;
    for (std::size_t j = 0; j < cells.size(); ++j) {
      const Interval both{(std::max)(range.lower, cells[j].lower), (std::min)(range.upper, cells[j].upper)};
      if (!(both.lower < both.upper)) continue;
      const double share = (both.upper - both.lower) / (cells[j].upper - cells[j].lower);
      slopes[j] +=
          weight * share * (score_moments(aspect, both).first - centre) / (range.upper - range.lower);
    }
  };
  double from_the_start = 0;
  for (const auto& [seen, possible, count, weight] : records) {
    add(seen, count * weight);
    if (possible.lower > -0.5) add(possible, -count * weight);
    from_the_start += possible.lower > -0.5 ? 0 : count * weight;
  }
  add({-0.5, 0.5}, -from_the_start);
  VectorXd shifts = VectorXd::Zero(weights.size());
  for (Index i = 0; i < shifts.size(); ++i) {
    for (Index j = 0; j < grid.size(); ++j) shifts[i] += slopes[j] * double{table.masses(j, i)};
    for (Index k = 0; k < table.atom_masses.rows(); ++k)
      shifts[i] += slopes[grid.size() + k] * table.atom_masses(k, i);
  }
  return std::pow(WeightedSample(shifts, weights).sd(), 2);
}

struct Drift {
  double p = 1;  // Two-sided.
  const char* direction = "";
};

inline Drift drift_of(const Fit& fit, std::size_t group, const std::vector<Record>& records, double alpha) {
  const auto p_value = [](double mean, double variance) {
    return variance > 0 ? std::erfc(std::abs(mean) / std::sqrt(2 * variance)) : 1;
  };
  const FitFacts& facts = fit.facts();
  const DrawTable table = fit.table(group, false);
  const Density density(table.mean(*facts.weights), table.grid);
  const double rounding = facts.observation.rounding() ? facts.observation.rounding()->width() : 0;
  const std::vector<PlacedRecord> added = placed(records, density, rounding);
  for (const Aspect aspect : {Aspect::level, Aspect::spread}) {
    const auto [mean, variance] = mean_residual(aspect, added);
    if (p_value(mean, variance) > alpha) continue;
    // What the fit misses in the old records, as under noise, is no sign of a change. Smooth draws do not
    // know how unsure the shares of tied values are.
    const std::vector<PlacedRecord> old = placed(facts.data.records(group), density, rounding);
    const auto [misfit, old_variance] = mean_residual(aspect, old);
    const double doubt = (std::max)(variance_from_fit(aspect, added, table, density, *facts.weights),
                                    has_ties(old) ? old_variance : 0);
    const double p = p_value(mean, variance + misfit * misfit + doubt);
    if (p > alpha) continue;
    // A change of level also moves |t|, but by less.
    const double shift = mean_residual(Aspect::level, added).first;
    if (std::abs(shift) >= std::abs(mean)) return {p, shift > 0 ? "higher" : "lower"};
    return {p, mean > 0 ? "more spread out" : "less spread out"};
  }
  return {};
}

/// Tests the groups of `more` that had records before. Bonferroni's bound makes a false alarm as rare for
/// thousands of groups as for one.
inline std::optional<Warning> drift_warning(const Fit& fit, const GroupedData& more, Runner& runner) {
  constexpr double false_alarms = 0.01;  // For each update.
  constexpr std::size_t most_named = 20;
  const GroupedData& old = fit.facts().data;
  std::vector<std::pair<std::size_t, std::size_t>> known;  // Positions in `old` and in `more`.
  for (std::size_t k = 0; k < more.size(); ++k) {
    const auto group = old.find(more.path(k));
    if (group && old.count(*group) > 0 && more.count(k) > 0) known.emplace_back(*group, k);
  }
  std::vector<std::pair<double, std::string>> found(known.size());
  runner.for_each("checking", 0, known.size(), [&](std::size_t i) {
    const auto [group, k] = known[i];
    const double alpha = false_alarms / 2 / real(known.size());
    // No n values can be more than sqrt(3 n) sds out, so a few need no draws.
    if (std::erfc(std::sqrt(1.5 * more.count(k))) > alpha) return;
    if (const Drift drift = drift_of(fit, group, more.records(k), alpha); drift.p <= alpha)
      found[i] = {drift.p, in_quotes(old.name(group)) + " (" + drift.direction + ")"};
  });
  std::erase_if(found, [](const auto& entry) { return entry.second.empty(); });
  if (found.empty()) return std::nullopt;
  std::sort(found.begin(), found.end());
  std::string names = found.size() == 1 ? "group " : "groups ";
  for (std::size_t i = 0; i < (std::min)(found.size(), most_named); ++i)
    names += (i > 0 ? ", " : "") + found[i].second;
  if (found.size() > most_named) names += " and " + text(found.size() - most_named) + " more";
  return Warning{
      Warning::Kind::drift,
      "The new values have drifted from what the earlier fit expected in " + names +
          ". The update pools old and new values as one population. If the change will last, fit the "
          "recent values alone, or make the period a level of the groups."};
}

}  // namespace kindred::detail
