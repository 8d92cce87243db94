// A recipe as the cache of a saved fit. This header defines what storage/model_interface.hpp declares.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/estimate/recipe_fit.hpp>
#include <kindred/storage/bytes.hpp>
#include <kindred/storage/model_interface.hpp>

namespace kindred::detail {

inline constexpr std::string_view model_tag = "frames and shapes 1";

struct CachedLaplace {
  VectorXd base_mass{};
  VectorXd mean{};
  TreeGaussian centre{};
  std::vector<TreeGaussian> components{};
  std::vector<std::shared_ptr<const Site>> sites{};
};

struct CachedShapes {
  std::vector<double> grid{};  // Empty if it is the shared one.
  std::optional<CachedLaplace> laplace{};
  std::vector<MatrixXf> abc{};
};

void fields(auto& io, Stored<Recipe> auto& x) {
  io(x.reading, x.unseen_share, x.extremes, x.learned_from, x.growth, x.adjusted, x.groups, x.frames, x.odds);
}
void fields(auto& io, Stored<CachedShapes> auto& x) { io(x.grid, x.laplace, x.abc); }
void fields(auto& io, Stored<CachedLaplace> auto& x) {
  io(x.base_mass, x.mean, x.centre, x.components, x.sites);
}
void fields(auto& io, Stored<TreeGaussian> auto& x) { io(x.factors); }
void fields(auto& io, Stored<Site> auto& x) { io(x.coefficients, x.expected, x.gradient, x.hidden); }
void fields(auto& io, Stored<Reading> auto& x) {
  io(x.support, x.atoms, x.rounding, x.tie_width, x.usual_sd, x.positive);
}
void fields(auto& io, Stored<GroupRecipe> auto& x) { io(x.aside, x.frame, x.on_shared_grid); }
void fields(auto& io, Stored<Aside> auto& x) { io(x.bulk, x.bulk_size, x.bumps, x.atoms); }
void fields(auto& io, Stored<Clump> auto& x) { io(x.mean, x.variance, x.weight); }
void fields(auto& io, Stored<Trials> auto& x) { io(x.hits, x.misses); }
void fields(auto& io, Stored<GroupFrame> auto& x) {
  io(x.spots, x.moments.mean, x.moments.sd, x.location, x.log_spread);
}
void fields(auto& io, Stored<Spot> auto& x) { io(x.lower, x.upper, x.weight); }
void fields(auto& io, Stored<Frame> auto& x) { io(x.location, x.log_spread); }
void fields(auto& io, Stored<Evidence> auto& x) { io(x.precision, x.pull); }

void fields(auto& io, Stored<Frames> auto& x) { io(x.axis, x.outline, x.location, x.log_spread); }
void fields(auto& io, Stored<Axis> auto& x) { io(x.kind, x.origin, x.unit); }
void fields(auto& io, Stored<Outline> auto& x) { io(x.peaks, x.freedom, x.bounds); }
void fields(auto& io, Stored<Peak> auto& x) { io(x.weight, x.centre, x.width); }
void fields(auto& io, Stored<ScalarTree> auto& x) { io(x.root, x.usual_scale, x.scales, x.beliefs); }
void fields(auto& io, Stored<Belief> auto& x) { io(x.centre, x.scale); }
void fields(auto& io, Stored<PooledOdds> auto& x) { io(x.tree, x.evidence); }

inline ModelCache RecipeFit::cache() const {
  CachedShapes saved;
  if (&recipe_.grid.points() != &recipe_.shape_grid.points()) saved.grid = recipe_.shape_grid.points();
  if (const auto& s = recipe_.laplace)
    saved.laplace = {s->likelihood->base_mass(), s->likelihood->mean(), s->centre, s->components, s->sites};
  if (recipe_.abc) saved.abc = recipe_.abc->masses;
  return {std::string(model_tag), to_bytes(saved, recipe_)};
}

inline bool fits_sizes(const CachedLaplace& shapes, const Hierarchy& tree, Index points, Index draws) {
  const Index basis = shapes.centre.factors.empty() ? 0 : shapes.centre.size();
  const auto has_factors = [&](const TreeGaussian& gaussian) {
    return gaussian.factors.size() == tree.levels() &&
           std::ranges::all_of(gaussian.factors,
                               [&](const MatrixXd& f) { return f.rows() == basis && f.cols() > 0; });
  };
  const auto is_site = [&](const auto& site) {
    return site->expected.size() == 0 ||
           (site->expected.size() == points && site->coefficients.size() == basis &&
            site->gradient.size() == basis &&
            (site->hidden.size() == 0 || (site->hidden.rows() == basis && site->hidden.cols() == basis)));
  };
  return basis <= points && shapes.base_mass.size() == points && shapes.mean.size() == points &&
         has_factors(shapes.centre) && !shapes.components.empty() &&
         2 * std::ssize(shapes.components) <= draws && std::ranges::all_of(shapes.components, has_factors) &&
         shapes.sites.size() == tree.groups() && std::ranges::all_of(shapes.sites, is_site);
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API std::shared_ptr<const Fit> fit_from_cache(const FitFacts& facts, const ModelCache& cache) {
  if (cache.tag != model_tag) return nullptr;
  CachedShapes saved;
  Recipe recipe{facts, *facts.request, {}, facts.grid};
  ByteReader reader(cache.bytes);
  reader(saved, recipe);
  if (!saved.grid.empty()) recipe.shape_grid = saved.grid;
  const Hierarchy& tree = *facts.tree;
  const Index points = recipe.shape_grid.size();
  const Index draws = facts.weights->size();
  const auto covers_tree = [&](const ScalarTree& x) {
    return x.beliefs.size() == tree.nodes() && x.scales.size() + 1 == tree.levels();
  };
  const auto has_odds = [&](const PooledOdds& x) {
    return covers_tree(x.tree) && x.evidence.size() == tree.groups();
  };
  const auto has_atoms = [&](const auto& group) { return group->aside.atoms.size() == facts.atoms.size(); };
  const auto are_masses = [&](const MatrixXf& x) { return x.rows() == points && x.cols() == draws; };
  require_intact(
      reader.is_done() && points >= 8 && recipe.groups.size() == tree.groups() &&
          recipe.reading.atoms == facts.atoms && std::ranges::all_of(recipe.groups, has_atoms) &&
          recipe.odds.size() == facts.atoms.size() && std::ranges::all_of(recipe.odds, has_odds) &&
          (!recipe.frames ||
           (covers_tree(recipe.frames->location) && covers_tree(recipe.frames->log_spread))) &&
          (saved.laplace ? !recipe.adjusted && fits_sizes(*saved.laplace, tree, points, draws)
                         : saved.abc.size() == tree.nodes() && std::ranges::all_of(saved.abc, are_masses)),
      "the cache does not fit the grid and the tree");
  if (recipe.frames) recipe.frames->set_outline(recipe.frames->outline);
  if (auto& s = saved.laplace) {
    const auto likelihood = std::make_shared<const Likelihood>(recipe.shape_grid, s->base_mass, s->mean,
                                                               recipe.settings.prior.link, s->centre.size());
    if (s->components.size() == 1) s->components.front() = s->centre;
    recipe.laplace = {facts.tree, likelihood, std::move(s->sites),   s->components,
                      s->centre,  draws,      facts.diagnostics.seed};
    Runner alone(1);
    recipe.laplace->eliminate(alone);
  } else {
    recipe.abc = std::make_shared<const AbcDraws>(AbcDraws{std::move(saved.abc)});
  }
  return std::make_shared<const RecipeFit>(std::move(recipe));
}

}  // namespace kindred::detail
