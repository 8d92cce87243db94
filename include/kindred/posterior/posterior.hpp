// The result of every estimator.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include <kindred/posterior/fit.hpp>
#include <kindred/posterior/group_id.hpp>
#include <kindred/posterior/hidden.hpp>
#include <kindred/posterior/ranks.hpp>

namespace kindred {

class Posterior;

namespace detail {
inline const Fit& fit_of(const Posterior& posterior);
inline Posterior with_diagnostics(Posterior posterior, Diagnostics diagnostics);
}  // namespace detail

/// Immutable, so safe to read from many threads. Copies share their storage. A group's draws are made when
/// they are first needed. Members that return a reference return a copy when the fit is a temporary.
class Posterior {
 public:
  KINDRED_API explicit Posterior(std::shared_ptr<const detail::Fit> fit);

  /// The number of groups.
  [[nodiscard]] std::size_t size() const { return data().size(); }
  [[nodiscard]] std::size_t index(const GroupId& group) const { return group.position_in(data()); }
  [[nodiscard]] std::string name(const GroupId& group) const { return data().name(index(group)); }
  [[nodiscard]] const GroupedData& data() const& { return facts_->data; }
  [[nodiscard]] GroupedData data() const&& { return data(); }
  [[nodiscard]] const Observation& observation() const& { return facts_->observation; }
  [[nodiscard]] Observation observation() const&& { return observation(); }

  /// The values that have a probability of their own, in increasing order.
  [[nodiscard]] const std::vector<double>& atoms() const& { return facts_->atoms; }
  [[nodiscard]] std::vector<double> atoms() const&& { return atoms(); }

  /// The grid that all groups share, and whether it resolves every one of them.
  [[nodiscard]] const Grid& grid() const& { return facts_->grid; }
  [[nodiscard]] Grid grid() const&& { return grid(); }
  [[nodiscard]] bool shares_grid() const { return facts_->shares_grid; }

  // The posterior mean density, and its band.
  [[nodiscard]] const Density& density(const GroupId& group) const& { return draws(group).density(); }
  [[nodiscard]] Density density(const GroupId& group) const&& { return density(group); }
  [[nodiscard]] double pdf(const GroupId& group, double x) const { return density(group).pdf(x); }
  [[nodiscard]] double log_pdf(const GroupId& group, double x) const { return density(group).log_pdf(x); }
  [[nodiscard]] double cdf(const GroupId& group, double x) const { return density(group).cdf(x); }
  [[nodiscard]] double survival(const GroupId& group, double x) const { return density(group).survival(x); }
  [[nodiscard]] double quantile(const GroupId& group, double p) const { return density(group).quantile(p); }
  template <std::uniform_random_bit_generator Engine = Rng>
  [[nodiscard]] double sample(const GroupId& group, Engine& engine) const {
    return density(group).sample(engine);
  }
  [[nodiscard]] Band band(const GroupId& group, double level = 0.95) const {
    return draws(group).band(level);
  }

  [[nodiscard]] const DensityDraws& draws(const GroupId& group) const& {
    return kept_->get(index(group), false);
  }
  [[nodiscard]] DensityDraws draws(const GroupId& group) const&& { return draws(group); }
  [[nodiscard]] const Vector<double>& weights() const& { return *facts_->weights; }
  [[nodiscard]] Vector<double> weights() const&& { return weights(); }

  /// ABC's draws before the regression adjustment; `draws` when there was none.
  [[nodiscard]] const DensityDraws& unadjusted_draws(const GroupId& group) const& {
    return kept_->get(index(group), fit_->was_adjusted());
  }
  [[nodiscard]] DensityDraws unadjusted_draws(const GroupId& group) const&& {
    return unadjusted_draws(group);
  }

  /// Empty when there was no adjustment.
  [[nodiscard]] const Regression& regression(const GroupId& group) const& {
    return fit_->regression(index(group));
  }
  [[nodiscard]] Regression regression(const GroupId& group) const&& { return regression(group); }

  /// The prediction for a group without data under `parent`, a path from the root. Levels that the path
  /// leaves out are new too.
  [[nodiscard]] const DensityDraws& new_group(const Path& parent = {}) const& {
    return kept_->get(ancestor(parent), false);
  }
  [[nodiscard]] DensityDraws new_group(const Path& parent = {}) const&& { return new_group(parent); }

  /// The same, for a group with these predictors.
  [[nodiscard]] DensityDraws new_group(const Path& parent, const Predictors& predictors) const {
    auto table = std::make_shared<const detail::DrawTable>(fit_->new_table(ancestor(parent), predictors));
    return {[table] { return table; }, facts_->weights, facts_->grid};
  }

