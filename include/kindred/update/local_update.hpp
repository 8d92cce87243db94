// A small addition to a `laplace` fit. What all groups have in common is held still: the axis, the outline,
// the grid and the hyperparameters. Given those, each changed group is a small problem of its own, and its
// ancestors follow exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <kindred/estimate/assemble.hpp>

namespace kindred::detail {

class LocalUpdate {
 public:
  /// `data` has the old records first, and then `more`.
  LocalUpdate(Recipe old, GroupedData data, const GroupedData& more) : recipe_(std::move(old)) {
    recipe_.data = std::move(data);
    for (std::size_t k = 0; k < more.size(); ++k) {
      Changed& changed = changed_.emplace_back(Changed{recipe_.data.find(more.path(k)).value()});
      if (changed.group < recipe_.groups.size()) changed.recipe = *recipe_.groups[changed.group];
      Aside unused;
      changed.added = recipe_.reading.spots(more, k, unused);
    }
  }

  /// Returns why everything must be fitted again instead, or nothing if `result` is ready.
  std::string run() {
    // Hyperparameters move by about a third of their own sd when the data grow by this share.
    constexpr double most_growth = 0.1;
    double values = 0;
    for (const Changed& changed : changed_) values += total_weight(changed.added);
    recipe_.growth += (std::max)(values / recipe_.learned_from,
                                 real(recipe_.data.size()) / real(recipe_.groups.size()) - 1);
    if (!(recipe_.growth <= most_growth))
      return "the data have grown by over a tenth since the hyperparameters were learned";
    for (Changed& changed : changed_) {
      if (!read(changed)) return of(changed) + " has new values far from its others";
      recipe_.reach_to(changed.bulk);
    }
    if (recipe_.data.size() > recipe_.groups.size()) grow_tree();
    update_scalars();
    for (Changed& changed : changed_) {
      if (!fits_grid(changed)) return of(changed) + " has values beyond the old grid";
    }
    update_shapes();
    for (const Changed& changed : changed_) {
      if (is_unexplained(changed))
        return of(changed) + " is less like the others than the old hyperparameters allow";
    }
    update_grid();
    return {};
  }

  Recipe result() && { return std::move(recipe_); }

 private:
  struct Changed {
    std::size_t group;
    GroupRecipe recipe{};
    Spots added{};
    Spots bulk{};
    MovingSite shape{};
  };

  [[nodiscard]] std::string of(const Changed& changed) const {
    return "group " + in_quotes(recipe_.data.name(changed.group));
  }
  [[nodiscard]] const Hierarchy& tree() const { return *recipe_.tree; }
  [[nodiscard]] LaplaceShapes& shapes() { return recipe_.laplace.value(); }

  // Whether a far value is a stray depends on all the groups, so that is left to a full fit.
  bool read(Changed& changed) const {
    Aside& aside = changed.recipe.aside;
    const std::vector<Spots> recorded{recipe_.reading.spots(recipe_.data, changed.group, aside)};
    const Interval alone = StrayFinder(recorded).find().bulks.front();
    changed.bulk = recipe_.reading.bulk(recorded.front(), aside);
    return std::all_of(changed.added.begin(), changed.added.end(), [&](const Spot& spot) {
      return !spot.is_exact() || (spot.lower >= (std::max)(alone.lower, aside.bulk.lower) &&
                                  spot.lower <= (std::min)(alone.upper, aside.bulk.upper));
    });
  }

  // New groups join with no data. Ancestors get new numbers, and keep their messages.
  void grow_tree() {
    const auto old = std::exchange(recipe_.tree, std::make_shared<const Hierarchy>(recipe_.data.paths()));
    recipe_.groups.resize(tree().groups(), std::make_shared<const GroupRecipe>());
    shapes().tree = recipe_.tree;
    shapes().sites.resize(tree().groups(), std::make_shared<const Site>());
    const Index basis = shapes().likelihood->size();
    const auto silence = std::make_shared<const MatrixXd>(MatrixXd::Zero(basis, basis + 1));
    const auto renumber = [&](TreeGaussian& gaussian) {
      const auto before = std::exchange(gaussian.sums, {});
      for (std::size_t node = tree().groups(); node < tree().nodes(); ++node) {
        const auto found = old->find(tree().path(node));
        gaussian.sums.push_back(found ? before[*found - old->groups()] : silence);
      }
    };
    renumber(shapes().centre);
    for (TreeGaussian& component : shapes().components) renumber(component);
    for (PooledOdds& odds : recipe_.odds) odds.evidence.resize(tree().groups());
    pool_scalars();
  }

