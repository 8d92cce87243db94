// Fits an outline by EM. It starts from one peak, and adds another where the data most exceed it, for as long
// as the likelihood pays for the peak's three parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/frames/outline.hpp>

namespace kindred::detail {

class OutlineFitter {
 public:
  /// `pooled` are merged exact values, which count as `size` independent ones.
  OutlineFitter(const Spots& pooled, double size, Interval bounds)
      : size_(size), bounds_(bounds), whole_(clump_of(pooled)) {
    const std::vector<Clump> clumps = clumps_of(pooled, most_clumps);
    const Index count = std::ssize(clumps);
    u_.resize(count);
    shares_.resize(count);
    blurs_.resize(count);
    for (Index i = 0; i < count; ++i) {
      u_[i] = clumps[i].mean;
      shares_[i] = clumps[i].weight / whole_.weight;
      // Detail finer than the gap to a neighbour is not known, so a pile cannot draw a peak of no width.
      const double gap = (std::min)(i > 0 ? u_[i] - u_[i - 1] : infinity,
                                    i + 1 < count ? clumps[i + 1].mean - u_[i] : infinity);
      blurs_[i] = (std::max)(clumps[i].variance, count > 1 ? gap * gap / 12 : 1);
    }
  }

  [[nodiscard]] Outline fit(bool one_peak = false) const {
    // Until there are many values, a t with few degrees of freedom cannot be ruled out.
    const double lightest = (std::max)(least_light, 2 * std::sqrt(size_));
    const double width = std::sqrt(whole_.variance + shares_.dot(blurs_));
    Scored best = improved({{{1, whole_.mean, width}}, lightest, bounds_}, lightest);
    while (!one_peak && best.outline.peaks.size() < most_peaks) {
      Scored next = improved(with_another_peak(best.outline), lightest);
      if (!(next.score > best.score)) break;
      best = std::move(next);
    }
    // So few values understate their spread, and a prior should not.
    for (Peak& peak : best.outline.peaks) peak.width *= 1 + 1 / (1 + peak.weight * size_);
    return best.outline;
  }

  /// Schwarz's price for the parameters.
  static double price(const Outline& outline, double size) {
    return 1.5 * real(outline.peaks.size()) * std::log(size + 8);
  }

 private:
  static constexpr std::size_t most_clumps = 256;
  static constexpr std::size_t most_peaks = 8;
  static constexpr double least_light = 8;
  static constexpr double heaviest = 2;
  static constexpr double price_of_heavier_tails = 0.7;  // For each halving of the degrees of freedom.
  static constexpr int most_steps = 120;
  static constexpr int steps_between_tails = 8;
  static constexpr double enough = 0.02;  // Of log likelihood, in those steps.

  struct Scored {
    Outline outline;
    double score;
  };

  [[nodiscard]] double score(const Outline& outline, double lightest) const {
    const VectorXd logs = outline.pdf(u_).array().log();
    return size_ * shares_.dot(logs) - price(outline, size_) -
           price_of_heavier_tails * std::log2(lightest / outline.freedom);
  }

  [[nodiscard]] Scored improved(Outline outline, double lightest) const {
    Scored best{std::move(outline), -infinity};
    for (int steps = 0; steps < most_steps; steps += steps_between_tails) {
      const double before = best.score;
      for (int i = 0; i < steps_between_tails; ++i) step(best.outline);
      best.score = score(best.outline, lightest);
      for (const double factor : {0.5, 2.0}) {
        Outline other = best.outline;
        other.freedom = std::clamp(factor * other.freedom, heaviest, lightest);
        if (other.freedom == best.outline.freedom) continue;
        for (int i = 0; i < 2; ++i) step(other);
        if (const double value = score(other, lightest); value > best.score + enough)
          best = {std::move(other), value};
      }
      if (!(best.score > before + enough * (1 + size_ / 1000))) break;
    }
    return best;
  }

