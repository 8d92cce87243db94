// What a saved fit says of its data and settings, field by field. Users' files depend on this order, so a
// change needs a new version of the format.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <kindred/core/options.hpp>
#include <kindred/data/grouped_data.hpp>
#include <kindred/posterior/diagnostics.hpp>
#include <kindred/storage/bytes.hpp>

namespace kindred::detail {

inline bool are_increasing(const std::vector<double>& atoms) {
  return std::ranges::all_of(atoms, [](double x) { return std::isfinite(x); }) &&
         std::ranges::adjacent_find(atoms, std::greater_equal()) == atoms.end();
}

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
  double rounding_width = 0;
  std::vector<double> grid{};  // Empty unless the caller gave one.
  std::vector<double> atoms{};
  bool discrete = false;

  /// A file cannot hold a base, but new values must still lie in its support or at an atom.
  void limit_to(Interval base) {
    support = base;
    for (const double x : atoms) support = {(std::min)(support.lower, x), (std::max)(support.upper, x)};
  }
};

void fields(auto& io, Stored<SavedSettings> auto& x) {
  io(x.function, x.method, x.incomplete, x.distorts, x.simulations, x.rule, x.accepted, x.grid_points,
     x.basis, x.rounding_origin, x.adjust, x.memory_limit, x.support, x.scale, x.link, x.rounding_width,
     x.grid, x.atoms, x.discrete);
}

struct SavedPredictor {
  std::optional<double> number{};
  std::optional<std::string> level{};
};

/// A group has plain values or records, not both.
struct SavedGroup {
  Path path{};
  std::vector<double> values{};
  std::vector<Record> records{};
  std::vector<SavedPredictor> predictors{};  // One for each name.
};

void fields(auto& io, Stored<SavedPredictor> auto& x) { io(x.number, x.level); }
void fields(auto& io, Stored<Record> auto& x) { io(x.lower, x.upper, x.count, x.weight, x.entry); }
void fields(auto& io, Stored<SavedGroup> auto& x) { io(x.path, x.values, x.records, x.predictors); }

void fields(auto& io, Stored<Warning> auto& x) { io(x.kind, x.message); }
void fields(auto& io, Stored<Diagnostics> auto& x) {
  io(x.method, x.seed, x.scale, x.simulations, x.threshold, x.effective_sample_size, x.prior_fit, x.warnings,
     x.notes, x.step);
}

struct SavedFacts {
  std::string note{};
  SavedSettings settings{};
  Diagnostics diagnostics{};
  std::vector<std::string> predictor_names{};
  std::vector<SavedGroup> groups{};
  std::vector<double> grid{};
  bool shares_grid = true;
  std::vector<double> atoms{};
  VectorXd weights{};
  MatrixXd hyperparameters{};
  bool adjusted = false;
};

void fields(auto& io, Stored<SavedFacts> auto& x) {
  io(x.note, x.settings, x.diagnostics, x.predictor_names, x.groups, x.grid, x.shares_grid, x.atoms,
     x.weights, x.hyperparameters, x.adjusted);
}

}  // namespace kindred::detail