  /// A group's `density` or, for a group that the fit has not seen, that of a new child of its nearest known
  /// ancestor, with these predictors.
  [[nodiscard]] Density predict(const GroupId& group, const Predictors& predictors = {}) const {
    Path path = group.path_;
    if (path.empty() || data().find(path)) return density(group);
    if (path.size() >= levels()) {
      detail::reject("predict", "group", detail::in_quotes(detail::joined(path)),
                     "must have at most " + detail::text(levels() - 1) + " names");
    }
    while (!facts_->tree->find(path)) path.pop_back();
    return predictors.empty() ? new_group(path).density() : new_group(path, predictors).density();
  }

  /// Where a group's records hide the shape of its density, which there rests on its relatives and the prior.
  [[nodiscard]] std::vector<Interval> hidden(const GroupId& group) const {
    return detail::hidden_regions(data(), index(group));
  }

  /// Entry (g, r) is the probability that group g has rank r, by its mean or by `functional`. Rank 0 is
  /// highest.
  [[nodiscard]] Matrix<double> rank_probabilities(const Functional& functional = {}) const {
    constexpr std::size_t most_groups = 20'000;  // The matrix then takes 3 GB.
    if (size() > most_groups) {
      detail::reject("rank_probabilities", "the number of groups", detail::text(size()),
                     "must be at most 20000; io::make_digest gives expected ranks for any number");
    }
    std::vector<WeightedSample> samples;
    samples.reserve(size());
    for (std::size_t group = 0; group < size(); ++group) samples.push_back(measured(group, functional));
    return kindred::rank_probabilities(samples);
  }

  /// The probability that a's mean, or `functional`, is above b's.
  [[nodiscard]] double probability_greater(const GroupId& a, const GroupId& b,
                                           const Functional& functional = {}) const {
    return kindred::probability_greater(measured(a, functional), measured(b, functional));
  }

  /// Level 0 is the groups', and `levels() - 1` the root's.
  [[nodiscard]] std::size_t levels() const { return facts_->tree->levels(); }
  [[nodiscard]] WeightedSample sigma(std::size_t level) const { return hyperparameter(level, 0); }
  [[nodiscard]] WeightedSample alpha(std::size_t level) const { return hyperparameter(level, 1); }

  /// From 0, for a group that rests on its own data, to 1: the share of a new sibling's uncertainty that the
  /// group's own data leave.
  [[nodiscard]] double borrowing(const GroupId& group) const { return detail::borrowing_of(draws(group)); }

  [[nodiscard]] double effective_sample_size() const { return diagnostics().effective_sample_size; }
  [[nodiscard]] const std::vector<Warning>& warnings() const& { return diagnostics().warnings; }
  [[nodiscard]] std::vector<Warning> warnings() const&& { return warnings(); }
  [[nodiscard]] const Diagnostics& diagnostics() const& { return amended_ ? *amended_ : facts_->diagnostics; }
  [[nodiscard]] Diagnostics diagnostics() const&& { return diagnostics(); }

 private:
  friend const detail::Fit& detail::fit_of(const Posterior& posterior);
  friend Posterior detail::with_diagnostics(Posterior posterior, Diagnostics diagnostics);

  [[nodiscard]] std::size_t ancestor(const Path& path) const {
    if (const auto node = facts_->tree->find(path)) return *node;
    detail::reject("new_group", "parent", detail::in_quotes(detail::joined(path)),
                   "must be the path of an ancestor of some group, or empty for the root");
  }

  [[nodiscard]] WeightedSample measured(const GroupId& group, const Functional& functional) const {
    return functional ? draws(group).functional(functional) : draws(group).mean();
  }

  [[nodiscard]] WeightedSample hyperparameter(std::size_t level, Index which) const {
    const auto row =
        2 * static_cast<Index>(detail::require_index("Posterior", "level", level, levels())) + which;
    return {facts_->hyperparameters.row(row).transpose(), weights()};
  }

  std::shared_ptr<const detail::Fit> fit_;
  const detail::FitFacts* facts_;
  std::shared_ptr<detail::KeptDraws> kept_;
  std::shared_ptr<const Diagnostics> amended_;
};

namespace detail {

inline const Fit& fit_of(const Posterior& posterior) { return *posterior.fit_; }

inline Posterior with_diagnostics(Posterior posterior, Diagnostics diagnostics) {
  posterior.amended_ = std::make_shared<const Diagnostics>(std::move(diagnostics));
  return posterior;
}

/// A group's draws, which the fit does not keep. For one pass over very many groups.
inline DensityDraws uncached_draws(const Posterior& posterior, std::size_t group) {
  const Fit& fit = fit_of(posterior);
  auto table = std::make_shared<const DrawTable>(fit.table(posterior.index(group), false));
  return {[table] { return table; }, fit.facts().weights, fit.facts().grid};
}

}  // namespace detail

#if KINDRED_DEFINITIONS
Posterior::Posterior(std::shared_ptr<const detail::Fit> fit)
    : fit_(std::move(fit)), facts_(&fit_->facts()), kept_(std::make_shared<detail::KeptDraws>(fit_)) {}
#endif

}  // namespace kindred
