// A fit, reduced to what tables, plots and the report show.
#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/core/version.hpp>
#include <kindred/io/digest.hpp>
#include <kindred/posterior/posterior.hpp>
#include <kindred/summary/kde.hpp>

namespace kindred::detail {

inline std::vector<double> to_list(const VectorXd& values) {
  return {values.data(), values.data() + values.size()};
}

/// The plain estimate that a fit is shown beside; of the logs, on the log scale.
inline std::vector<double> own_kde(const std::vector<double>& values, const Grid& grid, bool log_scale) {
  if (values.empty()) return {};
  std::vector<double> points = grid.points();
  Sample sample{values};
  if (log_scale) {
    for (double& x : points) x = std::log(x);
    for (double& x : sample.values) x = std::log(x);
  }
  const Grid axis(points);
  const double bandwidth = grid_bandwidth(sample, axis);
  if (values.size() > 4 * points.size()) {
    std::vector<double> counts(points.size());
    add_to_bins(sample, axis, counts.data(), axis.size());
    sample = {points, counts};
  }
  std::vector<double> kde = to_list(exact_kde(sample, axis, bandwidth));
  for (Index j = 0; log_scale && j < grid.size(); ++j) kde[j] /= grid[j];
  return kde;
}

inline std::vector<std::pair<std::string, std::string>> settings_of(const Posterior& fit) {
  const Diagnostics& run = fit.diagnostics();
  const char* const scale = run.scale == Scale::automatic ? "chosen from the data"
                            : run.scale == Scale::log     ? "log"
                                                          : "linear";
  const Grid& grid = fit.grid();
  const int digits = 5 + static_cast<int>(std::log10(1 + std::abs(grid.front()) / grid.width()));
  std::vector<std::pair<std::string, std::string>> settings{
      {"Method", run.method},
      {"Seed", text(run.seed)},
      {"Grid",
       text(grid.size()) + " points from " + text(grid.front(), digits) + " to " + text(grid.back(), digits)},
      {"Scale", scale}};
  if (run.simulations > 0) settings.emplace_back("Simulations", text(run.simulations));
  settings.emplace_back("Posterior draws", text(fit.weights().size()) + " (effectively " +
                                               text(std::lround(run.effective_sample_size)) + ")");
  if (const auto& rounding = fit.observation().rounding())
    settings.emplace_back("Rounding width", text(rounding->width()));
  settings.emplace_back("Prior check, p-value", text(run.prior_fit, 2));
  settings.emplace_back("Version", "kindred " + std::string(version));
  return settings;
}

}  // namespace kindred::detail

namespace kindred::io {

struct DigestOptions {
  double level = 0.95;  ///< Of bands and intervals.

  // As in `Options`.
  std::size_t threads = 0;
  Executor executor{};
  ProgressCallback progress{};
};

/// Set the result's `title`, `value_name` and `level_names` to label the output.
inline Digest make_digest(const Posterior& fit, const DigestOptions& options = {}) {
  Digest digest;
  digest.level = detail::require_fraction("make_digest", "level", options.level);
  digest.grid = fit.grid().points();
  digest.log_scale = fit.diagnostics().scale == Scale::log;
  // A value that was rounded to 0 has no place on a log axis.
  for (std::size_t g = 0; g < fit.size(); ++g) {
    for (const double x : fit.data().values(g)) digest.log_scale = digest.log_scale && x > 0;
  }
  digest.settings = detail::settings_of(fit);
  for (const Warning& warning : fit.warnings()) digest.warnings.push_back(warning.message);

  digest.groups.resize(fit.size());
  std::vector<WeightedSample> means(fit.size(), fit.draws(0).mean());
  detail::Runner runner(options.threads, options.executor, options.progress);
  runner.for_each("summarising", 1, fit.size(), [&](std::size_t g) {
    GroupDigest& group = digest.groups[g];
    group.name = fit.name(g);
    group.path = fit.data().path(g);
    group.values = fit.data().values(g);
    const Band band = fit.band(g, options.level);
    group.density = detail::to_list(fit.density(g).values());
    group.lower = detail::to_list(band.lower);
    group.upper = detail::to_list(band.upper);
    group.kde = detail::own_kde(group.values, fit.grid(), digest.log_scale);
    means[g] = fit.draws(g).mean();
    const Interval interval = means[g].interval(options.level);
    group.mean = fit.density(g).mean();
    group.mean_lower = interval.lower;
    group.mean_upper = interval.upper;
    group.sd = fit.density(g).sd();
    group.median = fit.quantile(g, 0.5);
    group.borrowing = fit.borrowing(g);
  });

  const Matrix<double> ranks = rank_probabilities(means);
  for (std::size_t g = 0; g < fit.size(); ++g) {
    GroupDigest& group = digest.groups[g];
    for (Index rank = 0; rank < ranks.cols(); ++rank) {
      group.rank_probabilities.push_back((std::min)(1.0, ranks(g, rank)));
      group.expected_rank += detail::real(rank + 1) * ranks(g, rank);
    }
  }
  return digest;
}

}  // namespace kindred::io
