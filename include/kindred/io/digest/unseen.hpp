// What is said of figures that lie beyond the data: quantiles past the records, sds that a far tail sets, and
// predictors past the fit's.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

#include <kindred/io/csv/messages.hpp>
#include <kindred/io/digest.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

struct UnseenQuantiles {
  std::size_t group = 0;
  bool above = true;
  double limit = 0;
  std::vector<std::size_t> positions{};  ///< In `Digest::quantiles`.
  double width = 0;                      ///< The width of the widest of their intervals.
};

/// The outermost limit that a group's open records give short of `value`: 30000 for timeouts, where the exact
/// values may stop at 200.
inline double last_limit(const GroupedData& data, std::size_t group, double start, double value) {
  for (const Record& record : data.records(group)) {
    if (record.upper == HUGE_VAL && record.lower <= value) start = (std::max)(start, record.lower);
    if (record.lower == -HUGE_VAL && record.upper >= value) start = (std::min)(start, record.upper);
  }
  return start;
}

inline std::vector<UnseenQuantiles> unseen_quantiles(const Posterior& fit, const io::Digest& digest) {
  std::vector<UnseenQuantiles> found;
  for (std::size_t g = 0; g < fit.size() && !digest.quantile_labels.empty(); ++g) {
    for (const auto& [lower, upper] : fit.hidden(g)) {
      if (std::isfinite(lower) && std::isfinite(upper)) continue;
      UnseenQuantiles unseen{g, std::isinf(upper)};
      double nearest = unseen.above ? upper : lower;
      for (std::size_t k = 0; k < digest.quantiles.size(); ++k) {
        const io::GroupDigest::Estimate& quantile = digest.groups[g].quantiles[k];
        if (quantile.value <= lower || quantile.value >= upper) continue;
        unseen.positions.push_back(k);
        unseen.width = (std::max)(unseen.width, quantile.upper - quantile.lower);
        nearest = unseen.above ? (std::min)(nearest, quantile.value) : (std::max)(nearest, quantile.value);
      }
      if (unseen.positions.empty()) continue;
      unseen.limit = last_limit(fit.data(), g, unseen.above ? lower : upper, nearest);
      found.push_back(std::move(unseen));
    }
  }
  return found;
}

/// Names the groups whose intervals there are widest, and counts the rest.
inline void warn_of_unseen_quantiles(const Posterior& fit, io::Digest& digest) {
  constexpr std::size_t most_named = 5;
  std::vector<UnseenQuantiles> found = unseen_quantiles(fit, digest);
  std::ranges::sort(found, {}, [](const UnseenQuantiles& one) { return std::pair(-one.width, one.group); });
  std::unordered_set<std::size_t> others;
  for (std::size_t i = most_named; i < found.size(); ++i) others.insert(found[i].group);
  for (std::size_t i = 0; i < (std::min)(found.size(), most_named); ++i) {
    const UnseenQuantiles& one = found[i];
    others.erase(one.group);
    const Density density = uncached_draws(fit, one.group).density();
    const double share = one.above ? density.survival(one.limit) : density.cdf(one.limit);
    std::string labels;
    for (const std::size_t k : one.positions)
      labels += (labels.empty() ? "" : ", ") + digest.quantile_labels[k];
    const bool several = one.positions.size() > 1;
    digest.warnings.push_back("About " + text(100 * share, share < 0.99 ? 2 : 3) + "% of " +
                              csv::shown(digest.groups[one.group].name) +
                              (one.above ? " lies above " : " lies below ") + text(one.limit, 9) +
                              ", where its records show no values. Its " +
                              (several ? "quantiles " : "quantile ") + labels +
                              (several ? " lie there, so they rest" : " lies there, so it rests") +
                              " on the model's tail and on the other groups.");
  }
  if (!others.empty())
    digest.warnings.push_back("In " + csv::counted(others.size(), "more group") +
                              ", a quantile lies beyond what the records show.");
}

/// Whether the sd exceeds both the range of the values and that of the central 98% of the density. Only a
/// very heavy tail can do that.
inline bool tail_sets_sd(const Density& density, const GroupedData& data, std::size_t group) {
  if (data.count(group) == 0 || density.sd() <= density.quantile(0.99) - density.quantile(0.01)) return false;
  const auto [lowest, highest] = std::ranges::minmax(data.values(group));
  return density.sd() > highest - lowest;
}

/// `is_heavy` has `tail_sets_sd` for each group.
inline void warn_of_heavy_tails(const std::vector<char>& is_heavy, io::Digest& digest) {
  std::vector<std::string> names;
  for (std::size_t g = 0; g < is_heavy.size(); ++g) {
    if (is_heavy[g] != 0) names.push_back(digest.groups[g].name);
  }
  if (names.empty()) return;
  digest.warnings.push_back(
      "In " + csv::counted(names.size(), "group") +
      ", the sd is set by a heavy tail far beyond the values, and so in part is the mean: " +
      csv::listed(names, 5) + ". Prefer quantiles there.");
}

/// Notes those of `groups` that have no values in `fitted`, and a predictor beyond all that have.
inline void note_new_predictors(const GroupedData& fitted, const GroupedData& groups,
                                std::vector<std::string>& notes) {
  const std::vector<std::string> known = fitted.predictor_names();
  const std::vector<std::string> names = groups.predictor_names();
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto own = static_cast<std::size_t>(std::ranges::find(known, names[k]) - known.begin());
    if (own == known.size()) continue;
    Interval seen{HUGE_VAL, -HUGE_VAL};
    std::unordered_set<std::string> levels;
    for (std::size_t g = 0; g < fitted.size(); ++g) {
      const PredictorValue value = fitted.count(g) > 0 ? fitted.predictor(g, own) : PredictorValue();
      if (const double* x = std::get_if<double>(&value))
        seen = {(std::min)(seen.lower, *x), (std::max)(seen.upper, *x)};
      if (const std::string* level = std::get_if<std::string>(&value)) levels.insert(*level);
    }
    std::vector<std::string> beyond;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const PredictorValue value = groups.predictor(g, k);
      const double* x = std::get_if<double>(&value);
      const std::string* level = std::get_if<std::string>(&value);
      if ((x != nullptr && (*x < seen.lower || *x > seen.upper)) ||
          (level != nullptr && !levels.contains(*level)))
        beyond.push_back(groups.name(g));
    }
    if (beyond.empty()) continue;
    notes.push_back("In " + csv::counted(beyond.size(), "group") + ", the predictor " + csv::shown(names[k]) +
                    (seen.lower <= seen.upper ? " is beyond the range that the fit has seen, " +
                                                    text(seen.lower) + " to " + text(seen.upper)
                                              : " has a value that the fit has not seen") +
                    ", so the estimates are less certain: " + csv::listed(beyond, 5) + ".");
  }
}

}  // namespace kindred::detail
