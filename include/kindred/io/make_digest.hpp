// A fit, reduced to what tables, plots and the report show. Time and memory are linear in the groups.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/io/digest.hpp>
#include <kindred/io/digest/comparison.hpp>
#include <kindred/io/digest/density_rows.hpp>
#include <kindred/io/digest/describe.hpp>
#include <kindred/io/digest/expected_ranks.hpp>
#include <kindred/io/digest/lattice.hpp>
#include <kindred/io/digest/predictor_effects.hpp>
#include <kindred/io/digest/selection.hpp>
#include <kindred/io/digest/unseen.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::io {

struct DigestOptions {
  double level = 0.95;  ///< Of bands and intervals.

  // As in `Options`.
  std::size_t threads = 0;
  Executor executor{};
  ProgressCallback progress{};

  /// Probabilities whose quantiles the summary gives. Without any, the report draws 0.1, 0.5 and 0.9.
  std::vector<double> quantiles{};

  /// How to write each of them in the names of columns, such as "0.50". Empty means in the shortest way.
  std::vector<std::string> quantile_labels{};

  /// The name of a group, or its path joined by " / ", to compare every other group with.
  std::string compare{};

  /// Keeps only what `write_summary`, `print_summary` and `write_comparisons` need. It computes no curves.
  bool summary_only = false;

  /// False saves the time of the curves on `Digest::grid` for a group that has its `own`. No writer needs
  /// both.
  bool shared_curves = true;
};

}  // namespace kindred::io

namespace kindred::detail {

inline void set_quantiles(io::Digest& digest, const io::DigestOptions& options) {
  const std::vector<double>& asked = options.quantiles;
  digest.quantiles = asked.empty() ? std::vector{0.1, 0.5, 0.9} : asked;
  for (const double p : asked) {
    require_fraction("make_digest", "a quantile", p);
    if (std::count(asked.begin(), asked.end(), p) > 1)
      reject("make_digest", "a quantile", text(p), "must be given only once");
    digest.quantile_labels.push_back(text(p));
  }
  if (options.quantile_labels.empty()) return;
  if (options.quantile_labels.size() != asked.size()) {
    reject("make_digest", "the number of quantile_labels", text(options.quantile_labels.size()),
           "must be that of the quantiles, " + text(asked.size()));
  }
  digest.quantile_labels = options.quantile_labels;
}

class DigestMaker {
 public:
  /// `densities` may be null.
  DigestMaker(const Posterior& fit, const io::DigestOptions& options, std::ostream* densities)
      : fit_(&fit),
        densities_(densities),
        // Quantiles that were not asked for are only drawn.
        subset_(options.quantiles.empty() && options.compare.empty() ? DrawSubset::for_charts(fit.weights())
                                                                     : DrawSubset::all(fit.weights())),
        shared_curves_(options.shared_curves),
        summary_only_(options.summary_only),
        lean_(summary_only_ || (densities != nullptr && fit.size() > most_listed_groups)),
        runner_(options.threads, options.executor, options.progress) {
    digest_.level = require_fraction("make_digest", "level", options.level);
    if (summary_only_ && densities != nullptr)
      reject("make_digest", "summary_only", "true", "must be false when densities are written");
    set_quantiles(digest_, options);
    digest_.step = fit.diagnostics().step;
    digest_.grid = fit.grid().points();
    digest_.log_scale = !digest_.step && is_drawn_on_logs(fit);
    digest_.settings = settings_of(fit);
    for (const Warning& warning : fit.warnings()) digest_.warnings.push_back(warning.message);
    digest_.notes = fit.diagnostics().notes;
    if (!digest_.step && !summary_only_) digest_.atoms = fit.atoms();
    digest_.groups.resize(fit.size());
    is_heavy_.resize(fit.size());
    if (!options.compare.empty()) {
      digest_.baseline = find_baseline(fit.data(), options.compare);
      baseline_.emplace(uncached_draws(fit, *digest_.baseline), digest_.quantiles, subset_, true);
    }
  }

  [[nodiscard]] io::Digest make() && {
    if (!lean_ && fit_->size() <= most_groups_with_rank_probabilities) {
      std::vector<std::optional<WeightedSample>> means(fit_->size());
      describe_groups([&means](std::size_t g, const WeightedSample& draws) { means[g] = draws; });
      set_rank_probabilities(std::move(means));
    } else {
      MeanDraws means(fit_->size(), fit_->weights(), ranked_draws());
      describe_groups([&means](std::size_t g, const WeightedSample& draws) { means.set(g, draws); });
      const std::vector<double> ranks = std::move(means).expected_ranks(runner_, ranked);
      for (std::size_t g = 0; g < ranks.size(); ++g) digest_.groups[g].expected_rank = ranks[g];
    }
    if (lean_ && !summary_only_) restore_shown_groups();
    if (!summary_only_) digest_.predictors = describe_predictors(*fit_, digest_, runner_);
    warn_of_unseen_quantiles(*fit_, digest_);
    warn_of_heavy_tails(is_heavy_, digest_);
    note_new_predictors(fit_->data(), fit_->data(), digest_.notes);
    runner_.report("summarising", 1);
    return std::move(digest_);
  }