  // A t is a normal of random precision, which is one more thing for EM to guess. An image of a peak claims
  // the mirror image of a value.
  void step(Outline& outline) const {
    const VectorXd scales = shares_.cwiseQuotient(outline.pdf(u_));
    const Outline old = outline;
    for (Peak& peak : outline.peaks) {
      double weight = 0;
      double precision = 0;
      double shift = 0;
      double squares = 0;
      double side = 1;
      for (const double centre : old.images(peak)) {
        const VectorXd distances = Outline::squared_distances(u_, centre, peak.width);
        const VectorXd claims = old.heights(peak, distances).cwiseProduct(scales);
        const VectorXd pulls = (old.freedom + 1) * claims.array() / (old.freedom + distances.array());
        weight += claims.sum();
        precision += pulls.sum();
        shift += side * (pulls.dot(u_) - centre * pulls.sum());
        squares += peak.width * peak.width * pulls.dot(distances) + pulls.dot(blurs_);
        side = -1;
      }
      // A peak keeps a little of its old width, or two close values would make a spike.
      const double held = 0.5 / size_;
      if (!(precision > 1e-3 * held)) continue;
      const double variance = (std::max)(squares - shift * shift / precision, pulls_floor * squares) / weight;
      const double least = held / (held + weight) * typical_gap(peak);
      peak = {weight, std::clamp(peak.centre + shift / precision, bounds_.lower, bounds_.upper),
              std::sqrt(variance + least * least)};
    }
  }

  static constexpr double pulls_floor = 1e-6;  // Rounding must not make a variance negative.

  // The width that the nearest eight clumps span: what a peak of a value or two may claim.
  [[nodiscard]] double typical_gap(const Peak& peak) const {
    const Index at = std::lower_bound(u_.data(), u_.data() + u_.size(), peak.centre) - u_.data();
    return u_[(std::min)(at + 4, u_.size() - 1)] - u_[(std::max<Index>)(at - 4, 0)];
  }

  // Tries every run of 2, 4, 8, ... clumps as a new peak, and takes the one that gains the most.
  [[nodiscard]] Outline with_another_peak(Outline outline) const {
    const VectorXd old = outline.pdf(u_);
    Peak best;
    double highest = -infinity;
    for (Index length = 1; length <= u_.size() / 2 || length == 1; length *= 2) {
      for (Index first = 0; first + length <= u_.size(); first += (length + 1) / 2) {
        const auto shares = shares_.segment(first, length);
        Peak peak{shares.sum(), 0, 0};
        double variance = 0;
        for (Index i = first; i < first + length; ++i) peak.centre += shares_[i] / peak.weight * u_[i];
        for (Index i = first; i < first + length; ++i)
          variance += shares_[i] / peak.weight * (blurs_[i] + std::pow(u_[i] - peak.centre, 2));
        peak.width = std::sqrt(variance);
        // The Poisson log likelihood ratio of a flat block, as wide as the run, against the outline.
        double expected = 0;
        for (Index i = first; i < first + length; ++i) expected += shares_[i] / peak.weight * old[i];
        expected *= std::sqrt(12.0) * peak.width;
        const double gain = peak.weight * std::log(peak.weight / expected) - peak.weight + expected;
        if (peak.weight <= expected || gain <= highest * (1 + 1e-6)) continue;
        highest = gain;
        best = {(std::min)(0.9, (std::max)(peak.weight - expected, peak.weight / 4)), peak.centre,
                peak.width};
      }
    }
    if (highest == -infinity) best = {0.5, whole_.mean, 2 * outline.peaks.front().width};
    for (Peak& peak : outline.peaks) peak.weight *= 1 - best.weight;
    outline.peaks.push_back(best);
    return outline;
  }

  double size_;
  Interval bounds_;
  Clump whole_;
  VectorXd u_;
  VectorXd shares_;
  VectorXd blurs_;  // Variances.
};

}  // namespace kindred::detail
