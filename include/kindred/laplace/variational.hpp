// Fits one normal to the coefficients of all nodes. A sweep expands each group's likelihood about its present
// posterior, solves the tree and the predictors under those quadratics, moves each group toward its new
// posterior, and updates the sds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/laplace/backfit.hpp>
#include <kindred/laplace/moment_matching.hpp>

namespace kindred::detail {

/// One group while it is being fitted.
struct MovingGroup {
  Observations data{};
  std::shared_ptr<const PreparedGroup> prepared{};
  VectorXd mean{};
  MatrixXf
      covariance{};  // It only sets what is averaged over. In double it would take a fifth of the memory.

  double log_likelihood = 0;
  double distance = infinity;  // That it moved since it was expanded, as a change of log likelihood.
  double rate = 0.8;
  VectorXd last_step{};

  [[nodiscard]] bool has_data() const {
    return data.size > 0 ||
           (!prepared->atoms.empty() && prepared->atoms[0].hits + prepared->atoms[0].misses > 0);
  }

  [[nodiscard]] bool has_settled() const {
    constexpr double negligible = 0.002;
    return distance < negligible;
  }

  void expand(const DensityModel& model, std::shared_ptr<const Site>& site) {
    if (has_settled() || !has_data()) return;
    auto fresh = std::make_shared<Site>();
    log_likelihood = detail::expand(model, data, prepared->atoms, {mean, covariance.cast<double>()}, *fresh);
    site = std::move(fresh);
    distance = 0;
  }

  void match(const DensityModel& model, const Moments& posterior, std::shared_ptr<const Site>& site) const {
    if (std::optional<Site> matched = match_moments(model, data, posterior, *site))
      site = std::make_shared<const Site>(std::move(*matched));
  }

  /// Moves toward `target`, no farther than the expansion can be trusted, and more slowly after turning back.
  void step(const DensityModel& model, const Site& site, const Moments& target, double pace = 1) {
    constexpr double trusted = 0.7;          // In the sd of the change of the log density.
    constexpr double covariance_rate = 0.7;  // At a full step, the covariance and the mean would oscillate.
    const MatrixRef information = site.quadratic.leftCols(mean.size());
    VectorXd change = target.mean - mean;
    const VectorXd pull = product(information, change);
    const double squares = (std::max)(0.0, pull.dot(change));
    if (last_step.size() > 0) {
      const bool turned = pull.dot(last_step) < 0;
      rate = turned ? (std::max)(0.15, rate * 0.6) : (std::min)(1.0, rate * 1.2);
    }
    VectorXd sizes = change.cwiseAbs();
    if (model.paper && model.first_atom() > 0)
      sizes = product(model.paper->splines, change.head(model.first_atom())).cwiseAbs() / 3;
    if (!model.paper) sizes[coefficient::location] *= std::exp(-mean[coefficient::log_scale]);
    const double length =
        (std::max)(std::sqrt(squares / (std::max)(1.0, data.size)), trusted * sizes.maxCoeff());
    change *= pace * (std::min)(rate, trusted / length);
    mean += change;
    last_step = change;
    const MatrixXd before = covariance.cast<double>();
    const MatrixXd widening = target.covariance - before;
    covariance = (before + covariance_rate * pace * rate * widening).cast<float>();
    distance += squares + std::pow(information.cwiseProduct(widening).sum(), 2);
  }
};

class VariationalFit {
 public:
  /// `rows` has each group's predictors, if the model has any.
  VariationalFit(FittedModel fitted, std::vector<MovingGroup> groups,
                 std::vector<std::vector<DesignRow>> rows)
      : fitted_(std::move(fitted)), groups_(std::move(groups)), backfit_(std::move(rows)) {}

  [[nodiscard]] FittedModel& fitted() { return fitted_; }
  [[nodiscard]] const FittedModel& fitted() const { return fitted_; }
  [[nodiscard]] const Moments& root() const { return root_; }

  /// The evidence lower bound: the expected log likelihood, less the divergence from the prior.
  [[nodiscard]] double bound() const { return bound_; }

  /// The posterior of each log sd, in the order of `Hyperparameters::sds`.
  [[nodiscard]] const std::vector<Curve>& log_sds() const { return log_sds_; }

