// Reads a version 1 fit, and makes its tables of draws: a shape, carried out of a frame, beside the group's
// outliers and atoms.
#pragma once

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <numbers>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/storage/v1/consistency.hpp>
#include <kindred/storage/v1/grids.hpp>
#include <kindred/storage/v1/shapes.hpp>
#include <kindred/storage/v1/summaries.hpp>

namespace kindred::detail::v1 {

/// Reads the fields, and completes `facts` as version 2 has them.
inline Body read_body(std::string_view bytes) {
  Body body = from_bytes<Body>(bytes);
  SavedFacts& facts = body.facts;
  if (facts.grid.empty()) facts.grid = body.shape_grid;
  if (body.has_grid) facts.settings.grid = body.shape_grid;
  facts.settings.atoms = facts.atoms;
  if (facts.settings.incomplete && !body.has_grid) facts.settings.limit_to(body.support);
  for (Group& group : body.groups) {
    facts.groups.push_back(std::move(group.records));
    facts.shares_grid = facts.shares_grid && group.on_shared_grid;
  }
  return body;
}

/// One uniform number from each of `count` equal slices of (0, 1), in a random order of mirrored pairs.
inline std::vector<double> stratified(Index count, Rng& rng) {
  std::vector<double> halves(count / 2);
  for (std::size_t i = 0; i < halves.size(); ++i) {
    halves[i] = (real(i) + 0.5) / real(count);
    std::swap(halves[i], halves[rng() % (i + 1)]);
  }
  std::vector<double> uniforms(count, 0.5);
  for (std::size_t i = 0; i < halves.size(); ++i) {
    uniforms[2 * i] = rng() % 2 == 0 ? halves[i] : 1 - halves[i];
    uniforms[2 * i + 1] = 1 - uniforms[2 * i];
  }
  return uniforms;
}

/// The posterior density of an atom's log odds.
inline Curve odds_posterior(Trials trials, Belief belief) {
  const Belief data{std::log((trials.hits + 0.5) / (trials.misses + 0.5)),
                    std::sqrt(1 / (trials.hits + 0.5) + 1 / (trials.misses + 0.5))};
  std::vector<double> points;
  for (const Belief& about : {belief, data}) {
    for (int k = -14; k <= 14; ++k)
      points.push_back(std::clamp(about.centre + 1.5 * about.scale * std::sinh(k / 6.0), -30.0, 30.0));
  }
  points = distinct(std::move(points));
  MatrixXd logs(points.size(), 1);
  for (Index j = 0; j < logs.size(); ++j) {
    const double x = points[j];
    logs(j) =
        log_pdf(belief, x) - trials.hits * std::log1p(std::exp(-x)) - trials.misses * std::log1p(std::exp(x));
  }
  normalise_logs(logs, -250);
  return {points, logs};
}

class Tables {
 public:
  /// `data`, `tree` and `shared_grid` are those of the body's facts.
  Tables(Body body, const GroupedData& data, std::shared_ptr<const Hierarchy> tree, Grid shared_grid)
      : body_(std::move(body)),
        tree_(std::move(tree)),
        shape_grid_(body_.shape_grid),
        shared_grid_(std::move(shared_grid)) {
    check_consistent(body_, *tree_);
    if (body_.laplace) laplace_.emplace(body_, *tree_);
    if (body_.frames) {
      outline_.emplace(body_.frames->outline);
      influences_ = frame_influences(body_.frames->outline, shape_grid_);
    }
    for (std::size_t g = 0; g < data.size(); ++g) {
      for (const Record& record : data.records(g))
        has_open_records_ |= !std::isfinite(record.upper - record.lower);
      const double location = body_.groups[g].frame.mean.location;
      for (const Spot& spot : body_.groups[g].spots) {
        departures_ = {(std::min)(departures_.lower, spot.lower - location),
                       (std::max)(departures_.upper, spot.upper - location)};
      }
    }
  }

  [[nodiscard]] DrawTable operator()(std::size_t node) const {
    const Group newcomer{.on_shared_grid = !body_.frames};
    const Group& group = node < body_.groups.size() ? body_.groups[node] : newcomer;
    MatrixXd masses = shapes(node);
    const MatrixXd logs = log_heights(masses);
    const VectorXd typical = product(masses, weights());
    Rng rng(body_.facts.diagnostics.seed, ~std::uint64_t{0}, node);
    FrameMoments moments;
    std::vector<Frame> frames(masses.cols());
    if (const auto& pooled = body_.frames) {
      const FramePosterior posterior(group, *outline_, pooled->location.beliefs[node],
                                     pooled->log_spread.beliefs[node]);
      moments = posterior.moments();
      const std::vector<double> first = stratified(masses.cols(), rng);
      frames = posterior.frames(first, stratified(masses.cols(), rng), uncertainty_left(masses, moments));
    }
    DrawTable table{.grid = group.on_shared_grid ? shared_grid_ : own_grid(body_, moments, group.bumps),
                    .masses = {},
                    .support = body_.support,
                    .atoms = body_.facts.atoms};
    if (body_.frames || !group.on_shared_grid || table.grid.points() != body_.shape_grid)
      masses = carried_out(logs, typical, frames, table.grid);
    Interval reach = reach_of(table.grid, masses, moments.mean, group.bulk_size);
    add_bumps(table.grid, masses, reach, group, rng);
    table.atom_masses = take_atoms(masses, node, group, rng);
    if (group.bulk_size > 0) table.borrowing = borrowing(node, logs, typical, moments);
    set_masses(table, masses, weights(), reach);
    return table;
  }

