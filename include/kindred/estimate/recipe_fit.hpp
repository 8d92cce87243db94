// Makes a group's draws from the recipe: a shape, carried out of a frame, beside the group's strays and
// atoms.
#pragma once

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include <kindred/estimate/grids.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

namespace stream {
inline constexpr std::uint64_t placing = ~std::uint64_t{0};
}

/// One uniform number from each of `count` equal slices of (0, 1), in a random order. Neighbours mirror each
/// other, as the shapes' draws do.
inline std::vector<double> stratified(Index count, Rng& rng) {
  const Index pairs = count / 2;
  std::vector<double> halves(pairs);
  for (Index i = 0; i < pairs; ++i) {
    halves[i] = (real(i) + 0.5) / real(count);
    std::swap(halves[i], halves[rng() % static_cast<std::uint64_t>(i + 1)]);
  }
  std::vector<double> uniforms(count, 0.5);
  for (Index i = 0; i < pairs; ++i) {
    uniforms[2 * i] = rng() % 2 == 0 ? halves[i] : 1 - halves[i];
    uniforms[2 * i + 1] = 1 - uniforms[2 * i];
  }
  return uniforms;
}

/// The weighted variance of each row.
inline VectorXd row_variances(MatrixXf rows, const VectorXd& weights) {
  const VectorXf narrow = weights.cast<float>();
  const VectorXf mean = rows * narrow;
  rows.colwise() -= mean;
  rows = rows.cwiseAbs2();
  const VectorXf variances = rows * narrow;
  return variances.cast<double>();
}

/// Evaluates draws of a log density anywhere: along lines between grid points, and as a power law beyond
/// them.
class ShapeReader {
 public:
  ShapeReader(Grid grid, const VectorXd& typical_masses) : grid_(std::move(grid)) {
    Spots spots;
    for (Index j = 0; j < grid_.size(); ++j) spots.push_back({grid_[j], grid_[j], typical_masses[j]});
    const Index last = grid_.size() - 1;
    pivot_ = std::clamp(middle_at(spots, 0.5), grid_[2], grid_[last - 2]);
    per_log_ = {1 / std::log((grid_[0] - pivot_) / (grid_[1] - pivot_)),
                1 / std::log((grid_[last] - pivot_) / (grid_[last - 1] - pivot_))};
    for (Index j = 0; j < last; ++j) per_step_.push_back(1 / grid_.step(j));
  }

  /// `logs` are on the grid, and `places` increase.
  void read(const float* logs, const VectorXd& places, float* out) const {
    // A tail that is still flat where the grid ends must fall fast enough to have a mean.
    constexpr double least_power = 3;
    const double* const x = grid_.points().data();
    const Index last = grid_.size() - 1;
    const auto tail = [&](Index end, Index inner, double per_log, double place) {
      const double power = (std::max)(least_power, static_cast<double>(logs[inner] - logs[end]) * per_log);
      return logs[end] - static_cast<float>(power * std::log((place - pivot_) / (x[end] - pivot_)));
    };
    Index j = 0;
    for (; j < places.size() && places[j] < x[0]; ++j) out[j] = tail(0, 1, per_log_.lower, places[j]);
    for (Index cell = 0; j < places.size() && places[j] <= x[last]; ++j) {
      cell += x[cell + 1] < places[j];  // The usual move, without a branch.
      while (x[cell + 1] < places[j]) ++cell;
      out[j] = logs[cell] +
               static_cast<float>((places[j] - x[cell]) * per_step_[cell]) * (logs[cell + 1] - logs[cell]);
    }
    for (; j < places.size(); ++j) out[j] = tail(last, last - 1, per_log_.upper, places[j]);
  }

 private:
  Grid grid_;
  double pivot_ = 0;
  Interval per_log_;
  std::vector<double> per_step_;
};