  [[nodiscard]] bool has_settled() const { return unsettled_ < 1; }

  /// Halves all later steps.
  void slow_down() { pace_ /= 2; }

  void sweep(Runner& runner, double until = 0) {
    constexpr double tolerance = 0.01;  // Of the groups' mean distance.
    runner.for_each("fitting", until, groups_.size(),
                    [&](std::size_t g) { groups_[g].expand(fitted_.model, fitted_.sites[g]); });
    const std::vector<SdPosterior> sds = solve(runner, [&](std::size_t g, const Moments& posterior) {
      groups_[g].step(fitted_.model, *fitted_.sites[g], posterior, pace_);
    });
    double distances = 0;
    for (const MovingGroup& group : groups_) {
      bound_ += group.log_likelihood;
      distances += group.has_data() ? group.distance : 0;
    }
    unsettled_ = distances / real(groups_.size()) / tolerance;
    if (!std::isfinite(bound_ + distances)) throw NumericalFailure("kindred: the fit overflowed");
    update_sds(sds);
    ++sweeps_;
  }

  /// The last step of a fit, which leaves the bound without meaning. Corrects the small groups' sites, and
  /// then learns the sds from them.
  void match_moments(Runner& runner) {
    if (std::ranges::none_of(groups_, [&](const MovingGroup& g) { return can_match(fitted_.model, g.data); }))
      return;
    solve(runner, [&](std::size_t g, const Moments& posterior) {
      groups_[g].match(fitted_.model, posterior, fitted_.sites[g]);
    });
    update_sds(solve(runner, [](std::size_t, const Moments&) {}));
  }

  /// Sweeps until the fit has settled, and takes progress to `until`.
  void settle(int most_sweeps, Runner& runner, double until = 0) {
    for (int count = 0; count < most_sweeps && (count == 0 || !has_settled()); ++count)
      sweep(runner, runner.reached() + (until - runner.reached()) / 4);
  }

 private:
  // So many nodes of a level pin its sds down.
  static constexpr std::size_t nodes_to_learn_from = 3000;

  struct Departure {
    VectorXd mean{};
    VectorXd variance{};
    VectorXd own_variance{};
    VectorXd prior_variance{};
  };

  using GroupVisitor = std::function<void(std::size_t group, const Moments& posterior)>;

  // Solves the tree and the predictors under the present sites, and shows each group with data its posterior.
  std::vector<SdPosterior> solve(Runner& runner, const GroupVisitor& visit) {
    constexpr int backfitting_rounds = 2;
    std::vector<SdPosterior> sds(static_cast<std::size_t>(fitted_.centre.sds.size()));
    const Priors priors(fitted_, fitted_.centre);
    TreeGaussian gaussian;
    eliminate(fitted_, fitted_.centre, gaussian, runner);
    bound_ = 0;
    for (int round = 0; !fitted_.effects.empty() && round < backfitting_rounds; ++round) {
      std::ranges::fill(sds, SdPosterior());
      bound_ = -backfit_(fitted_, priors, ancestor_moments(fitted_, priors, gaussian), sds, runner);
      eliminate(fitted_, fitted_.centre, gaussian, runner);
    }
    descend(priors, gaussian, visit, sds, runner);
    return sds;
  }

