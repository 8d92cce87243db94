// Every field of version 1 of the format, in order. This folder is frozen: it repeats what release 1.1.0 did
// to make draws from those fields, and so keeps that release's terms and constants.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include <kindred/storage/saved_facts.hpp>

namespace kindred::detail::v1 {

struct Trials {
  double hits = 0;
  double misses = 0;
};

/// Outliers that lie close together.
struct Bump {
  double mean = 0;
  double variance = 0;
  double weight = 0;
};

/// A weighted interval, or an exact value.
struct Spot {
  double lower = 0;
  double upper = 0;
  double weight = 0;
};

/// A group's location and scale. Its shape is the density of (t - location) / spread, for t on the axis.
struct Frame {
  double location = 0;
  double log_spread = 0;
};

struct FrameMoments {
  Frame mean{};
  Frame sd{};
};

/// The transform t of z = (x - origin) / unit.
struct Axis {
  enum class Kind : std::uint8_t { linear, square_root, fourth_root, asinh, log, logit };
  Kind kind = Kind::linear;
  double origin = 0;
  double unit = 1;
};

struct Peak {
  double weight = 1;
  double centre = 0;
  double width = 1;
};

/// The base density: a mixture of Student t densities, folded at each finite bound.
struct Outline {
  std::vector<Peak> peaks{};
  double freedom = 0;
  Interval bounds{};
};

/// A Student t with 4 degrees of freedom.
struct Belief {
  double centre = 0;
  double scale = 1;
};

/// What the rest of the tree says of one number of each node.
struct Pooled {
  std::vector<Belief> beliefs{};
};

struct Frames {
  Axis axis{};
  Outline outline{};
  Pooled location{};
  Pooled log_spread{};
};

struct Odds {
  Pooled log_odds{};
};

/// The expansion of a group's likelihood. It is empty for a group without data.
struct Site {
  VectorXf coefficients{};
  VectorXf expected{};
  VectorXf gradient{};
  MatrixXd hidden{};
};

struct Laplace {
  VectorXd base_mass{};
  VectorXd mean{};
  std::vector<MatrixXd> centre{};                   // Each level's covariance factor.
  std::vector<std::vector<MatrixXd>> components{};  // The same, at each setting of the hyperparameters.
  std::vector<Site> sites{};
};

struct Group {
  SavedGroup records{};
  double bulk_size = 0;
  std::vector<Bump> bumps{};
  std::vector<Trials> atoms{};
  std::vector<Spot> spots{};
  FrameMoments frame{};
  bool on_shared_grid = false;
};

struct Body {
  SavedFacts facts{};  // But for the groups, and what follows from the members below.
  bool has_grid = false;
  Interval support{};
  bool positive = false;
  std::vector<double> shape_grid{};
  double unseen_share = 0;
  Interval extremes{};
  double learned_from = 0;
  std::vector<Group> groups{};
  std::optional<Frames> frames{};
  std::vector<Odds> odds{};
  std::optional<Laplace> laplace{};
  std::vector<MatrixXf> abc{};
};

/// Reads fields that only an update needed.
template <class... Types>
void skip(auto& io) {
  std::tuple<Types...> unused{};
  std::apply([&io](auto&... field) { (io(field), ...); }, unused);
}

struct Row {
  Record record{};
};

void fields(auto& io, Row& x) { io(x.record.lower, x.record.upper, x.record.count, x.record.weight); }
void fields(auto& io, Trials& x) { io(x.hits, x.misses); }
void fields(auto& io, Bump& x) { io(x.mean, x.variance, x.weight); }
void fields(auto& io, Spot& x) { io(x.lower, x.upper, x.weight); }
void fields(auto& io, Frame& x) { io(x.location, x.log_spread); }
void fields(auto& io, Peak& x) { io(x.weight, x.centre, x.width); }
void fields(auto& io, Belief& x) { io(x.centre, x.scale); }
void fields(auto& io, Site& x) { io(x.coefficients, x.expected, x.gradient, x.hidden); }
void fields(auto& io, Laplace& x) { io(x.base_mass, x.mean, x.centre, x.components, x.sites); }

void fields(auto& io, Pooled& x) {
  skip<Belief, double, std::vector<double>>(io);
  io(x.beliefs);
}

void fields(auto& io, Odds& x) {
  io(x.log_odds);
  skip<std::vector<Interval>>(io);
}

void fields(auto& io, Frames& x) {
  io(x.axis.kind, x.axis.origin, x.axis.unit, x.outline.peaks, x.outline.freedom, x.outline.bounds,
     x.location, x.log_spread);
}

void fields(auto& io, Group& x) {
  std::vector<Row> rows;
  io(x.records.path, x.records.values, rows);
  for (const Row& row : rows) x.records.records.push_back(row.record);
  skip<Interval>(io);
  io(x.bulk_size, x.bumps, x.atoms, x.spots, x.frame.mean, x.frame.sd);
  skip<Interval, Interval>(io);
  io(x.on_shared_grid);
}

void fields(auto& io, Body& x) {
  SavedSettings& asked = x.facts.settings;
  Diagnostics& run = x.facts.diagnostics;
  io(x.facts.note, asked.function, asked.method, asked.incomplete, asked.distorts, asked.simulations,
     asked.rule, asked.accepted, asked.grid_points, asked.basis, asked.rounding_origin, asked.adjust,
     asked.memory_limit, asked.support, asked.scale, asked.link, x.has_grid);
  io(run.method, run.seed, run.scale, run.simulations, run.threshold, run.effective_sample_size,
     run.prior_fit, run.warnings, run.notes);
  io(x.support, x.facts.atoms, asked.rounding_width);
  skip<double, double>(io);
  io(x.positive, x.shape_grid, x.facts.grid, x.unseen_share, x.extremes, x.learned_from);
  skip<double>(io);
  io(x.facts.adjusted, x.facts.weights, x.facts.hyperparameters, x.groups, x.frames, x.odds, x.laplace,
     x.abc);
}

}  // namespace kindred::detail::v1