  void pool_scalars() {
    if (recipe_.frames)
      recipe_.frames->pool(tree(), [&](std::size_t g) -> auto& { return recipe_.groups[g]->frame; }, false);
    for (PooledOdds& odds : recipe_.odds) odds.tree.solve(tree(), odds.evidence, false);
  }

  // Frames, and the odds of atoms.
  void update_scalars() {
    for (Changed& changed : changed_) {
      if (recipe_.frames) {
        changed.recipe.frame = {condensed(along(recipe_.frames->axis, changed.bulk), Frames::most_spots)};
        recipe_.frames->refit(changed.group, changed.recipe.frame);
      }
      for (std::size_t k = 0; k < recipe_.odds.size(); ++k)
        recipe_.odds[k].hear(changed.group, changed.recipe.aside.atoms[k]);
      recipe_.groups[changed.group] = std::make_shared<const GroupRecipe>(changed.recipe);
    }
    pool_scalars();
  }

  [[nodiscard]] bool fits_grid(const Changed& changed) const {
    const Frame& frame = changed.recipe.frame.moments.mean;
    const Axis axis = recipe_.frames ? recipe_.frames->axis : Axis();
    return std::all_of(changed.added.begin(), changed.added.end(), [&](const Spot& spot) {
      return frame.inside(axis.position(spot.upper)) >= recipe_.shape_grid.front() &&
             frame.inside(axis.position(spot.lower)) <= recipe_.shape_grid.back();
    });
  }

  void update_shapes() {
    constexpr int most_steps = 40;
    const Likelihood& likelihood = *shapes().likelihood;
    TreeGaussian& centre = shapes().centre;
    for (Changed& changed : changed_) {
      const std::size_t group = changed.group;
      const Spots inside =
          on_grid(recipe_.frames, group, changed.recipe.frame, changed.bulk, copies_for(changed.bulk));
      const MatrixXd before = likelihood.quadratic(*shapes().sites[group]);
      MatrixXd held = before;
      Moments parent = centre.moments(tree(), tree().parent(group));
      changed.shape = MovingSite(likelihood, Tally(inside, recipe_.shape_grid), parent.mean);
      for (int step = 0; step < most_steps; ++step) {
        const MatrixXd now = likelihood.quadratic(changed.shape.site);
        centre.replace(tree(), group, std::exchange(held, now), now);
        parent = centre.moments(tree(), tree().parent(group));
        if (changed.shape.step(likelihood, centre.factors[0], parent) < settled && step > 0) break;
      }
      const MatrixXd after = likelihood.quadratic(changed.shape.site);
      centre.replace(tree(), group, held, after);
      for (TreeGaussian& component : shapes().components) component.replace(tree(), group, before, after);
      shapes().sites[group] = std::make_shared<const Site>(changed.shape.site);
    }
  }

  // Stricter than the check behind a warning, since a false alarm here costs only time.
  [[nodiscard]] bool is_unexplained(const Changed& changed) const {
    const Tally& tally = changed.shape.tally;
    if (!(tally.size > 0)) return false;
    const VectorXd masses = changed.shape.site.expected.cast<double>() / tally.size;
    return counts_contradict(tally, masses, recipe_.shape_grid, changed_.size()) ||
           is_off_centre(tally, masses, recipe_.shape_grid, changed_.size()) ||
           !recipe_.laplace->runaway_components(changed.group).empty();
  }

  // The shared grid changes only if a group has left it.
  void update_grid() {
    bool covered = true;
    for (Changed& changed : changed_) {
      covered = covered && covers(recipe_, changed.recipe);
      changed.recipe.on_shared_grid = resolves(recipe_, changed.recipe);
      recipe_.shares_grid = recipe_.shares_grid && changed.recipe.on_shared_grid;
      recipe_.groups[changed.group] = std::make_shared<const GroupRecipe>(changed.recipe);
    }
    if (!covered) set_shared_grid(recipe_);
  }

  Recipe recipe_;
  std::vector<Changed> changed_;
};

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API std::shared_ptr<const Fit> updated_locally(const Fit& fit, const GroupedData& all,
                                                       const GroupedData& more, const Options& /*options*/,
                                                       std::string& reason) {
  const auto* const own = dynamic_cast<const RecipeFit*>(&fit);
  if (own == nullptr || !own->recipe().laplace) return nullptr;
  LocalUpdate local(own->recipe(), all, more);
  if (reason = local.run(); !reason.empty()) return nullptr;
  Recipe recipe = std::move(local).result();
  note_hidden_regions(more, recipe.atoms, recipe.diagnostics.notes);
  return std::make_shared<const RecipeFit>(std::move(recipe));
}

}  // namespace kindred::detail