  // Adds each node's departure from its parent to the bound and to `sds`.
  void descend(const Priors& priors, const TreeGaussian& gaussian, const GroupVisitor& visit,
               std::vector<SdPosterior>& sds, Runner& runner) {
    const Hierarchy& tree = *fitted_.tree;
    const Index size = fitted_.model.size();
    const std::vector<Moments> ancestors = ancestor_moments(fitted_, priors, gaussian);
    root_ = ancestors.back();
    const Moments origin{VectorXd::Zero(size), MatrixXd::Zero(size, size)};
    const auto stride = [&](std::size_t node) {
      return 1 + tree.count(tree.level(node)) / nodes_to_learn_from;
    };
    std::vector<double> divergences(tree.nodes());
    std::vector<Departure> departures(tree.nodes());
    runner.for_each("fitting", 0, tree.nodes(), [&](std::size_t node) {
      const bool is_group = node < tree.groups();
      const NodePrior prior = priors(node);
      const Conditional conditional(is_group ? fitted_.quadratic(node) : gaussian.sum(tree, node), prior);
      Moments parent = node == tree.root() ? origin : ancestors[tree.parent(node) - tree.groups()];
      if (is_group && !fitted_.effects.empty())
        parent = with_effects(std::move(parent), effect_moments(fitted_, backfit_.rows(node)));
      const Moments departure = conditional.departure(parent);
      divergences[node] = conditional.divergence(departure);
      if (node % stride(node) == 0)
        departures[node] = {departure.mean, departure.covariance.diagonal(),
                            conditional.covariance().diagonal(), prior.precision.diagonal().cwiseInverse()};
      if (node != tree.root()) set_extra_variance(node, departure, priors.variances(tree.level(node)));
      if (is_group && groups_[node].has_data()) visit(node, conditional.given(std::move(parent)));
    });
    bound_ -= std::accumulate(divergences.begin(), divergences.end(), 0.0);
    const Components components(fitted_.model);
    for (std::size_t node = 0; node < tree.nodes(); ++node) {
      const auto& [mean, variance, own_variance, prior_variance] = departures[node];
      for (Index i = 0; i < mean.size(); ++i) {
        if (priors.variances(tree.level(node))[i] == infinity) continue;
        sds[tree.level(node) * component::count + components.of[i]].add(mean[i], variance[i], own_variance[i],
                                                                        prior_variance[i]);
      }
    }
  }

  // The prior of a departure is normal for a few sds, and then has a heavy tail: a node that lies farther out
  // gets the variance that would put it at that edge. So one unlike group does not loosen the rest.
  void set_extra_variance(std::size_t node, const Moments& departure, const VectorXd& usual) {
    constexpr double edge = 2.5;
    VectorXd extra = node < groups_.size() && !fitted_.effects.empty()
                         ? unexplained_variance(fitted_, backfit_.rows(node))
                         : VectorXd::Zero(usual.size());
    for (Index i = 0; i < usual.size(); ++i) {
      const double square = departure.mean[i] * departure.mean[i] + departure.covariance(i, i);
      extra[i] = (std::max)(extra[i], square / (edge * edge) - usual[i]);
    }
    fitted_.extra_variance.col(static_cast<Index>(node)) = extra;
  }

  void update_sds(const std::vector<SdPosterior>& posteriors) {
    constexpr double settled = 0.1;  // A change of a log sd, in its posterior's quartile ranges.
    constexpr double sd_rate = 0.8;
    constexpr double longest_rise = 0.7;  // The sites were not expanded for a much wider prior.
    const Index levels = static_cast<Index>(fitted_.tree->levels());
    MatrixXd& sds = fitted_.centre.sds;
    log_sds_.clear();
    for (Index i = 0; i < sds.size(); ++i) {
      const Index source = i / component::count;
      const SdPrior prior = sd_prior(source + 1 < levels ? Source::node
                                     : source < levels   ? Source::root
                                                         : Source::predictor,
                                     i % component::count, fitted_.spread);
      const Curve& logs = log_sds_.emplace_back(posteriors[i].density(sds(i), prior));
      const double change = logs.place(0.5, 0.5) - std::log(sds(i));
      bound_ += prior.log_density(sds(i)) - prior.log_density(prior.scale);
      const double range = logs.place(0.75, 0.25) - logs.place(0.25, 0.75);
      unsettled_ = (std::max)(unsettled_, std::abs(change) / (settled * (std::max)(range, 0.3)));
      // The first sites are too rough to learn from.
      if (sweeps_ > 0) sds(i) *= std::exp(pace_ * (std::min)(sd_rate * change, longest_rise));
    }
  }

  FittedModel fitted_;
  std::vector<MovingGroup> groups_;
  Backfit backfit_;
  Moments root_;
  std::vector<Curve> log_sds_;
  double bound_ = -infinity;
  double unsettled_ = infinity;
  double pace_ = 1;
  int sweeps_ = 0;
};

}  // namespace kindred::detail
