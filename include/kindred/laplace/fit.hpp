// The `laplace` method. Candidate models race on some of the groups. The best are fitted to all, and share
// the draws by their evidence. Each is then solved again at a few draws of its hyperparameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/laplace/kernel_prior.hpp>
#include <kindred/laplace/start.hpp>

namespace kindred::detail {

/// What a fit is asked for.
struct FitInputs {
  const Settings& settings;
  const GroupedData& data;
  const PreparedData& prepared;
  Index draws;

  /// Leaves out each group's own curves, for ABC to find. Those that move mass between peaks stay: ABC sees
  /// values by their cdf, in which a valley has no width.
  bool shared_shape = false;
};

/// One start, while it races the others.
class Candidate {
 public:
  VariationalFit fit;

  /// `price` is that of the peaks, which were fitted beforehand.
  Candidate(VariationalFit start, double price) : fit(std::move(start)), price_(price) {}

  [[nodiscard]] double score() const { return fit.bound() - price_; }
  [[nodiscard]] bool has_settled() const {
    return fit.has_settled() || slow_rounds_ >= patience || falls_ > patience;
  }

  /// The highest score that it may yet reach, at its present pace.
  [[nodiscard]] double prospect() const { return score() + (has_settled() ? 0 : rounds_ahead * gain_); }

  /// Two sweeps. If the bound falls clearly, they are undone, and later ones take shorter steps.
  void advance(Runner& runner) {
    constexpr double small_gain = 0.7;
    // The bound is approximate, and drifts down a little as each group's covariance settles.
    const double clear_fall = 4 + 0.1 * real(fit.fitted().sites.size());
    if (has_settled()) return;
    VariationalFit before = fit;
    if (++rounds_ > 2) highest_ = (std::max)(highest_, before.bound());
    if (!swept(runner) || fit.bound() < (std::max)(highest_, before.bound()) - clear_fall) {
      fit = std::move(before);
      fit.slow_down();
      gain_ = 0;
      ++falls_;
      return;
    }
    gain_ = (std::max)(0.0, fit.bound() - before.bound());
    slow_rounds_ = gain_ < small_gain ? slow_rounds_ + 1 : 0;
  }

 private:
  static constexpr int patience = 2;  // For rounds with little gain, and for falls.
  static constexpr double rounds_ahead = 2;

  // A start that does not suit the data at all, such as a linear one for thirty orders of magnitude, may
  // overflow.
  bool swept(Runner& runner) {
    try {
      fit.settle(2, runner);
      return true;
    } catch (const NumericalFailure&) {
      return false;
    }
  }

