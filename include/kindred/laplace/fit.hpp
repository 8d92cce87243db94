// The `laplace` method. Sites and hyperparameters are improved in turn: given the sites the model is linear
// and Gaussian, so the hyperparameters' likelihood is one pass up the tree.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include <kindred/laplace/hyperparameters.hpp>
#include <kindred/laplace/shapes.hpp>
#include <kindred/laplace/sites.hpp>
#include <kindred/laplace/spline_factor.hpp>
#include <kindred/model/layout.hpp>

namespace kindred::detail {

/// Values are shared among draws of their frame until a group has about this many.
inline std::size_t copies_for(const Spots& bulk) { return 1 + 128 / (8 + bulk.size()); }

inline std::vector<Tally> tallies_of(const Layout& layout, const Bulks& bulks, Runner& runner) {
  std::vector<Tally> tallies(bulks.groups.size());
  runner.for_each("fitting", 0, tallies.size(), [&](std::size_t g) {
    tallies[g] = Tally(on_grid(layout, bulks, g, copies_for(bulks.groups[g])), layout.grid());
  });
  return tallies;
}

/// More peaks and larger groups show more detail. Own frames leave the least to be shown, and a base that was
/// not fitted leaves the most.
inline Index laplace_basis_size(const Settings& settings, const Layout& layout, const Bulks& bulks) {
  constexpr double most = 72;
  const double plain = settings.prior.base ? 39 : (layout.frames ? 16 : 26) + 6 * real(layout.peaks);
  const double growth = 1 + 0.2 * std::log10((std::max)(1.0, largest_group(bulks.groups) / 300));
  return basis_size(settings.function, settings.options, std::lround((std::min)(most, plain * growth)),
                    layout.grid().size());
}

inline std::vector<double> largest_at_each_level(const Hierarchy& tree, const std::vector<Tally>& tallies) {
  std::vector<double> sizes(tree.nodes());
  std::vector<double> largest(tree.levels());
  for (std::size_t node = 0; node < tree.nodes(); ++node) {
    if (node < tree.groups()) sizes[node] = tallies[node].size;
    if (node != tree.root()) sizes[tree.parent(node)] += sizes[node];
    largest[tree.level(node)] = (std::max)(largest[tree.level(node)], sizes[node]);
  }
  return largest;
}

/// Some groups, fitted together with the hyperparameters. `layout` must outlive it.
class LaplaceFit {
 public:
  LaplaceFit(const Layout& layout, Index basis, std::shared_ptr<const Hierarchy> tree,
             std::vector<Tally> tallies, Runner& runner)
      : tree_(std::move(tree)),
        runner_(&runner),
        likelihood_(std::make_shared<const Likelihood>(layout.grid(), layout.prior.base_mass,
                                                       layout.prior.mean, layout.prior.link, basis)),
        factors_(layout, *likelihood_, largest_at_each_level(*tree_, tallies)),
        hyperprior_(layout.prior),
        search_(
            hyperprior_, [this](const VectorXd& values) { return log_evidence(factors_(values)); }, runner) {
    for (Tally& tally : tallies) groups_.emplace_back(*likelihood_, std::move(tally), VectorXd::Zero(basis));
    resettle(sweeps_in_a_round);
  }

  LaplaceFit(const LaplaceFit&) = delete;
  LaplaceFit& operator=(const LaplaceFit&) = delete;
  ~LaplaceFit() = default;

  /// Climbs until a round gains less than `enough`.
  void climb(double enough) {
    constexpr int most_rounds = 15;
    for (int round = 0; round < most_rounds; ++round) {
      const double gain = search_.climb();
      if (resettle(sweeps_in_a_round) && gain < enough) return;
    }
  }

  /// By how much the curves raise the log likelihood above the base's alone, by Laplace's formula.
  [[nodiscard]] double gain_over_base() const {
    const VectorXd flat = VectorXd::Zero(likelihood_->size());
    const VectorXd none = VectorXd::Zero(likelihood_->grid().size());
    double gain = log_evidence(centre_.factors) - search_.mode().squaredNorm() / 2;
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      const MovingSite& group = groups_[g];
      if (!(group.tally.size > 0)) continue;
      const VectorXd c = group.site.coefficients.cast<double>();
      const double expansion = c.dot(quadratics_[g].col(c.size()) + group.site.gradient.cast<double>()) / 2;
      gain += likelihood_->log_likelihood(group.tally, c, none) - expansion -
              likelihood_->log_likelihood(group.tally, flat, none);
    }
    return gain;
  }