class RecipeFit final : public Fit {
 public:
  explicit RecipeFit(Recipe recipe) : recipe_(std::move(recipe)) {
    if (recipe_.laplace) drawer_.emplace(*recipe_.laplace);
    if (recipe_.frames) influences_ = frame_influences(recipe_.frames->outline, recipe_.shape_grid);
    for (std::size_t g = 0; g < recipe_.data.size(); ++g) {
      if (recipe_.data.is_plain(g)) continue;
      for (const Record& record : recipe_.data.records(g))
        has_open_records_ = has_open_records_ || !std::isfinite(record.upper - record.lower);
    }
    for (const auto& group : recipe_.groups) {
      const GroupFrame& frame = group->frame;
      for (const Spot& spot : frame.spots) {
        departures_ = {(std::min)(departures_.lower, spot.lower - frame.moments.mean.location),
                       (std::max)(departures_.upper, spot.upper - frame.moments.mean.location)};
      }
    }
  }

  [[nodiscard]] const Recipe& recipe() const { return recipe_; }
  [[nodiscard]] const FitFacts& facts() const override { return recipe_; }
  [[nodiscard]] inline ModelCache cache() const override;  // In cache.hpp.
  [[nodiscard]] bool was_adjusted() const override { return recipe_.adjusted; }

  [[nodiscard]] const Regression& regression(std::size_t group) const override {
    static const Regression none;
    return recipe_.adjusted ? before_adjustment("regression").regressions[group] : none;
  }

  [[nodiscard]] DrawTable table(std::size_t node, bool unadjusted) const override {
    const GroupRecipe newcomer{.on_shared_grid = !recipe_.frames};
    const GroupRecipe& group = node < recipe_.groups.size() ? *recipe_.groups[node] : newcomer;
    MatrixXf shapes = unadjusted ? before_adjustment("unadjusted_draws").unadjusted[node] : masses(node);
    const MatrixXf logs = log_heights(shapes);
    const VectorXd typical = (shapes * weights().cast<float>().eval()).cast<double>();
    Rng rng(recipe_.diagnostics.seed, stream::placing, node);

    FrameMoments moments;
    std::vector<Frame> frames(shapes.cols());

    if (recipe_.frames) {
      const FramePosterior posterior = recipe_.frames->posterior(node, group.frame);
      moments = posterior.moments();
      const std::vector<double> first = stratified(shapes.cols(), rng);
      frames = posterior.frames(first, stratified(shapes.cols(), rng), uncertainty_left(shapes, moments));
    }
    DrawTable table{group.on_shared_grid ? recipe_.grid : own_grid(recipe_, moments, group.aside.bumps),
                    {},
                    recipe_.reading.support,
                    whole_line,
                    recipe_.atoms};
    const bool in_place = !recipe_.frames && &table.grid.points() == &recipe_.shape_grid.points();
    table.masses = in_place ? std::move(shapes) : carried_out(logs, typical, frames, table.grid);
    table.reach = reach_of(table, moments.mean, group.aside.bulk_size);
    add_strays(table, group.aside, rng);
    add_atoms(table, node, group.aside, rng);
    if (group.aside.bulk_size > 0) table.borrowing = borrowing(node, logs, typical, moments);
    return table;
  }

 private:
  [[nodiscard]] const VectorXd& weights() const { return *recipe_.weights; }
  [[nodiscard]] MatrixXf masses(std::size_t node) const {
    return drawer_ ? drawer_->masses(node) : recipe_.abc->masses[node];
  }

  [[nodiscard]] const AbcDraws& before_adjustment(const char* function) const {
    if (recipe_.abc->unadjusted.empty())
      reject(function, "the fit", "a loaded one", "a saved fit keeps only the adjusted draws");
    return *recipe_.abc;
  }

  // Up to a constant.
  [[nodiscard]] MatrixXf log_heights(const MatrixXf& shapes) const {
    MatrixXf logs = (shapes.array() + 1e-30F).log();
    const VectorXd widths = recipe_.shape_grid.weights() / recipe_.shape_grid.mean_step();
    const VectorXf log_widths = VectorXd(widths.array().log()).cast<float>();
    logs.colwise() -= log_widths;
    return logs;
  }