 private:
  [[nodiscard]] const VectorXd& weights() const { return body_.facts.weights; }
  [[nodiscard]] MatrixXd shapes(std::size_t node) const {
    return laplace_ ? laplace_->masses(node) : MatrixXd(body_.abc[node].cast<double>());
  }

  [[nodiscard]] MatrixXd log_heights(MatrixXd masses) const {
    for (Index i = 0; i < masses.cols(); ++i) {
      for (Index j = 0; j < masses.rows(); ++j)
        masses(j, i) = std::log((masses(j, i) + 1e-30) / shape_grid_.weights()[j]);
    }
    return masses;
  }

  [[nodiscard]] VectorXd row_variances(MatrixXd rows) const {
    const MatrixXd mean = product(rows, weights());
    for (Index i = 0; i < rows.cols(); ++i) {
      for (Index j = 0; j < rows.rows(); ++j) rows(j, i) = square(rows(j, i) - mean(j));
    }
    return product(rows, weights());
  }

  // The shapes' draws already move and stretch a little, so the frames add only the rest of their variance.
  [[nodiscard]] Frame uncertainty_left(const MatrixXd& masses, const FrameMoments& frame) const {
    const VectorXd taken = row_variances(cross_product(influences_.shifts, masses));
    const auto left = [](double variance, double sd) {
      return std::sqrt((std::max)(0.0, 1 - variance / (sd * sd)));
    };
    return {left(taken[0], frame.sd.location * std::exp(-frame.mean.log_spread)),
            left(taken[1], frame.sd.log_spread)};
  }

  // A log density is linear between the shapes' points, and beyond them a power law of at least the third
  // power.
  [[nodiscard]] MatrixXd carried_out(const MatrixXd& logs, const VectorXd& typical,
                                     const std::vector<Frame>& frames, const Grid& grid) const {
    const std::vector<double>& u = body_.shape_grid;
    const Index last = std::ssize(u) - 1;
    Index median = 0;
    for (double left = typical.sum() / 2; median < last && (left -= typical[median]) >= 0;) ++median;
    const double pivot = u[std::clamp<Index>(median, 2, last - 2)];
    const auto beyond = [&](Index i, Index end, Index inner, double place) {
      const double power = (logs(inner, i) - logs(end, i)) / std::log((u[end] - pivot) / (u[inner] - pivot));
      return logs(end, i) - (std::max)(3.0, power) * std::log((place - pivot) / (u[end] - pivot));
    };
    const Axis axis = body_.frames ? body_.frames->axis : Axis();
    std::vector<double> t;
    std::vector<double> log_widths;
    for (const double x : grid.points()) t.push_back(position(axis, x));
    require_intact(std::isfinite(t.back() - t.front()), "the axis does not cover the grid");
    for (Index j = 0; j < grid.size(); ++j) {
      const double span = t[(std::min)(j + 1, grid.size() - 1)] - t[(std::max<Index>)(j - 1, 0)];
      const double by_slope = grid.weights()[j] * slope(axis, grid[j]);
      log_widths.push_back(std::log(span > 0 ? (std::min)(span / 2, by_slope) : by_slope));
    }
    MatrixXd result(grid.size(), logs.cols());
    for (Index i = 0; i < logs.cols(); ++i) {
      const double scale = std::exp(-frames[i].log_spread);
      for (Index j = 0, cell = 0; j < grid.size(); ++j) {
        const double place = (t[j] - frames[i].location) * scale;
        while (cell + 1 < last && u[cell + 1] < place) ++cell;
        const double offset = (place - u[cell]) / (u[cell + 1] - u[cell]);
        const double log = place < u[0]      ? beyond(i, 0, 1, place)
                           : place > u[last] ? beyond(i, last, last - 1, place)
                                             : logs(cell, i) + offset * (logs(cell + 1, i) - logs(cell, i));
        result(j, i) = log + log_widths[j];
      }
    }
    normalise_logs(result);
    return result;
  }