  [[nodiscard]] const std::shared_ptr<const Likelihood>& likelihood() const { return likelihood_; }
  [[nodiscard]] std::vector<MovingSite>& groups() { return groups_; }
  [[nodiscard]] VectorXd mode() const { return hyperprior_.hyperparameters(search_.mode()); }

  std::vector<VectorXd> sample(std::size_t count, std::uint64_t seed) {
    std::vector<VectorXd> points = search_.sample(count, seed);
    for (VectorXd& point : points) point = hyperprior_.hyperparameters(point);
    return points;
  }

 private:
  static constexpr int sweeps_in_a_round = 6;

  bool resettle(int most_sweeps) {
    centre_.factors = factors_(mode());
    const bool done = settle(groups_, centre_, *tree_, *likelihood_, most_sweeps, *runner_);
    quadratics_.clear();
    for (const MovingSite& group : groups_) quadratics_.push_back(likelihood_->quadratic(group.site));
    return done;
  }

  [[nodiscard]] double log_evidence(std::vector<MatrixXd> factors) const {
    Runner alone(1);
    return TreeGaussian{std::move(factors)}.eliminate(
        *tree_, [this](std::size_t g) { return quadratics_[g]; }, alone);
  }

  std::shared_ptr<const Hierarchy> tree_;
  Runner* runner_;
  std::shared_ptr<const Likelihood> likelihood_;
  SplineFactors factors_;
  LogHyperprior hyperprior_;
  HyperparameterSearch search_;

  std::vector<MovingSite> groups_;
  std::vector<MatrixXd> quadratics_;
  TreeGaussian centre_;
};

/// `hyperparameters` gets a column for each draw.
inline LaplaceShapes fit_laplace(const Settings& settings, const Layout& layout, const Bulks& bulks,
                                 const std::vector<Tally>& tallies, Index draws, MatrixXd& hyperparameters,
                                 Runner& runner) {
  // So many groups pin the hyperparameters down.
  constexpr std::size_t groups_to_learn_from = 480;
  constexpr double close_enough = 0.15;
  constexpr int most_sweeps = 40;
  const Hierarchy& tree = *bulks.tree;
  const std::vector<std::size_t> chosen = some_groups(tree, bulks.groups, groups_to_learn_from);
  std::vector<Tally> some;
  some.reserve(chosen.size());
  for (const std::size_t group : chosen) some.push_back(tallies[group]);
  LaplaceFit fit(layout, laplace_basis_size(settings, layout, bulks), subset(bulks, chosen).tree,
                 std::move(some), runner);
  fit.climb(close_enough);
  runner.report("fitting", 0.5);

  // Few groups leave the hyperparameters vague, and make each component cheap.
  const Index usual =
      tree.groups() > 2 * groups_to_learn_from ? 1 : std::clamp<Index>(1200 / std::ssize(chosen), 12, 100);
  const Index components =
      std::clamp<Index>(chosen.size() < 20 ? (std::max)(usual, draws / 30) : usual, 1, draws / 2);
  std::vector<VectorXd> points = fit.sample(components, settings.options.seed);
  runner.report("fitting", 0.7);

  const Likelihood& likelihood = *fit.likelihood();
  const SplineFactors factors(layout, likelihood, largest_at_each_level(tree, tallies));
  LaplaceShapes shapes{bulks.tree, fit.likelihood(),     {}, {}, {factors(fit.mode())},
                       draws,      settings.options.seed};
  std::vector<MovingSite> groups(tree.groups());
  for (std::size_t i = 0; i < chosen.size(); ++i) groups[chosen[i]] = std::move(fit.groups()[i]);
  runner.for_each("fitting", 0, groups.size(), [&](std::size_t g) {
    if (!(groups[g].tally.size > 0))
      groups[g] = MovingSite(likelihood, tallies[g], VectorXd::Zero(likelihood.size()));
  });
  settle(groups, shapes.centre, tree, likelihood, most_sweeps, runner);
  runner.report("fitting", 0.9);

  for (MovingSite& group : groups)
    shapes.sites.push_back(std::make_shared<const Site>(std::move(group.site)));
  for (const VectorXd& point : points) shapes.components.push_back({factors(point)});
  shapes.eliminate(runner);
  for (std::size_t g = 0; g < tree.groups(); ++g) {
    for (const std::size_t k : shapes.runaway_components(g)) {
      shapes.components[k] = shapes.centre;
      points[k] = fit.mode();
    }
  }
  hyperparameters.resize(points.front().size(), draws);
  for (std::size_t k = 0; k < points.size(); ++k) {
    for (Index i = shapes.first_draw(k); i < shapes.first_draw(k + 1); ++i)
      hyperparameters.col(i) = points[k];
  }
  return shapes;
}

}  // namespace kindred::detail