  // The shapes were fitted with the frame held still, so their draws already move and stretch a little. The
  // frames add only the rest of their variance, and the whole is counted once.
  [[nodiscard]] Frame uncertainty_left(const MatrixXf& shapes, const FrameMoments& frame) const {
    const MatrixXf shifts = influences_.shifts.transpose().cast<float>();
    const VectorXd taken = row_variances(shifts * shapes, weights());
    const auto left = [](double variance, double sd) {
      return std::sqrt((std::max)(0.0, 1 - variance / (sd * sd)));
    };
    return {left(taken[0], frame.sd.location * std::exp(-frame.mean.log_spread)),
            left(taken[1], frame.sd.log_spread)};
  }

  [[nodiscard]] MatrixXf carried_out(const MatrixXf& logs, const VectorXd& typical,
                                     const std::vector<Frame>& frames, const Grid& grid) const {
    const Axis axis = recipe_.frames ? recipe_.frames->axis : Axis();
    VectorXd positions(grid.size());
    VectorXd log_widths(grid.size());
    for (Index j = 0; j < grid.size(); ++j) positions[j] = axis.position(grid[j]);
    for (Index j = 0; j < grid.size(); ++j) {
      // Near its origin an axis bends within one cell, and its slope at a point overstates the point's width.
      const double span =
          positions[(std::min)(j + 1, grid.size() - 1)] - positions[(std::max<Index>)(j - 1, 0)];
      const double by_slope = grid.weights()[j] * axis.slope(grid[j]);
      log_widths[j] = std::log(span > 0 ? (std::min)(span / 2, by_slope) : by_slope);
    }
    const VectorXf narrow = VectorXd(log_widths.array() - log_widths.maxCoeff()).cast<float>();
    const ShapeReader reader(recipe_.shape_grid, typical);
    MatrixXf result(grid.size(), logs.cols());
    VectorXd inside;
    for (Index i = 0; i < logs.cols(); ++i) {
      inside = (positions.array() - frames[i].location) * std::exp(-frames[i].log_spread);
      reader.read(&logs(0, i), inside, &result(0, i));
    }
    result.colwise() += narrow;
    softmax_columns(result);
    return result;
  }

  // A tail is known only as far as the values of all groups could show it: by its share, and by its distance.
  [[nodiscard]] Interval reach_of(const DrawTable& table, const Frame& frame, double size) const {
    if (recipe_.unseen_share == 0) return whole_line;
    const VectorXd masses = (table.masses * weights().cast<float>().eval()).cast<double>();
    const Curve mean(table.grid, to_values(masses, table.grid));
    const double share = recipe_.unseen_share;
    Interval reach{mean.place(share, 1 - share), mean.place(1 - share, share)};
    // An open record's limit is not a value, so the range of the values is then unknown.
    if (has_open_records_) return reach;
    reach = within_a_range_of(recipe_.extremes, recipe_.learned_from, reach);
    if (!recipe_.frames || size == 0) return reach;
    // A wide frame stretches the tail that it borrows, and a log axis then makes that vast.
    const Axis& axis = recipe_.frames->axis;
    return within_a_range_of(
        {axis.value(frame.location + departures_.lower), axis.value(frame.location + departures_.upper)},
        size, reach);
  }

  static Interval within_a_range_of(Interval seen, double values, Interval reach) {
    constexpr double few_values = 20;  // Their range understates the density's.
    if (!(seen.lower < seen.upper)) return reach;
    const double room = (seen.upper - seen.lower) * (1 + few_values / values);
    return {std::clamp(reach.lower, seen.lower - room, seen.upper + room),
            std::clamp(reach.upper, seen.lower - room, seen.upper + room)};
  }