  [[nodiscard]] Interval reach_of(const Grid& grid, const MatrixXd& masses, const Frame& frame,
                                  double size) const {
    const double share = body_.unseen_share;
    if (share == 0) return whole_line;
    const Curve mean(grid, to_values(product(masses, weights()), grid));
    Interval reach{mean.place(share, 1 - share), mean.place(1 - share, share)};
    const auto limit_by = [&reach](Interval seen, double values) {
      if (!(seen.lower < seen.upper)) return;
      const double room = (seen.upper - seen.lower) * (1 + 20 / values);
      for (double* end : {&reach.lower, &reach.upper})
        *end = std::clamp(*end, seen.lower - room, seen.upper + room);
    };
    if (has_open_records_) return reach;
    limit_by(body_.extremes, body_.learned_from);
    if (body_.frames && size > 0) {
      const Axis& axis = body_.frames->axis;
      limit_by(
          {value(axis, frame.location + departures_.lower), value(axis, frame.location + departures_.upper)},
          size);
    }
    return reach;
  }

  // The shares of the bulk and the bumps are Dirichlet, by their counts.
  static void add_bumps(const Grid& grid, MatrixXd& masses, Interval& reach, const Group& group, Rng& rng) {
    if (group.bumps.empty()) return;
    MatrixXd bumps(grid.size(), group.bumps.size());
    for (Index k = 0; k < bumps.cols(); ++k) {
      const double mean = group.bumps[k].mean;
      const double sd = std::sqrt(group.bumps[k].variance);
      for (Index j = 0; j < grid.size(); ++j)
        bumps(j, k) = std::log(grid.weights()[j]) - square((grid[j] - mean) / sd) / 2;
      reach = {(std::min)(reach.lower, mean - 4 * sd), (std::max)(reach.upper, mean + 4 * sd)};
    }
    normalise_logs(bumps, -250);
    const auto gamma = [&rng](double shape) { return boost::random::gamma_distribution<double>(shape)(rng); };
    for (Index i = 0; i < masses.cols(); ++i) {
      double total = gamma(group.bulk_size + 0.5) + 1e-10;
      masses.col(i) *= total;
      for (Index k = 0; k < bumps.cols(); ++k) {
        const double share = gamma(group.bumps[k].weight);
        for (Index j = 0; j < grid.size(); ++j) masses(j, i) += share * (std::max)(bumps(j, k), 1e-30);
        total += share;
      }
      masses.col(i) *= 1 / total;
    }
  }

  // A value is the first atom or not; if not, it is the second or not; and so on.
  [[nodiscard]] MatrixXd take_atoms(MatrixXd& masses, std::size_t node, const Group& group, Rng& rng) const {
    MatrixXd taken(body_.odds.size(), masses.cols());
    std::vector<double> left(masses.cols(), 1);
    for (Index k = 0; k < taken.rows(); ++k) {
      const Curve odds = odds_posterior(group.atoms.empty() ? Trials() : group.atoms[k],
                                        body_.odds[k].log_odds.beliefs[node]);
      const std::vector<double> uniforms = stratified(masses.cols(), rng);
      for (Index i = 0; i < masses.cols(); ++i) {
        const double ratio = std::exp(odds.place(uniforms[i], 1 - uniforms[i]));
        taken(k, i) = ratio * (left[i] /= 1 + ratio);
      }
    }
    for (Index i = 0; i < masses.cols(); ++i) masses.col(i) *= (std::max)(1e-10, left[i]);
    return taken;
  }

  [[nodiscard]] double borrowing(std::size_t group, const MatrixXd& logs, const VectorXd& typical,
                                 const FrameMoments& frame) const {
    double own = typical.dot(row_variances(logs));
    double sibling = typical.dot(sibling_variances(tree_->parent(group)));
    if (const auto& pooled = body_.frames) {
      const auto doubt = [&](double location, double log_spread) {
        return std::log1p(influences_.information.location *
                          square(location * std::exp(-frame.mean.log_spread))) +
               std::log1p(influences_.information.log_spread * square(log_spread));
      };
      own += doubt(frame.sd.location, frame.sd.log_spread);
      sibling += doubt(std::numbers::sqrt2 * pooled->location.beliefs[group].scale,
                       std::numbers::sqrt2 * pooled->log_spread.beliefs[group].scale);
    }
    return sibling > 0 ? std::clamp(own / sibling, 0.0, 1.0) : 1;
  }

  [[nodiscard]] VectorXd sibling_variances(std::size_t parent) const {
    if (const std::lock_guard lock(mutex_); siblings_.contains(parent)) return siblings_.at(parent);
    VectorXd variances = row_variances(log_heights(shapes(parent)));
    const std::lock_guard lock(mutex_);
    siblings_.emplace(parent, variances);
    return variances;
  }

  Body body_;
  std::shared_ptr<const Hierarchy> tree_;
  Grid shape_grid_;
  Grid shared_grid_;
  std::optional<LaplaceShapes> laplace_;
  std::optional<OutlineTable> outline_;
  FrameInfluences influences_;
  Interval departures_{0, 0};  // The farthest that any value lies from its group's location, on the axis.
  bool has_open_records_ = false;
  mutable std::mutex mutex_;
  mutable std::map<std::size_t, VectorXd> siblings_;
};

}  // namespace kindred::detail::v1
