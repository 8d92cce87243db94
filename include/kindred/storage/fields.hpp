// Version 1 of the format: every field of a saved fit, in order. docs/file-format.md says what each means.
// Users' files depend on this order, so a change needs a new version beside it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <kindred/estimate/recipe.hpp>
#include <kindred/storage/bytes.hpp>

namespace kindred::detail {

struct SavedSettings {
  std::string function{};
  std::string method{};
  bool incomplete = false;
  bool distorts = false;
  std::optional<std::size_t> simulations{};
  Acceptance::Rule rule = Acceptance::Rule::count;
  std::optional<double> accepted{};
  std::optional<std::size_t> grid_points{};
  std::optional<std::size_t> basis{};
  std::optional<double> rounding_origin{};
  bool adjust = true;
  std::uint64_t memory_limit = 0;
  Interval support{};
  Scale scale = Scale::automatic;
  Link link = Link::exponential;
  bool has_grid = false;
};

/// A group has plain values or records, not both.
struct SavedGroup {
  Path path{};
  std::vector<double> values{};
  std::vector<Record> records{};
  std::shared_ptr<const GroupRecipe> recipe{};
};

struct SavedLaplace {
  VectorXd base_mass{};
  VectorXd mean{};
  std::vector<MatrixXd> centre{};
  std::vector<std::vector<MatrixXd>> components{};
  std::vector<std::shared_ptr<const Site>> sites{};
};

struct SavedFit {
  std::string note{};
  SavedSettings settings{};
  Diagnostics diagnostics{};
  Reading reading{};
  std::vector<double> shape_grid{};
  std::vector<double> shared_grid{};  // Empty if it is the shapes' grid.
  double unseen_share = 0;
  Interval extremes{};
  double learned_from = 0;
  double growth = 0;
  bool adjusted = false;
  std::shared_ptr<const VectorXd> weights{};
  MatrixXd hyperparameters{};
  std::vector<SavedGroup> groups{};
  std::optional<Frames> frames{};
  std::vector<PooledOdds> odds{};
  std::optional<SavedLaplace> laplace{};
  std::shared_ptr<const AbcDraws> abc{};
};

void fields(auto& io, Stored<SavedFit> auto& x) {
  io(x.note, x.settings, x.diagnostics, x.reading, x.shape_grid, x.shared_grid, x.unseen_share, x.extremes,
     x.learned_from, x.growth, x.adjusted, x.weights, x.hyperparameters, x.groups, x.frames, x.odds,
     x.laplace, x.abc);
}

void fields(auto& io, Stored<SavedSettings> auto& x) {
  io(x.function, x.method, x.incomplete, x.distorts, x.simulations, x.rule, x.accepted, x.grid_points,
     x.basis, x.rounding_origin, x.adjust, x.memory_limit, x.support, x.scale, x.link, x.has_grid);
}

void fields(auto& io, Stored<Diagnostics> auto& x) {
  io(x.method, x.seed, x.scale, x.simulations, x.threshold, x.effective_sample_size, x.prior_fit, x.warnings,
     x.notes);
}

void fields(auto& io, Stored<Warning> auto& x) { io(x.kind, x.message); }
void fields(auto& io, Stored<Interval> auto& x) { io(x.lower, x.upper); }
void fields(auto& io, Stored<Reading> auto& x) {
  io(x.support, x.atoms, x.rounding, x.tie_width, x.usual_sd, x.positive);
}

void fields(auto& io, Stored<SavedGroup> auto& x) { io(x.path, x.values, x.records, x.recipe); }
void fields(auto& io, Stored<Record> auto& x) { io(x.lower, x.upper, x.count, x.weight); }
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

void fields(auto& io, Stored<SavedLaplace> auto& x) {
  io(x.base_mass, x.mean, x.centre, x.components, x.sites);
}
void fields(auto& io, Stored<Site> auto& x) { io(x.coefficients, x.expected, x.gradient, x.hidden); }
void fields(auto& io, Stored<AbcDraws> auto& x) { io(x.masses); }

}  // namespace kindred::detail