  // The shares of the bulk and the bumps are Dirichlet, by their counts.
  static void add_strays(DrawTable& table, const Aside& aside, Rng& rng) {
    if (aside.bumps.empty()) return;
    constexpr double widths_in_reach = 4;
    const VectorXd x = VectorXd::Map(table.grid.points().data(), table.grid.size());
    MatrixXf bumps(x.size(), aside.bumps.size());
    for (Index k = 0; k < bumps.cols(); ++k) {
      const double mean = aside.bumps[k].mean;
      const double sd = std::sqrt(aside.bumps[k].variance);
      VectorXd logs =
          table.grid.weights().array().log() - Outline::squared_distances(x, mean, sd).array() / 2;
      softmax(logs);
      bumps.col(k) = logs.cwiseMax(1e-30).cast<float>();
      table.reach = {(std::min)(table.reach.lower, mean - widths_in_reach * sd),
                     (std::max)(table.reach.upper, mean + widths_in_reach * sd)};
    }
    const auto gamma = [&rng](double shape) {
      return static_cast<float>(boost::random::gamma_distribution<double>(shape)(rng));
    };
    VectorXf shares(bumps.cols());
    for (Index i = 0; i < table.masses.cols(); ++i) {
      const float bulk = gamma(aside.bulk_size + 0.5) + 1e-10F;
      for (Index k = 0; k < shares.size(); ++k) shares[k] = gamma(aside.bumps[k].weight);
      table.masses.col(i) = (bulk * table.masses.col(i) + bumps * shares) / (bulk + shares.sum());
    }
  }

  void add_atoms(DrawTable& table, std::size_t node, const Aside& aside, Rng& rng) const {
    if (table.atoms.empty()) return;
    table.atom_masses.resize(std::ssize(table.atoms), table.masses.cols());
    VectorXd left = VectorXd::Ones(table.masses.cols());
    for (std::size_t k = 0; k < table.atoms.size(); ++k) {
      const Curve odds =
          odds_posterior(aside.atoms.empty() ? Trials() : aside.atoms[k], recipe_.odds[k].tree.beliefs[node]);
      const std::vector<double> uniforms = stratified(left.size(), rng);
      for (Index i = 0; i < left.size(); ++i) {
        const double ratio = std::exp(odds.place(uniforms[i], 1 - uniforms[i]));
        left[i] /= 1 + ratio;
        table.atom_masses(static_cast<Index>(k), i) = left[i] * ratio;
      }
    }
    constexpr double least_left = 1e-10;  // Less would underflow the tails of a float.
    for (Index i = 0; i < left.size(); ++i)
      table.masses.col(i) *= static_cast<float>((std::max)(least_left, left[i]));
  }

  // Uncertainty is the variance of the shape's log density where the group has its mass, plus
  // log(1 + information * variance) for each part of the frame.
  [[nodiscard]] double borrowing(std::size_t group, const MatrixXf& logs, const VectorXd& typical,
                                 const FrameMoments& frame) const {
    double own = typical.dot(row_variances(logs, weights()));
    double sibling = typical.dot(sibling_variances(recipe_.tree->parent(group)));
    if (recipe_.frames) {
      const auto doubt = [&](double location, double log_spread) {
        return std::log1p(influences_.information[0] *
                          std::pow(location * std::exp(-frame.mean.log_spread), 2)) +
               std::log1p(influences_.information[1] * log_spread * log_spread);
      };
      own += doubt(frame.sd.location, frame.sd.log_spread);
      sibling += doubt(std::numbers::sqrt2 * recipe_.frames->location.beliefs[group].scale,
                       std::numbers::sqrt2 * recipe_.frames->log_spread.beliefs[group].scale);
    }
    return sibling > 0 ? std::clamp(own / sibling, 0.0, 1.0) : 1;
  }

  [[nodiscard]] VectorXd sibling_variances(std::size_t parent) const {
    if (const std::lock_guard lock(mutex_); siblings_.contains(parent)) return siblings_.at(parent);
    VectorXd variances = row_variances(log_heights(masses(parent)), weights());
    const std::lock_guard lock(mutex_);
    siblings_.emplace(parent, variances);
    return variances;
  }

  Recipe recipe_;
  std::optional<LaplaceDrawer> drawer_;
  FrameInfluences influences_;
  Interval departures_{0, 0};  // The farthest that any value lies from its group's location, on the axis.
  bool has_open_records_ = false;
  mutable std::mutex mutex_;
  mutable std::map<std::size_t, VectorXd> siblings_;
};

inline Posterior posterior_from(Recipe recipe) {
  recipe.request = std::make_shared<const Settings>(recipe.settings);
  return Posterior(std::make_shared<const RecipeFit>(std::move(recipe)));
}

inline const Recipe& recipe_of(const Posterior& fit) {
  return static_cast<const RecipeFit&>(fit_of(fit)).recipe();
}

}  // namespace kindred::detail