  double price_;
  double gain_ = 0;
  double highest_ = -infinity;
  int rounds_ = 0;
  int slow_rounds_ = 0;
  int falls_ = 0;
};

inline std::vector<PredictorTerm> predictor_terms(const GroupedData& data) {
  std::vector<PredictorTerm> terms;
  for (std::size_t k = 0; k < data.predictor_names().size(); ++k) {
    if (PredictorTerm term(data, k); term.varies()) terms.push_back(std::move(term));
  }
  return terms;
}

inline std::vector<Candidate> candidates_for(const FitInputs& inputs, const Subset& subset, Runner& runner) {
  constexpr std::size_t other_transforms = 2;
  const Preprocessing& how = inputs.prepared.preprocessing;
  std::vector<Records> groups;
  double count = 0;
  for (const std::size_t g : subset.groups)
    count += total_count(groups.emplace_back(inputs.prepared.smoothed(g)));
  const Scale scale = inputs.settings.scale();
  const std::vector<Transform> transforms =
      scale == Scale::log
          ? std::vector<Transform>{{Transform::Kind::log}}
          : candidate_transforms(groups, how.smooth_support(), scale == Scale::linear ? 0 : other_transforms);
  std::vector<std::vector<Start>> starts(transforms.size());
  runner.for_each("fitting", 0, transforms.size(),
                  [&](std::size_t i) { starts[i] = starts_for(transforms[i], groups, how); });
  const std::vector<PredictorTerm> terms = predictor_terms(inputs.data);
  std::vector<Candidate> candidates;
  for (std::vector<Start>& some : starts) {
    for (Start& start : some) {
      DensityModel& model = start.model;
      if (const auto basis = inputs.settings.options.basis) model.curves = static_cast<Index>(*basis / 2);
      const Index between_peaks = (std::min)(model.curves, std::ssize(model.moving.peaks) - 1);
      model.own_curves = (std::min)(model.own_curves, inputs.shared_shape ? between_peaks : model.curves);
      candidates.push_back(
          {begin_fit(unfitted(start, terms, subset.tree->levels()), VectorXd::Zero(model.size()),
                     inputs.prepared, inputs.data, subset, runner),
           PeakFinder::price(count) * real(model.moving.peaks.size() - 1)});
    }
  }
  return candidates;
}

/// Sweeps all candidates in turn, and drops each once it could not catch up with the best. Leaves the best
/// first.
inline void race(std::vector<Candidate>& candidates, Runner& runner, double until) {
  constexpr int most_rounds = 20;
  constexpr double out_of_reach = 4;  // A share of 2% of the posterior.
  for (int round = 0; round < most_rounds; ++round) {
    const double reached = runner.reached() + (until - runner.reached()) / 4;
    if (candidates.size() == 1) candidates.front().advance(runner);
    runner.for_each("fitting", reached, candidates.size() > 1 ? candidates.size() : 0, [&](std::size_t i) {
      Runner alone(1);
      candidates[i].advance(alone);
    });
    std::ranges::sort(candidates, std::greater(), &Candidate::score);
    const double best = candidates.front().score();
    std::erase_if(candidates,
                  [&](const Candidate& candidate) { return candidate.prospect() < best - out_of_reach; });
    if (std::ranges::all_of(candidates, &Candidate::has_settled)) break;
  }
}

/// The fit of all groups, with the root's own coefficients held where `candidate` found them.
inline VariationalFit extended_to_all(const Candidate& candidate, const FitInputs& inputs, Runner& runner) {
  constexpr int most_sweeps = 8;
  FittedModel fitted = candidate.fit.fitted();
  const VectorXd& root = candidate.fit.root().mean;
  const Index own = fitted.model.own_size();
  fitted.model.held = root.tail(root.size() - own);
  VariationalFit fit = begin_fit(std::move(fitted), root.head(own), inputs.prepared, inputs.data,
                                 some_groups(inputs.prepared, inputs.prepared.groups.size()), runner);
  fit.settle(most_sweeps, runner, 0.9);
  return fit;
}

/// One uniform number from each of `count` equal slices of (0, 1), in a random order.
inline std::vector<double> stratified(Index count, Rng& rng) {
  std::vector<double> uniforms(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < uniforms.size(); ++i) {
    uniforms[i] = (real(i) + 0.5) / real(count);
    std::swap(uniforms[i], uniforms[rng() % (i + 1)]);
  }
  return uniforms;
}

/// Few groups leave the hyperparameters vague, and make each component cheap.
inline Index component_count(std::size_t groups, Index draws, bool has_kernel) {
  const Index most = has_kernel ? (std::max<Index>)(32, draws / 50) : 24;
  return std::clamp<Index>(groups > 1000 ? 1 : std::clamp<Index>(1000 / static_cast<Index>(groups), 6, most),
                           1, draws / 2);
}

/// The sds were drawn one by one, and two that can stand in for each other may both be too small. So a draw
/// whose marginal likelihood falls far below `usual_evidence` is pulled toward the centre until it does not.
inline void solve_component(const FittedModel& fitted, Component& component, double usual_evidence,
                            Runner& runner) {
  constexpr double implausible = 6;
  constexpr int most_halvings = 4;
  MatrixXd& sds = component.hyperparameters.sds;
  for (int halving = 0;
       eliminate(fitted, component.hyperparameters, component.tree, runner) < usual_evidence - implausible &&
       halving < most_halvings;
       ++halving) {
    for (Index i = 0; i < sds.size(); ++i) sds(i) = std::sqrt(sds(i) * fitted.centre.sds(i));
  }
}

/// Draws the sds by Latin hypercube, and solves the tree at each draw. `kernels` has a draw each, or none.
inline FittedModel with_components(VariationalFit fit, Index draws,
                                   const std::vector<Hyperparameters>& kernels, std::uint64_t seed,
                                   Runner& runner) {
  FittedModel fitted = std::move(fit.fitted());
  fitted.draws = draws;
  const Index count =
      kernels.empty() ? component_count(fitted.sites.size(), draws, false) : std::ssize(kernels);
  for (Index k = 0; k < count; ++k)
    fitted.components.push_back({kernels.empty() ? fitted.centre : kernels[k]});
  Rng rng(seed, stream::importance, 1);
  for (Index i = 0; i < fitted.centre.sds.size(); ++i) {
    for (Index k = 0; const double p : stratified(count, rng)) {
      Hyperparameters& drawn = fitted.components[k++].hyperparameters;
      drawn.sds.resize(component::count, fitted.centre.sds.cols());
      drawn.sds(i) = std::exp(fit.log_sds()[i].place(p, 1 - p));
    }
  }
  TreeGaussian at_centre;
  const double evidence = count > 1 ? eliminate(fitted, fitted.centre, at_centre, runner) : -infinity;
  runner.for_each("fitting", 0, count > 1 ? fitted.components.size() : 0, [&](std::size_t k) {
    Runner alone(1);
    solve_component(fitted, fitted.components[k], kernels.empty() ? evidence : -infinity, alone);
  });
  if (count == 1) solve_component(fitted, fitted.components.front(), evidence, runner);
  return fitted;
}

/// So many groups are enough to show what all have in common.
inline constexpr std::size_t groups_to_learn_from = 256;

/// `kernel`, if given, replaces the sds of a curve.
inline FittedModel finish_fit(Candidate candidate, const FitInputs& inputs, Index draws,
                              const std::optional<KernelPrior>& kernel, Runner& runner) {
  const std::uint64_t seed = inputs.settings.options.seed;
  std::vector<Hyperparameters> kernels;
  if (kernel)
    kernels =
        fit_kernel(candidate.fit, *kernel, component_count(inputs.data.size(), draws, true), seed, runner);
  const bool has_all = candidate.fit.fitted().tree == inputs.prepared.tree;
  VariationalFit fit = has_all ? std::move(candidate.fit) : extended_to_all(candidate, inputs, runner);
  if (!kernel) fit.match_moments(runner);
  return with_components(std::move(fit), draws, kernels, seed, runner);
}

/// The models that share the posterior, best first.
inline std::vector<FittedModel> fit_models(const FitInputs& inputs, Runner& runner) {
  constexpr double least_share = 0.1;
  constexpr std::size_t most_groups_for_a_mixture = 1000;
  constexpr Index fewest_draws_for_a_mixture = 100;
  std::vector<Candidate> candidates =
      candidates_for(inputs, some_groups(inputs.prepared, groups_to_learn_from), runner);
  race(candidates, runner, inputs.data.size() > groups_to_learn_from ? 0.3 : 0.8);
  if (candidates.front().score() == -infinity)
    reject(inputs.settings.function, "the data's range", "too wide",
           "no model could be fitted in double precision; use the log scale, or fit very unlike groups "
           "separately");
  const std::optional<KernelPrior> kernel = kernel_for(inputs.settings, candidates.front().fit.fitted());
  const bool mixes = !kernel && inputs.data.size() <= most_groups_for_a_mixture &&
                     inputs.draws >= fewest_draws_for_a_mixture;
  VectorXd shares(mixes ? std::ssize(candidates) : 1);
  for (Index i = 0; i < shares.size(); ++i) shares[i] = candidates[i].score();
  softmax(shares);
  const Index kept =
      (std::max<Index>)(1, std::ranges::count_if(shares, [&](double share) { return share >= least_share; }));
  std::vector<FittedModel> models(static_cast<std::size_t>(kept));
  for (Index i = kept, left = inputs.draws; i-- > 0; left -= models[i].draws) {
    const Index draws =
        i == 0 ? left : 2 * std::lround(real(inputs.draws) / 2 * shares[i] / shares.head(kept).sum());
    models[i] = finish_fit(std::move(candidates[i]), inputs, draws, kernel, runner);
  }
  return models;
}

/// Gives the models `draws` draws in all, in the shares that they have.
inline void share_draws(std::vector<FittedModel>& models, Index draws) {
  Index total = 0;
  for (const FittedModel& fitted : models) total += fitted.draws;
  Index left = draws;
  for (FittedModel& fitted : std::span(models).subspan(1))
    left -= fitted.draws = fitted.draws * draws / total / 2 * 2;
  models.front().draws = left;
  std::erase_if(models, [](const FittedModel& fitted) { return fitted.draws == 0; });
  for (FittedModel& fitted : models)
    fitted.components.resize(
        (std::min)(fitted.components.size(), static_cast<std::size_t>(fitted.draws / 2)));
}

/// A level's sigma and alpha: those of the squared-exponential kernel that has the same variance and the same
/// mean squared slope as its curves, along a warp that runs from 0 to 1.
inline std::array<double, 2> equivalent_kernel(const DensityModel& model, const VectorXd& variances) {
  double variance = 1e-300;
  double slopes = 1e-300;
  for (const Index basis : {0, 1}) {
    for (Index j = 0; j < model.curves && model.position(basis, j) < variances.size(); ++j) {
      const double frequency = std::numbers::pi * real(j + (basis == 0 ? model.moving : model.fixed).slowest);
      variance += variances[model.position(basis, j)] / 2;
      slopes += variances[model.position(basis, j)] / 2 * frequency * frequency;
    }
  }
  return {std::sqrt(variance), slopes / variance / 2};
}

/// Each level's sigma and alpha, by draws.
inline MatrixXd reported_hyperparameters(const std::vector<FittedModel>& models) {
  const auto levels = static_cast<Index>(models.front().tree->levels());
  std::vector<double> all;
  for (const FittedModel& fitted : models) {
    DensityModel whole = fitted.model;
    whole.held.resize(0);
    const Components components(whole);
    for (std::size_t k = 0; k < fitted.components.size(); ++k) {
      const Hyperparameters& drawn = fitted.components[k].hyperparameters;
      std::vector<double> own(drawn.sigma_alpha.begin(), drawn.sigma_alpha.end());
      for (Index level = 0; drawn.sigma_alpha.size() == 0 && level < levels; ++level) {
        const VectorXd variances =
            components.variances(drawn.sds.col(level), level + 1 == levels ? whole.size() : whole.own_size());
        std::ranges::copy(equivalent_kernel(whole, variances), std::back_inserter(own));
      }
      for (Index i = fitted.first_draw(k); i < fitted.first_draw(k + 1); ++i)
        all.insert(all.end(), own.begin(), own.end());
    }
  }
  return MatrixXd::Map(all.data(), 2 * levels, std::ssize(all) / (2 * levels));
}

/// The paper's model, under `prior`. With no splines it fits the atoms alone.
inline FittedModel fit_papers_model(const FitInputs& inputs, const GriddedPrior& prior, Index splines,
                                    Runner& runner) {
  MatrixXd design(prior.grid.size(), 0);
  std::optional<KernelPrior> kernel;
  if (splines > 0) kernel = spline_kernel(prior, splines, design);
  const Start start{papers_model(prior, std::move(design), std::ssize(inputs.prepared.preprocessing.atoms))};
  const Subset subset = some_groups(inputs.prepared, groups_to_learn_from);
  Candidate only{begin_fit(unfitted(start, {}, subset.tree->levels()), VectorXd::Zero(start.model.size()),
                           inputs.prepared, inputs.data, subset, runner),
                 0};

  constexpr int most_sweeps = 30;
  if (!kernel) only.fit.settle(most_sweeps, runner);
  return finish_fit(std::move(only), inputs, inputs.draws, kernel, runner);
}

}  // namespace kindred::detail
