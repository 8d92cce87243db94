// From draws of a group's coefficients to draws of its smooth density. Each is the density at the site's
// centre, tilted and then moved, as `Linearised` splits the change.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include <kindred/laplace/sampler.hpp>

namespace kindred::detail {

class SmoothDraws {
 public:
  /// `size` is the group's number of values. The log density is worked out on `points` points.
  SmoothDraws(const DensityModel& model, const Site& site, double size, MatrixXd coefficients, Index points)
      : model_(&model),
        centre_(site.centre.size() > 0 ? site.centre : VectorXd(coefficients.rowwise().mean())),
        density_(
            model.paper ? model.log_density(centre_) : model.log_density(centre_, points_for(site, points)),
            site.hidden, site.entry) {
    if (model.paper) {
      set_papers_logs(coefficients);
      return;
    }
    for (Index i = 0; i < coefficients.cols(); ++i) coefficients.col(i) -= centre_;
    const MatrixXd beyond = take_far_moves(coefficients);
    moves_ = product(density_.movement, coefficients) + beyond;
    logs_ = product(MatrixXf(density_.tilt.cast<float>()), MatrixXf(coefficients.cast<float>()));
    const MatrixXf linear = density_.hidden.empty() ? MatrixXf() : logs_;
    const VectorXf heights = density_.values.cwiseMax(-1e6).cast<float>();
    for (Index i = 0; i < logs_.cols(); ++i) logs_.col(i) += heights;
    bend_tails(coefficients, std::log1p(size));
    keep_hidden_masses(linear);
  }

  [[nodiscard]] const DensityModel& model() const { return *model_; }

  /// Where the draws are steep, in t.
  [[nodiscard]] Peaks peaks() const {
    return model_->peaks(centre_, (quantile(moves_.row(0), 0.84) - quantile(moves_.row(0), 0.16)) / 2);
  }

  /// The range of t that holds all but a negligible share of nearly all draws.
  [[nodiscard]] Interval range() const {
    constexpr double left_out = 0.01;
    VectorXd lower(moves_.cols());
    VectorXd upper(moves_.cols());
    for (Index i = 0; i < moves_.cols(); ++i) {
      const double stretch = std::exp(moves_(1, i));
      lower[i] = density_.mean + moves_(0, i) + stretch * (density_.points[0] - density_.mean);
      upper[i] = density_.mean + moves_(0, i) +
                 stretch * (density_.points[density_.points.size() - 1] - density_.mean);
    }
    const Interval ends{
        (std::min)(quantile(lower, left_out), density_.points[0]),
        (std::max)(quantile(upper, 1 - left_out), density_.points[density_.points.size() - 1])};
    return model_->within_support(ends);
  }

  /// The probability about each point of `grid`, which is in the data's units: points by draws.
  [[nodiscard]] MatrixXf masses(const Grid& grid) const {
    VectorXd t = points_of(grid);
    for (double& place : t) place = std::clamp(model_->transform(place), -1e150, 1e150);
    const VectorXf log_widths = (widths_of(t).array() + 1e-300).log().cast<float>();
    MatrixXf result(t.size(), logs_.cols());
    for (Index i = 0; i < result.cols(); ++i) result.col(i) = log_widths;
    add_interpolated(t, result);
    softmax_columns(result);
    return result;
  }

 private:
  static double quantile(VectorXd values, double p) {
    const auto place = values.begin() + std::lround(p * real(values.size() - 1));
    std::nth_element(values.begin(), place, values.end());
    return *place;
  }

  [[nodiscard]] VectorXd points_for(const Site& site, Index count) const {
    const double margin = 2 * std::exp(centre_[coefficient::log_scale]);
    const Interval usual = model_->range(centre_, tail_fall, tail_doubt);
    return points_about(model_->peaks(centre_),
                        model_->within_support({(std::min)(usual.lower, site.range.lower - margin),
                                                (std::max)(usual.upper, site.range.upper + margin)}),
                        count);
  }

  // The split holds for a move of about one scale. Of a longer one, the rest of the change in the location or
  // the scale only moves the density.
  [[nodiscard]] MatrixXd take_far_moves(MatrixXd& changes) const {
    const std::array limits{std::exp(centre_[coefficient::log_scale]), 0.5};
    MatrixXd beyond = product(density_.movement, changes);
    for (Index i = 0; i < changes.cols(); ++i) {
      for (Index k = 0; k < 2; ++k)
        changes(k, i) -= beyond(k, i) =
            changes(k, i) * (std::max)(0.0, 1 - limits[k] / (std::abs(beyond(k, i)) + 1e-300));
    }
    return beyond;
  }

