// How surprising new values are under a fit, as CSV.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/io/csv/field.hpp>
#include <kindred/io/digest/density_rows.hpp>
#include <kindred/io/digest/unseen.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

struct Score {
  std::size_t line;
  std::size_t group;
  double lower;
  double upper;
  double log_pdf;
  double survival;
};

/// For an interval, the log of its probability, and the probability above its lower end. With an entry, both
/// are given that the value is above it.
inline Score score_of(const Density& density, const Record& record, std::size_t line, std::size_t group) {
  const double lower = record.lower;
  const double upper = record.upper;
  const double entered = std::isfinite(record.entry) ? density.survival(record.entry) : 1;
  if (!(entered > 0)) return {line, group, lower, upper, -HUGE_VAL, 0};
  const double survival = density.survival(lower);
  const auto log_probability = [&] {
    if (record.is_exact()) return density.log_pdf(lower);
    // The difference is taken from the nearer end, so that it keeps its digits far out.
    return std::log((std::max)(
        0.0, survival < 0.5 ? survival - density.survival(upper) : density.cdf(upper) - density.cdf(lower)));
  };
  return {
      line, group, lower, upper, log_probability() - std::log(entered), (std::min)(1.0, survival / entered)};
}

/// Such as 3, <0.5, >100 or 10..20.
inline std::string value_text(double lower, double upper) {
  if (!std::isfinite(lower)) return '<' + text(upper);
  if (!std::isfinite(upper)) return '>' + text(lower);
  return lower < upper ? text(lower) + ".." + text(upper) : text(lower);
}

}  // namespace kindred::detail

namespace kindred::io {

/// CSV with the columns group,value,log_pdf,survival: a row for each record of `rows`, in the order of their
/// lines, or else by group. A group that the fit has not seen is scored as a new child of its nearest known
/// ancestor, with its predictors. `cancelled` is polled by one worker at a time; true throws `Cancelled`. 0
/// threads means one for each core.
inline void write_scores(std::ostream& out, const Posterior& fit, const GroupedData& rows,
                         const std::function<bool()>& cancelled = {}, std::size_t threads = 0) {
  using namespace kindred::detail;
  const auto goes_on = [&cancelled](const Progress& /*unused*/) { return !(cancelled && cancelled()); };
  std::vector<std::size_t> starts{0};
  for (std::size_t g = 0; g < rows.size(); ++g) starts.push_back(starts.back() + rows.values(g).size());
  std::vector<Score> scores(starts.back());
  std::vector<std::string> names(rows.size());
  Runner(threads, {}, goes_on).for_each("scoring", 1, rows.size(), [&](std::size_t g) {
    names[g] = csv_field(rows.name(g));
    const auto known = fit.data().find(rows.path(g));
    const Density density =
        known ? uncached_draws(fit, *known).density() : fit.predict(rows.path(g), rows.predictors(g));
    const std::vector<Record> records = rows.records(g);
    for (std::size_t i = 0; i < records.size(); ++i)
      scores[starts[g] + i] = score_of(density, records[i], rows.line(g, i), g);
  });
  std::vector<std::pair<std::size_t, std::size_t>> order(scores.size());  // Line and position.
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = {scores[i].line, i};
  std::sort(order.begin(), order.end());
  write_text(out, "group,value,log_pdf,survival\n");
  for (const auto& [line, position] : order) {
    const Score& score = scores[position];
    if (!goes_on({})) throw Cancelled();
    write_text(out, names[score.group] + ',' + value_text(score.lower, score.upper) + ',' +
                        text(score.log_pdf, 9) + ',' + text(normal_or_zero(score.survival), 9) + '\n');
  }
}

/// Whole sentences on the groups of `rows` that the fit has not seen, and on predictors beyond its data.
inline std::vector<std::string> score_notes(const Posterior& fit, const GroupedData& rows) {
  using namespace kindred::detail;
  std::vector<std::string> unseen, changed, notes;
  for (std::size_t g = 0; g < rows.size(); ++g) {
    const auto known = fit.data().find(rows.path(g));
    if (!known) unseen.push_back(joined(rows.path(g)));
    const Predictors own = rows.predictors(g);
    if (known && !std::ranges::includes(fit.data().predictors(*known), own))
      changed.push_back(joined(rows.path(g)));
  }
  if (!unseen.empty()) {
    notes.push_back("Scored " + csv::counted(unseen.size(), "group") +
                    " that the fit has not seen, each as a new relative of the others" +
                    (rows.predictor_names().empty() ? ": " : ", with its predictors: ") +
                    csv::listed(unseen, 5) + ".");
  }
  if (!changed.empty()) {
    notes.push_back(
        "Scored " + csv::counted(changed.size(), "group") +
        " by the fit's own predictors, which differ from those given: " + csv::listed(changed, 5) + ".");
  }
  note_new_predictors(fit.data(), rows, notes);
  return notes;
}

}  // namespace kindred::io