 private:
  // Their matrix then takes 200 MB.
  static constexpr std::size_t most_groups_with_rank_probabilities = 5000;
  // The groups whose text waits to be written: a few megabytes, and far more work than starting threads.
  static constexpr std::size_t block_size = 1024;
  // Shares of the progress.
  static constexpr double described = 0.95;
  static constexpr double ranked = 0.99;

  /// 500 draws leave a Monte Carlo error of a twentieth of a rank's sd, and 64 an eighth. Each costs a sort.
  [[nodiscard]] std::size_t ranked_draws() const {
    constexpr std::size_t most_numbers = std::size_t{1} << 23U;  // About a second of sorting.
    return std::clamp<std::size_t>(most_numbers / fit_->size(), 64, 500);
  }

  /// Makes each group's draws once. `keep_means` is called from the workers.
  template <class KeepMeans>
  void describe_groups(const KeepMeans& keep_means) {
    const DensityRows format(digest_);
    if (densities_ != nullptr) write_text(*densities_, DensityRows::header);
    for (std::size_t first = 0; first < fit_->size(); first += block_size) {
      std::vector<std::string> rows((std::min)(block_size, fit_->size() - first));
      const double until = described * real(first + rows.size()) / real(fit_->size());
      runner_.for_each("summarising", until, rows.size(), [&](std::size_t i) {
        io::GroupDigest& group = digest_.groups[first + i];
        keep_means(first + i, describe_group(first + i));
        if (densities_ != nullptr) rows[i] = format(group);
        if (lean_) keep_numbers_only(group);
      });
      for (std::size_t i = 0; densities_ != nullptr && i < rows.size(); ++i) write_text(*densities_, rows[i]);
    }
  }

  /// Returns the draws of the group's mean.
  WeightedSample describe_group(std::size_t g) {
    io::GroupDigest& group = digest_.groups[g];
    const DensityDraws draws = uncached_draws(*fit_, g);
    const bool needs_quantiles = !lean_ || !digest_.quantile_labels.empty();
    const bool is_compared = baseline_ && g != digest_.baseline;
    NumberDraws numbers(draws, needs_quantiles ? digest_.quantiles : std::vector<double>(), subset_,
                        is_compared);
    describe_records(group, fit_->data(), g);
    describe_numbers(group, digest_, draws, numbers.mean);
    is_heavy_[g] = static_cast<char>(tail_sets_sd(draws.density(), fit_->data(), g));
    if (needs_quantiles) describe_quantiles(group, digest_, draws, numbers.quantiles);
    if (is_compared) group.differences = differences(numbers, *baseline_, digest_);
    if (summary_only_) return std::move(numbers.mean);
    if (lean_) {
      describe_best_curves(group, digest_, draws);
    } else {
      describe_pictures(group, digest_, draws, fit_->hidden(g), shared_curves_);
    }
    return std::move(numbers.mean);
  }

  void set_rank_probabilities(std::vector<std::optional<WeightedSample>> means) {
    std::vector<WeightedSample> samples;
    samples.reserve(means.size());
    for (std::optional<WeightedSample>& sample : means) samples.push_back(std::move(*sample));
    const Matrix<double> ranks = rank_probabilities(samples);
    const Vector<double> positions = Vector<double>::LinSpaced(ranks.cols(), 1, real(ranks.cols()));
    for (Index g = 0; g < ranks.rows(); ++g) {
      digest_.groups[g].rank_probabilities = to_list(ranks.row(g).transpose().cwiseMin(1.0));
      digest_.groups[g].expected_rank = ranks.row(g).dot(positions);
    }
  }

  /// Which groups stand out is known only once all are ranked, so these few have their draws made again.
  void restore_shown_groups() {
    const std::vector<std::size_t> shown = select_groups(digest_).groups(true);
    runner_.for_each("summarising", 1, shown.size(), [&](std::size_t i) {
      io::GroupDigest& group = digest_.groups[shown[i]];
      const DensityDraws draws = uncached_draws(*fit_, shown[i]);
      describe_records(group, fit_->data(), shown[i]);
      describe_quantiles(group, digest_, draws, quantile_draws(draws, digest_.quantiles, subset_));
      describe_pictures(group, digest_, draws, fit_->hidden(shown[i]), shared_curves_);
    });
  }

  const Posterior* fit_;
  std::ostream* densities_;
  DrawSubset subset_;
  bool shared_curves_;
  bool summary_only_;
  bool lean_;  // Keeps values and curves only for the groups that the report shows.
  Runner runner_;
  io::Digest digest_;
  std::vector<char> is_heavy_;
  std::optional<NumberDraws> baseline_;
};

}  // namespace kindred::detail

namespace kindred::io {

/// Set the result's `title`, `value_name` and `level_names` to label the output. It holds every group's
/// curves and, up to 5,000 groups, the probability of each rank.
inline Digest make_digest(const Posterior& fit, const DigestOptions& options = {}) {
  return detail::DigestMaker(fit, options, nullptr).make();
}

/// Also writes to `densities` what `write_densities` would, as it goes. Past 300 groups, the result then
/// holds no rank probabilities, and values and curves only for the groups that the report shows.
inline Digest make_digest(const Posterior& fit, const DigestOptions& options, std::ostream& densities) {
  return detail::DigestMaker(fit, options, &densities).make();
}

}  // namespace kindred::io
