// Fits binned counts y by tilting a reference density r: p is proportional to r exp(F u), where u maximises
// sum y log p - |u|^2 / 2. A few Newton steps, for a pack of histograms at once.
#pragma once

#include <vector>

#include <kindred/core/runs.hpp>
#include <kindred/summary/lanes.hpp>

namespace kindred::detail {

class TiltFitter {
 public:
  /// `factor` is bins by rank.
  explicit TiltFitter(const MatrixXd& factor)
      : bins_(factor.rows()),
        rank_(factor.cols()),
        to_curve_(zeros<float>(padded_outputs(bins_), rank_)),
        to_means_(zeros<float>(padded_outputs(rank_), bins_)),
        to_moments_(zeros<float>(padded_outputs(packed(rank_, 0)), bins_)),
        space_(to_curve_.rows() + 3 * to_means_.rows() + to_moments_.rows()) {
    for (Index j = 0; j < bins_; ++j) {
      for (Index a = 0; a < rank_; ++a) {
        to_means_(a, j) = to_curve_(j, a) = static_cast<float>(factor(j, a));
        for (Index b = 0; b <= a; ++b) to_moments_(packed(a, b), j) = to_curve_(j, a) * to_curve_(j, b);
      }
    }
  }

  [[nodiscard]] Index rank() const { return rank_; }

  /// u, `rank` packs. Set it before a call, to 0 or to an earlier result.
  Floats* normals() { return space_.data(); }

  /// Improves u, and keeps `masses` at its p.
  void operator()(const Floats* counts, Floats* masses, int steps) {
    Floats n;
    for (Index j = 0; j < bins_; ++j) n = n + counts[j];
    lane_product(to_means_, counts, targets());
    for (int i = 0; i < steps; ++i) {
      newton_step(n, masses);
      advance(n, masses);
    }
  }

 private:
  Floats* targets() { return normals() + to_means_.rows(); }
  Floats* step() { return targets() + to_means_.rows(); }
  Floats* curve() { return step() + to_means_.rows(); }
  Floats* moments() { return curve() + to_curve_.rows(); }

  void newton_step(const Floats& n, const Floats* masses) {
    Floats* const means = step();
    Floats* const information = moments();
    lane_product(to_means_, masses, means);
    lane_product(to_moments_, masses, information);
    for (Index a = 0; a < rank_; ++a) {
      Floats* const row = information + packed(a, 0);
      for (Index b = 0; b <= a; ++b) row[b] = n * (row[b] - means[a] * means[b]);
    }
    for (Index a = 0; a < rank_; ++a) step()[a] = targets()[a] - n * means[a] - normals()[a];
    lane_solve(information, step(), rank_);
  }

  // Takes the best of 1/8, 1/4, 1/2 and all of the step. Squaring gives all four from one exponential.
  void advance(const Floats& n, Floats* masses) {
    Floats* const tilt = curve();
    lane_product(to_curve_, step(), tilt);
    const Floats centre = lane_dot(masses, tilt, bins_);
    Floats top = centre + 40;
    for (Index j = 0; j < bins_; ++j) top = greater_of(top, tilt[j]);
    const Floats shortest = 5 / (top - centre);
    Floats totals[4];
    for (Index j = 0; j < bins_; ++j) {
      const Floats once = tilt[j] = exp_of(greater_of(shortest * (tilt[j] - centre), -4));
      const Floats twice = once * once;
      const Floats fourfold = twice * twice;
      totals[0].add_product(masses[j], once);
      totals[1].add_product(masses[j], twice);
      totals[2].add_product(masses[j], fourfold);
      totals[3].add_product(masses[j], fourfold * fourfold);
    }
    const Floats slope = lane_dot(step(), targets(), rank_) - lane_dot(step(), normals(), rank_) - n * centre;
    const Floats length = lane_dot(step(), step(), rank_);
    Floats power = 1;
    Floats total = totals[0];
    Floats best = -1e30F;
    for (int doubling = 0; doubling < 4; ++doubling) {
      const Floats share = (1 << doubling) * shortest;
      const Floats gain = share * (slope - share * length * 0.5F) - n * log_of(totals[doubling]);
      // Within rounding, the longer step wins.
      const Floats bar = best - 1e-6F * n;
      power = if_at_most(bar, gain, 1 << doubling, power);
      total = if_at_most(bar, gain, totals[doubling], total);
      best = greater_of(best, gain);
    }
    for (Index a = 0; a < rank_; ++a) normals()[a].add_product(power * shortest, step()[a]);
    const Floats scale = 1 / total;
    for (Index j = 0; j < bins_; ++j) {
      Floats factor = tilt[j];
      factor = if_at_most(2, power, factor * factor, factor);
      factor = if_at_most(4, power, factor * factor, factor);
      factor = if_at_most(8, power, factor * factor, factor);
      masses[j] = greater_of(masses[j] * factor * scale, 1e-15F);
    }
  }

  Index bins_;
  Index rank_;
  MatrixXf to_curve_;
  MatrixXf to_means_;
  MatrixXf to_moments_;
  std::vector<Floats> space_;
};

}  // namespace kindred::detail
