// The result of every estimator.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/hierarchy.hpp>
#include <kindred/core/observation.hpp>
#include <kindred/posterior/density_draws.hpp>
#include <kindred/posterior/diagnostics.hpp>
#include <kindred/posterior/group_id.hpp>
#include <kindred/posterior/ranks.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred {
namespace detail {

struct GroupFit {
  std::optional<DensityDraws> draws{};
  std::optional<DensityDraws> unadjusted{};  // Unset when there was no adjustment.
  Regression regression{};
  VectorXd log_variance{};
};

struct Fit {
  GroupedData data;
  Hierarchy tree;  // With a new group under each ancestor.
  Observation observation;
  std::vector<GroupFit> groups;
  MatrixXd hyperparameters;  // A column for each draw.
  Diagnostics diagnostics;
};

}  // namespace detail

/// Immutable, so safe to read from many threads. Copies share their storage.
class Posterior {
 public:
  explicit Posterior(detail::Fit fit) : fit_(std::make_shared<const detail::Fit>(std::move(fit))) {}

  /// The number of groups.
  [[nodiscard]] std::size_t size() const { return data().size(); }
  [[nodiscard]] const GroupedData& data() const { return fit_->data; }
  [[nodiscard]] const Observation& observation() const { return fit_->observation; }
  [[nodiscard]] std::size_t index(const GroupId& group) const { return group.position_in(data()); }
  [[nodiscard]] std::string name(const GroupId& group) const { return data().name(index(group)); }
  [[nodiscard]] const Grid& grid() const { return draws(0).grid(); }

  // The posterior mean density, and its band.
  [[nodiscard]] const Density& density(const GroupId& group) const { return draws(group).density(); }
  [[nodiscard]] double pdf(const GroupId& group, double x) const { return density(group).pdf(x); }
  [[nodiscard]] double cdf(const GroupId& group, double x) const { return density(group).cdf(x); }
  [[nodiscard]] double quantile(const GroupId& group, double p) const { return density(group).quantile(p); }
  [[nodiscard]] double sample(const GroupId& group, Rng& rng) const { return density(group).sample(rng); }
  [[nodiscard]] Band band(const GroupId& group, double level = 0.95) const {
    return draws(group).band(level);
  }

  [[nodiscard]] const DensityDraws& draws(const GroupId& group) const { return *of(group).draws; }
  [[nodiscard]] const Vector<double>& weights() const { return draws(0).weights(); }

  /// ABC's draws before the regression adjustment; `draws` when there was none.
  [[nodiscard]] const DensityDraws& unadjusted_draws(const GroupId& group) const {
    const detail::GroupFit& fit = of(group);
    return fit.unadjusted ? *fit.unadjusted : *fit.draws;
  }

  /// Empty when there was no adjustment.
  [[nodiscard]] const Regression& regression(const GroupId& group) const { return of(group).regression; }

  /// The prediction for a group without data under `parent`, a path from the root. Levels that the path
  /// leaves out are new too.
  [[nodiscard]] const DensityDraws& new_group(const Path& parent = {}) const {
    for (std::size_t group = size(); group < tree().groups(); ++group) {
      if (detail::parent_of_new_group(tree().path(group)) == parent) return *fit_->groups[group].draws;
    }
    detail::reject("new_group", "parent", detail::in_quotes(detail::joined(parent)),
                   "must be the path of an ancestor of some group, or empty for the root");
  }

  /// Entry (g, r) is the probability that group g has rank r, by its mean or by `functional`. Rank 0 is
  /// highest.
  [[nodiscard]] Matrix<double> rank_probabilities(const Functional& functional = {}) const {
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
  [[nodiscard]] std::size_t levels() const { return tree().levels(); }
  [[nodiscard]] WeightedSample sigma(std::size_t level) const { return hyperparameter(level, 0); }
  [[nodiscard]] WeightedSample alpha(std::size_t level) const { return hyperparameter(level, 1); }

  /// From 0, for a group that rests on its own data, to 1: the share of a new sibling's uncertainty, as
  /// variance of the log density, that the group's own data leave.
  [[nodiscard]] double borrowing(const GroupId& group) const {
    const std::size_t own = index(group);
    if (data().values(own).empty()) return 1;
    const std::size_t sibling = tree().children(tree().parent(own)).back();
    const Vector<double> masses = detail::to_masses(density(own).values(), grid());
    const auto uncertainty = [&](std::size_t g) {
      return detail::dot(detail::all(masses), detail::all(fit_->groups[g].log_variance));
    };
    return uncertainty(sibling) > 0 ? std::clamp(uncertainty(own) / uncertainty(sibling), 0.0, 1.0) : 1;
  }

  [[nodiscard]] double effective_sample_size() const { return diagnostics().effective_sample_size; }
  [[nodiscard]] const std::vector<Warning>& warnings() const& { return diagnostics().warnings; }
  [[nodiscard]] std::vector<Warning> warnings() && { return diagnostics().warnings; }
  [[nodiscard]] const Diagnostics& diagnostics() const { return fit_->diagnostics; }

 private:
  [[nodiscard]] const Hierarchy& tree() const { return fit_->tree; }
  [[nodiscard]] const detail::GroupFit& of(const GroupId& group) const { return fit_->groups[index(group)]; }

  [[nodiscard]] WeightedSample measured(const GroupId& group, const Functional& functional) const {
    return functional ? draws(group).functional(functional) : draws(group).mean();
  }

  [[nodiscard]] WeightedSample hyperparameter(std::size_t level, Index which) const {
    const auto row =
        2 * static_cast<Index>(detail::require_index("Posterior", "level", level, levels())) + which;
    Vector<double> values = weights();
    for (Index i = 0; i < values.size(); ++i) values[i] = fit_->hyperparameters(row, i);
    return {std::move(values), weights()};
  }

  std::shared_ptr<const detail::Fit> fit_;
};

}  // namespace kindred