  // A tail's height is far from linear in its coefficient, so the rest of that change is added. It starts
  // where the values end, which for n of them is about where a peak's log density has fallen by log n. Short
  // of that, they hold the density to the linear form that was fitted to them.
  void bend_tails(const MatrixXd& changes, double fall_of_values) {
    const auto half_onset = static_cast<float>(tail_onset / 2);
    for (const Index side : {0, 1}) {
      const double kappa = centre_[coefficient::lower_tail + side];
      const VectorXf steps = changes.row(coefficient::lower_tail + side).cast<float>();
      VectorXf powers(steps.size());
      for (Index i = 0; i < steps.size(); ++i)
        powers[i] = static_cast<float>(tail_power(kappa + static_cast<double>(steps[i])));
      const VectorXf scales = half_onset * powers.cwiseInverse();
      VectorXf rest;
      VectorXf at_edge = VectorXf::Zero(steps.size());
      for (Index outward = 0; outward < logs_.rows(); ++outward) {
        const Index j = side == 0 ? logs_.rows() - 1 - outward : outward;
        const BaseHeight& base = density_.base[j];
        if (std::cmp_not_equal(base.side, side)) {
          at_edge.setZero();  // The next peak has an edge of its own.
          continue;
        }
        const auto [log_height, by_kappa] = peak_height(base.depth, tail_power(kappa));
        const auto whole = static_cast<float>(base.depth) * powers.array();
        const auto exponent = whole.cwiseMin(static_cast<float>(longest_exponent));
        rest = scales.array() * (1 - exponent.exp() * (1 + whole - exponent)) -
               static_cast<float>(log_height) - static_cast<float>(by_kappa) * steps.array();
        if (log_height > -fall_of_values) at_edge = rest;
        logs_.row(j) += rest - at_edge;
      }
    }
  }

  // The records fix a hidden interval's mean tilt, and leave the rest free. The rest must then only move mass
  // about inside the interval, or its exponential would add to the mass that the records show. An open
  // interval keeps its shape here, as its tail has a term of its own.
  void keep_hidden_masses(const MatrixXf& tilts) {
    for (const auto& [first, count, is_open] : density_.hidden) {
      const VectorXf log_widths = density_.log_widths.segment(first, count).cast<float>();
      const VectorXf heights = density_.values.segment(first, count).cwiseMax(-1e6).cast<float>();
      for (Index i = 0; is_open && i < logs_.cols(); ++i) logs_.col(i).segment(first, count) = heights;
      VectorXf shares = heights + log_widths;
      const double log_mass = softmax(shares);
      MatrixXf drawn = logs_.middleRows(first, count);
      for (Index i = 0; i < drawn.cols(); ++i) drawn.col(i) += log_widths;
      const VectorXd drawn_logs = softmax_columns(drawn);
      for (Index i = 0; i < drawn.cols(); ++i) {
        logs_.col(i).segment(first, count).array() +=
            static_cast<float>(log_mass - drawn_logs[i]) + shares.dot(tilts.col(i).segment(first, count));
      }
    }
  }

  void set_papers_logs(const MatrixXd& coefficients) {
    const FixedBase& paper = *model_->paper;
    logs_ = product(MatrixXf(paper.splines.cast<float>()),
                    MatrixXf(coefficients.topRows(paper.splines.cols()).cast<float>()));
    const VectorXf mean = paper.mean.cast<float>();
    for (Index i = 0; i < logs_.cols(); ++i) logs_.col(i) += mean;
    if (paper.link == Link::logistic) {
      take_softplus(logs_ *= -1);
      logs_ *= -1;
    }
    const VectorXf log_base = (paper.log_base.array() - paper.log_base.maxCoeff()).cast<float>();
    for (Index i = 0; i < logs_.cols(); ++i) logs_.col(i) += log_base;
    moves_.setZero(2, logs_.cols());
  }

  // Adds each draw's log density at `t`, along lines between the points. Beyond the ends a line goes on,
  // unless it would rise. Each search for a cell waits on the one before, so several draws take turns.
  void add_interpolated(const VectorXd& t, MatrixXf& out) const {
    constexpr Index together = 8;
    constexpr double farthest = 1e6;  // In steps.
    const Index size = logs_.rows();
    const VectorXd& points = density_.points;
    VectorXd x(size + 2);  // With one more point at each end.
    x[0] = 2 * points[0] - points[1];
    x.segment(1, size) = points;
    x[size + 1] = 2 * points[size - 1] - points[size - 2];
    VectorXd per_step(size + 1);
    for (Index cell = 0; cell <= size; ++cell) per_step[cell] = 1 / (x[cell + 1] - x[cell]);
    x[size + 1] = infinity;
    MatrixXf logs(size + 2, together);
    for (Index first = 0; first < out.cols(); first += together) {
      const Index count = (std::min)(together, out.cols() - first);
      std::array<Index, together> cells{};
      std::array<double, together> centres{};
      std::array<double, together> shrinks{};
      for (Index k = 0; k < count; ++k) {
        std::copy_n(&logs_(0, first + k), size, &logs(1, k));
        logs(0, k) = logs(1, k) + (std::min)(logs(1, k) - logs(2, k), -0.1F);
        logs(size + 1, k) = logs(size, k) + (std::min)(logs(size, k) - logs(size - 1, k), -0.1F);
        centres[k] = density_.mean + moves_(0, first + k);
        shrinks[k] = std::exp(-moves_(1, first + k));
      }
      for (Index j = 0; j < t.size(); ++j) {
        for (Index k = 0; k < count; ++k) {
          const double place = density_.mean + (t[j] - centres[k]) * shrinks[k];
          Index cell = cells[k];
          cell += x[cell + 1] < place ? 1 : 0;  // The usual move, without a branch.
          while (x[cell + 1] < place) ++cell;
          const double offset =
              (std::min)((std::max)((place - x[cell]) * per_step[cell], -farthest), farthest);
          out(j, first + k) +=
              logs(cell, k) + static_cast<float>(offset) * (logs(cell + 1, k) - logs(cell, k));
          cells[k] = cell;
        }
      }
    }
  }

  const DensityModel* model_;
  VectorXd centre_;
  Linearised density_;
  MatrixXf logs_;   // Points by draws, before the moves.
  MatrixXd moves_;  // The shift and the log of the stretch, by draws.
};

}  // namespace kindred::detail
