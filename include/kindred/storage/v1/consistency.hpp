// Checks that the parts of a version 1 fit agree in size, and that their numbers can be computed with.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/data/hierarchy.hpp>
#include <kindred/storage/v1/frames.hpp>

namespace kindred::detail::v1 {

inline bool is_moderate(double x) { return std::abs(x) <= farthest; }
inline bool is_count(double x) { return x >= 0 && is_moderate(x); }
inline bool is_scale(double x) { return x >= 1 / farthest && is_moderate(x); }

template <class T, class Predicate>
bool all(const std::vector<T>& items, Predicate holds) {
  return std::all_of(items.begin(), items.end(), holds);
}

inline bool is_sound(const Pooled& pooled, const Hierarchy& tree) {
  return pooled.beliefs.size() == tree.nodes() &&
         all(pooled.beliefs, [](const Belief& b) { return is_moderate(b.centre) && is_scale(b.scale); });
}

inline bool is_sound(const Frames& frames, const Hierarchy& tree) {
  const auto is_peak = [](const Peak& peak) {
    return is_scale(peak.weight) && is_moderate(peak.centre) && is_scale(peak.width);
  };
  const Outline& outline = frames.outline;
  return frames.axis.kind <= Axis::Kind::logit && is_moderate(frames.axis.origin) &&
         is_scale(frames.axis.unit) && !outline.peaks.empty() && all(outline.peaks, is_peak) &&
         outline.freedom >= 1 && is_moderate(outline.freedom) &&
         outline.bounds.lower < outline.bounds.upper && is_sound(frames.location, tree) &&
         is_sound(frames.log_spread, tree);
}

inline bool is_sound(const Group& group, std::size_t atoms) {
  const auto is_bump = [](const Bump& b) {
    return is_moderate(b.mean) && b.variance > 0 && std::isfinite(b.variance) && is_scale(b.weight);
  };
  const auto is_spot = [](const Spot& s) {
    return s.lower <= s.upper && is_moderate(stand_in({s.lower, s.upper})) && is_count(s.weight);
  };
  const auto& [mean, sd] = group.frame;
  return is_count(group.bulk_size) && group.atoms.size() == atoms &&
         all(group.atoms, [](const Trials& t) { return is_count(t.hits) && is_count(t.misses); }) &&
         all(group.bumps, is_bump) && all(group.spots, is_spot) && is_moderate(mean.location) &&
         is_moderate(mean.log_spread) && is_count(sd.location) && is_count(sd.log_spread) &&
         (group.spots.empty() || (sd.location > 0 && sd.log_spread > 0));
}

inline bool is_sound(const Laplace& shapes, const Hierarchy& tree, Index points, Index draws) {
  const Index basis = shapes.centre.empty() ? 0 : shapes.centre.front().rows();
  const auto are_factors = [&](const std::vector<MatrixXd>& factors) {
    return factors.size() == tree.levels() && all(factors, [&](const MatrixXd& f) {
             return f.rows() == basis && f.cols() >= 1 && f.cols() <= basis + 2;
           });
  };
  const auto is_site = [&](const Site& site) {
    return site.expected.size() == 0 ||
           (site.expected.size() == points && site.expected.minCoeff() > 0 &&
            site.coefficients.size() == basis && site.gradient.size() == basis &&
            (site.hidden.size() == 0 || (site.hidden.rows() == basis && site.hidden.cols() == basis)));
  };
  return basis >= 4 && basis <= points && shapes.base_mass.size() == points &&
         shapes.base_mass.minCoeff() >= 0 && shapes.base_mass.maxCoeff() > 0 &&
         shapes.mean.size() == points && are_factors(shapes.centre) && !shapes.components.empty() &&
         2 * std::ssize(shapes.components) <= draws && all(shapes.components, are_factors) &&
         shapes.sites.size() == tree.groups() && all(shapes.sites, is_site);
}

inline void check_consistent(const Body& body, const Hierarchy& tree) {
  const Index points = std::ssize(body.shape_grid);
  const Index draws = body.facts.weights.size();
  const std::size_t atoms = body.facts.atoms.size();
  require_intact(points >= 8 && draws > 0 && points <= 4096 && all(body.shape_grid, is_moderate) &&
                     all(body.facts.grid, is_moderate) && all(body.facts.atoms, is_moderate),
                 "a grid is out of range");
  require_intact(body.support.lower < body.support.upper && body.unseen_share >= 0 &&
                     body.unseen_share < 0.5 && body.extremes.lower <= body.extremes.upper &&
                     is_moderate(body.extremes.lower) && is_moderate(body.extremes.upper) &&
                     is_count(body.learned_from),
                 "the support is out of range");
  require_intact(all(body.groups, [&](const Group& group) { return is_sound(group, atoms); }),
                 "a group's numbers are out of range");
  require_intact(!body.frames || is_sound(*body.frames, tree), "the frames do not fit the tree");
  require_intact(
      body.odds.size() == atoms && all(body.odds, [&](const Odds& o) { return is_sound(o.log_odds, tree); }),
      "the atoms do not fit the tree");
  const auto are_masses = [&](const MatrixXf& masses) {
    return masses.rows() == points && masses.cols() == draws && masses.minCoeff() >= 0;
  };
  require_intact(
      body.laplace ? !body.facts.adjusted && body.abc.empty() && is_sound(*body.laplace, tree, points, draws)
                   : body.abc.size() == tree.nodes() && all(body.abc, are_masses),
      "the shapes do not fit the grid and the tree");
}

}  // namespace kindred::detail::v1
