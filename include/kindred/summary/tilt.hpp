// Fits binned counts y by tilting a reference density r: p is proportional to r exp(F u), where u maximises
// sum y log p - |u|^2 / 2. A few Newton steps, for a batch of histograms at once.
#pragma once

#include <algorithm>
#include <vector>

#include <kindred/core/lanes.hpp>
#include <kindred/core/solve.hpp>

namespace kindred::detail {

class TiltFitter {
 public:
  /// `factor` is bins by rank.
  explicit TiltFitter(const MatrixXf& factor)
      : bins_(factor.rows()),
        rank_(factor.cols()),
        to_curve_(MatrixXf::Zero(padded_outputs(bins_), rank_)),
        to_means_(MatrixXf::Zero(padded_outputs(rank_), bins_)),
        to_moments_(MatrixXf::Zero(padded_outputs(packed(rank_, 0)), bins_)),
        curve_(to_curve_.rows()),
        targets_(to_means_.rows()),
        step_(to_means_.rows()),
        moments_(to_moments_.rows()),
        normals_(rank_) {
    to_curve_.topRows(bins_) = factor;
    to_means_.topRows(rank_) = transposed(factor);
    for (Index j = 0; j < bins_; ++j) {
      for (Index a = 0; a < rank_; ++a) {
        for (Index b = 0; b <= a; ++b) to_moments_(packed(a, b), j) = factor(j, a) * factor(j, b);
      }
    }
  }

  [[nodiscard]] Index rank() const { return rank_; }

  /// `masses` come in as r, summing to 1, and leave as p. Returns u, good until the next call.
  const std::vector<Lanes>& operator()(const std::vector<Lanes>& counts, std::vector<Lanes>& masses,
                                       int steps) {
    Lanes n = Lanes::Zero();
    for (const Lanes& count : counts) n += count;
    lane_product(to_means_, counts.data(), targets_.data());
    std::fill(normals_.begin(), normals_.end(), Lanes::Zero());
    for (int i = 0; i < steps; ++i) {
      newton_step(n, masses);
      advance(n, masses);
    }
    return normals_;
  }

 private:
  void newton_step(const Lanes& n, const std::vector<Lanes>& masses) {
    lane_product(to_means_, masses.data(), step_.data());
    lane_product(to_moments_, masses.data(), moments_.data());
    for (Index a = 0; a < rank_; ++a) {
      for (Index b = 0; b <= a; ++b)
        moments_[packed(a, b)] = n * (moments_[packed(a, b)] - step_[a] * step_[b]);
    }
    for (Index a = 0; a < rank_; ++a) step_[a] = targets_[a] - n * step_[a] - normals_[a];
    lane_solve(moments_.data(), step_.data(), rank_);
  }

  // Takes the best of 1/8, 1/4, 1/2 and all of the step. Squaring gives all four from one exponential.
  void advance(const Lanes& n, std::vector<Lanes>& masses) {
    lane_product(to_curve_, step_.data(), curve_.data());
    Lanes centre = Lanes::Zero();
    Lanes top = curve_[0];
    for (Index j = 0; j < bins_; ++j) {
      centre += masses[j] * curve_[j];
      top = top.max(curve_[j]);
    }
    const Lanes shortest = 5 / (top - centre).max(40);
    Lanes totals[4] = {Lanes::Zero(), Lanes::Zero(), Lanes::Zero(), Lanes::Zero()};
    for (Index j = 0; j < bins_; ++j) {
      Lanes power = curve_[j] = (shortest * (curve_[j] - centre)).max(-4).exp();
      for (Lanes& total : totals) {
        total += masses[j] * power;
        power *= power;
      }
    }
    Lanes slope = -n * centre;
    Lanes length = Lanes::Zero();
    for (Index a = 0; a < rank_; ++a) {
      slope += step_[a] * (targets_[a] - normals_[a]);
      length += step_[a] * step_[a];
    }
    Lanes taken = shortest;
    Lanes total = totals[0];
    Lanes best = shortest * (slope - shortest * length / 2) - n * total.log();
    Lanes squares[3];
    for (int doubling = 1; doubling < 4; ++doubling) {
      const Lanes share = static_cast<float>(1 << doubling) * shortest;
      const Lanes gain = share * (slope - share * length / 2) - n * totals[doubling].log();
      // 1 where this step is no worse, beyond rounding, than the last, and that was taken.
      Lanes& better = squares[doubling - 1];
      for (int lane = 0; lane < lane_count; ++lane) {
        better[lane] =
            gain[lane] >= best[lane] - 1e-6F * n[lane] && 2 * taken[lane] == share[lane] ? 1.0F : 0.0F;
      }
      taken += better * taken;
      total = better * totals[doubling] + (1 - better) * total;
      best = gain;
    }
    for (Index a = 0; a < rank_; ++a) normals_[a] += taken * step_[a];
    const Lanes scale = 1 / total;
    for (Index j = 0; j < bins_; ++j) {
      Lanes power = curve_[j];
      for (const Lanes& square : squares) power *= square * power + (1 - square);
      masses[j] = (masses[j] * power * scale).max(1e-15F);
    }
  }

  Index bins_;
  Index rank_;
  MatrixXf to_curve_;
  MatrixXf to_means_;
  MatrixXf to_moments_;
  std::vector<Lanes> curve_;
  std::vector<Lanes> targets_;
  std::vector<Lanes> step_;
  std::vector<Lanes> moments_;
  std::vector<Lanes> normals_;
};

}  // namespace kindred::detail
