// A checksum catches accidents, but another program can write a file with a true one. These checks make sure
// that the parts of a saved fit agree in size, and that their numbers can be computed with.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/storage/fields.hpp>

namespace kindred::detail {

inline bool is_moderate(double x) { return std::abs(x) <= Axis::farthest; }
inline bool is_count(double x) { return x >= 0 && is_moderate(x); }
inline bool is_scale(double x) { return x >= 1 / Axis::farthest && is_moderate(x); }

template <class T, class Predicate>
bool all(const std::vector<T>& items, Predicate holds) {
  return std::all_of(items.begin(), items.end(), holds);
}

inline bool is_sound(const ScalarTree& scalars, const Hierarchy& tree) {
  const auto is_belief = [](const Belief& belief) {
    return is_moderate(belief.centre) && is_scale(belief.scale);
  };
  return is_belief(scalars.root) && is_scale(scalars.usual_scale) &&
         scalars.scales.size() + 1 == tree.levels() && all(scalars.scales, is_scale) &&
         scalars.beliefs.size() == tree.nodes() && all(scalars.beliefs, is_belief);
}

inline bool is_sound(const Frames& frames, const Hierarchy& tree) {
  const auto is_peak = [](const Peak& peak) {
    return is_scale(peak.weight) && is_moderate(peak.centre) && is_scale(peak.width);
  };
  const Outline& outline = frames.outline;
  return frames.axis.kind <= Axis::Kind::logit && is_moderate(frames.axis.origin) &&
         is_scale(frames.axis.unit) && !outline.peaks.empty() && all(outline.peaks, is_peak) &&
         outline.freedom >= 1 && is_moderate(outline.freedom) && is_sound(frames.location, tree) &&
         is_sound(frames.log_spread, tree);
}

inline bool is_sound(const GroupRecipe& group, std::size_t atoms) {
  const auto& [mean, sd] = group.frame.moments;
  return is_count(group.aside.bulk_size) && group.aside.atoms.size() == atoms &&
         all(group.aside.atoms, [](const Trials& t) { return is_count(t.hits) && is_count(t.misses); }) &&
         all(group.aside.bumps,
             [](const Clump& c) {
               return is_moderate(c.mean) && c.variance > 0 && std::isfinite(c.variance) &&
                      is_scale(c.weight);
             }) &&
         all(group.frame.spots,
             [](const Spot& s) {
               return s.lower <= s.upper && is_moderate(s.middle()) && is_count(s.weight);
             }) &&
         is_moderate(mean.location) && is_moderate(mean.log_spread) && is_count(sd.location) &&
         is_count(sd.log_spread);
}

inline bool is_sound(const SavedLaplace& shapes, const Hierarchy& tree, Index points, Index draws) {
  const Index basis = shapes.centre.empty() ? 0 : shapes.centre.front().rows();
  const auto are_factors = [&](const std::vector<MatrixXd>& factors) {
    return factors.size() == tree.levels() && all(factors, [&](const MatrixXd& f) {
             return f.rows() == basis && f.cols() >= 1 && f.cols() <= basis + 2;
           });
  };
  const auto is_site = [&](const std::shared_ptr<const Site>& site) {
    return site->expected.size() == 0 ||
           (site->expected.size() == points && site->expected.minCoeff() > 0 &&
            site->coefficients.size() == basis && site->gradient.size() == basis &&
            (site->hidden.size() == 0 || (site->hidden.rows() == basis && site->hidden.cols() == basis)));
  };
  return basis >= BSplineBasis::order && basis <= points && shapes.base_mass.size() == points &&
         shapes.base_mass.minCoeff() >= 0 && shapes.base_mass.maxCoeff() > 0 &&
         shapes.mean.size() == points && are_factors(shapes.centre) && !shapes.components.empty() &&
         2 * std::ssize(shapes.components) <= draws && all(shapes.components, are_factors) &&
         shapes.sites.size() == tree.groups() && all(shapes.sites, is_site);
}

inline void check_consistent(const SavedFit& saved, const Hierarchy& tree) {
  const Index points = std::ssize(saved.shape_grid);
  const Index draws = saved.weights->size();
  const Reading& reading = saved.reading;
  require_intact(points >= 8 && saved.shape_grid.size() <= most_grid_points &&
                     all(saved.shape_grid, is_moderate) && all(saved.shared_grid, is_moderate),
                 "a grid is out of range");
  require_intact(draws > 0 && saved.weights->minCoeff() >= 0 && std::abs(saved.weights->sum() - 1) < 1e-6 &&
                     saved.hyperparameters.cols() == draws &&
                     saved.hyperparameters.rows() == 2 * static_cast<Index>(tree.levels()),
                 "the weights or hyperparameters do not fit the draws");
  require_intact(
      saved.settings.rule <= Acceptance::Rule::threshold && saved.settings.scale <= Scale::log &&
          saved.diagnostics.scale <= Scale::log && saved.settings.link <= Link::logistic &&
          std::abs(saved.settings.accepted.value_or(0)) < 0x1p53 &&
          all(saved.diagnostics.warnings, [](const Warning& w) { return w.kind <= Warning::Kind::pile; }),
      "a setting is unknown");
  require_intact(
      reading.support.lower < reading.support.upper && saved.unseen_share >= 0 && saved.unseen_share < 0.5 &&
          saved.extremes.lower <= saved.extremes.upper && is_moderate(saved.extremes.lower) &&
          is_moderate(saved.extremes.upper) && is_count(saved.learned_from) && is_count(reading.rounding) &&
          is_count(reading.tie_width) && is_count(reading.usual_sd) && all(reading.atoms, is_moderate) &&
          std::is_sorted(reading.atoms.begin(), reading.atoms.end()),
      "the support or the atoms are out of order");
  require_intact(
      all(saved.groups, [&](const SavedGroup& g) { return is_sound(*g.recipe, reading.atoms.size()); }),
      "a group's numbers are out of range");
  require_intact(!saved.frames || is_sound(*saved.frames, tree), "the frames do not fit the tree");
  require_intact(saved.odds.size() == reading.atoms.size() &&
                     all(saved.odds,
                         [&](const PooledOdds& odds) {
                           return odds.evidence.size() == tree.groups() && is_sound(odds.tree, tree);
                         }),
                 "the atoms do not fit the tree");
  const auto are_masses = [&](const MatrixXf& masses) {
    return masses.rows() == points && masses.cols() == draws && masses.minCoeff() >= 0;
  };
  require_intact(
      saved.laplace
          ? !saved.adjusted && saved.abc->masses.empty() && is_sound(*saved.laplace, tree, points, draws)
          : saved.abc->masses.size() == tree.nodes() && all(saved.abc->masses, are_masses),
      "the shapes do not fit the grid and the tree");
}

}  // namespace kindred::detail
