// The posterior of one group's frame, if its shape were the outline. It is computed on a small lattice of
// locations and log spreads, which is moved and shrunk until it fits. That needs no derivatives, so it takes
// intervals, sharp peaks and several modes alike. Cost: about 400 table look-ups for each spot.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/frames/outline_table.hpp>
#include <kindred/frames/scalar_tree.hpp>

namespace kindred::detail {

struct FrameMoments {
  Frame mean{};
  Frame sd{};
};

class FramePosterior {
 public:
  /// `spots` are on the common axis. `start` says where to look first.
  FramePosterior(const Spots& spots, const OutlineTable& shape, Belief location, Belief log_spread,
                 FrameMoments start)
      : lattice_(start), masses_(rows, columns) {
    for (int pass = 0; pass < most_passes; ++pass) {
      if (pass > 0) lattice_ = next_lattice();
      evaluate(spots, shape, location, log_spread);
      if (fits(lattice_.mean.location, lattice_.sd.location, moments_.mean.location, moments_.sd.location) &&
          fits(lattice_.mean.log_spread, lattice_.sd.log_spread, moments_.mean.log_spread,
               moments_.sd.log_spread))
        break;
    }
  }

  /// Where the frame would be if the outline were a standard normal, with room for its not being one.
  static FrameMoments first_guess(const Spots& spots, Belief location, Belief log_spread) {
    if (spots.empty())
      return {{location.centre, log_spread.centre}, {1.4 * location.scale, 1.4 * log_spread.scale}};
    const auto [mean, variance, n] = clump_of(spots);
    const double prior_values = 1 / (1 + 2 * log_spread.scale * log_spread.scale);
    const double spread =
        std::sqrt((n * variance + prior_values * std::exp(2 * log_spread.centre)) / (n + prior_values));
    const double doubt = (std::max)(0.1, 1 / std::sqrt(n));
    return {{mean, std::log(spread)}, {doubt * spread, 0.7 * doubt}};
  }

  [[nodiscard]] const FrameMoments& moments() const { return moments_; }

  /// The log likelihood of the spots, with the frame integrated out.
  [[nodiscard]] double log_evidence() const { return log_evidence_; }

  /// What the spots say to the tree, given the beliefs that this posterior was made with.
  [[nodiscard]] Evidence evidence_of_location(const Belief& belief) const {
    const VectorXd masses = masses_.rowwise().sum();
    return belief.evidence_in(locations(), masses, masses);
  }
  [[nodiscard]] Evidence evidence_of_spread(const Belief& belief) const {
    const VectorXd masses = masses_.colwise().sum().transpose();
    return belief.evidence_in(log_spreads(), masses, masses);
  }

  /// The frames at pairs of uniform numbers, with their departures from the mean scaled by `kept`.
  [[nodiscard]] std::vector<Frame> frames(const std::vector<double>& for_location,
                                          const std::vector<double>& for_spread, Frame kept = {1, 1}) const {
    const Curve spreads(steps(columns), masses_.colwise().sum().transpose());
    std::vector<Curve> given_spread;
    given_spread.reserve(columns);
    for (Index b = 0; b < columns; ++b) given_spread.emplace_back(steps(rows), masses_.col(b));
    // Lines between the lattice's points add a sixth of a squared step to the variance.
    const auto sharpened = [](double sd, double step) { return sd / std::sqrt(sd * sd + step * step / 6); };
    const Frame step = lattice_step();
    kept = {kept.location * sharpened(moments_.sd.location, step.location),
            kept.log_spread * sharpened(moments_.sd.log_spread, step.log_spread)};
    std::vector<Frame> result;
    for (std::size_t i = 0; i < for_location.size(); ++i) {
      const double b = spreads.place(for_spread[i], 1 - for_spread[i]);
      const Frame frame = at(given_spread[std::lround(b)].place(for_location[i], 1 - for_location[i]), b);
      const Frame& mean = moments_.mean;
      result.push_back({mean.location + kept.location * (frame.location - mean.location),
                        mean.log_spread + kept.log_spread * (frame.log_spread - mean.log_spread)});
    }
    return result;
  }

 private:
  static constexpr Index rows = 17;     // Locations.
  static constexpr Index columns = 11;  // Log spreads.
  static constexpr double reach = 4.5;  // In sds.
  static constexpr int most_passes = 16;

  // Beyond this the table's own error would show, so more values are not counted.
  static constexpr double most_values = 1e6;

  static const Grid& steps(Index count) {
    static const Grid for_rows = Grid::regular(0, rows - 1, rows);
    static const Grid for_columns = Grid::regular(0, columns - 1, columns);
    return count == rows ? for_rows : for_columns;
  }

  static bool fits(double centre, double width, double mean, double sd) {
    return std::abs(mean - centre) < 0.6 * width && sd > 0.75 * width && sd < 1.2 * width;
  }

  [[nodiscard]] Frame lattice_step() const {
    return {2 * reach * lattice_.sd.location / (rows - 1),
            2 * reach * lattice_.sd.log_spread / (columns - 1)};
  }

  [[nodiscard]] Frame at(double a, double b) const {
    const Frame step = lattice_step();
    return {lattice_.mean.location + (a - (rows - 1) / 2.0) * step.location,
            lattice_.mean.log_spread + (b - (columns - 1) / 2.0) * step.log_spread};
  }

  [[nodiscard]] VectorXd locations() const {
    return VectorXd::LinSpaced(rows, at(0, 0).location, at(rows - 1, 0).location);
  }
  [[nodiscard]] VectorXd log_spreads() const {
    return VectorXd::LinSpaced(columns, at(0, 0).log_spread, at(0, columns - 1).log_spread);
  }

  // The lattice must not shrink while the posterior is still at its edge.
  [[nodiscard]] FrameMoments next_lattice() const {
    const Frame moved{std::abs(moments_.mean.location - lattice_.mean.location),
                      std::abs(moments_.mean.log_spread - lattice_.mean.log_spread)};
    const bool outside =
        moved.location > 3 * lattice_.sd.location || moved.log_spread > 3 * lattice_.sd.log_spread;
    if (!outside) return moments_;
    return {moments_.mean,
            {(std::max)(lattice_.sd.location, moved.location / 2),
             (std::max)(lattice_.sd.log_spread, moved.log_spread / 2)}};
  }

  void evaluate(const Spots& spots, const OutlineTable& shape, Belief location, Belief log_spread) {
    const double share = (std::min)(1.0, most_values / (1 + total_weight(spots)));
    const VectorXd places = locations();
    const VectorXd spreads = log_spreads();
    VectorXd location_prior(rows);
    for (Index a = 0; a < rows; ++a) location_prior[a] = location.log_pdf(places[a]);
    for (Index b = 0; b < columns; ++b) {
      const double scale = std::exp(-std::clamp(spreads[b], -300.0, 300.0));
      masses_.col(b) = location_prior.array() + log_spread.log_pdf(spreads[b]);
      for (const Spot& spot : spots) {
        for (Index a = 0; a < rows; ++a) {
          const double lower = (spot.lower - places[a]) * scale;
          masses_(a, b) += share * spot.weight *
                           (spot.is_exact() ? shape.log_pdf(lower) - spreads[b]
                                            : shape.log_mass(lower, (spot.upper - places[a]) * scale));
        }
      }
    }
    const double top = masses_.maxCoeff();
    constexpr double negligible = -60;
    masses_ = (masses_.array() - top).cwiseMax(negligible).exp();
    const Frame step = lattice_step();
    log_evidence_ = (top + std::log(masses_.sum() * step.location * step.log_spread)) / share;
    masses_ /= masses_.sum();
    std::tie(moments_.mean.location, moments_.sd.location) =
        moments_of(places, masses_.rowwise().sum(), step.location);
    std::tie(moments_.mean.log_spread, moments_.sd.log_spread) =
        moments_of(spreads, masses_.colwise().sum().transpose(), step.log_spread);
  }

  // A posterior on one point of the lattice is only known to be narrower than its step.
  static std::pair<double, double> moments_of(const VectorXd& points, const VectorXd& masses, double step) {
    const double mean = points.dot(masses);
    return {mean, (std::max)(0.4 * step, std::sqrt(Outline::squared_distances(points, mean, 1).dot(masses)))};
  }

  FrameMoments lattice_;
  FrameMoments moments_;
  MatrixXd masses_;
  double log_evidence_ = 0;
};

/// Spots inside their frame. Each exact value is shared among `copies` draws of the frame, so that the shape
/// is not narrowed by fitting the frame to the same values. Intervals take the mean frame. Each group
/// starts at another draw, or the least values of like groups would all be moved alike.
inline Spots standardised(const Spots& spots, const FramePosterior& posterior, std::size_t group,
                          std::size_t copies) {
  constexpr std::size_t distinct_frames = 61;  // With the steps below, they make an even lattice.
  std::vector<double> first(distinct_frames);
  std::vector<double> second(distinct_frames);
  for (std::size_t i = 0; i < distinct_frames; ++i) {
    first[i] = (real(i * 17 % distinct_frames) + 0.5) / distinct_frames;
    second[i] = (real(i * 27 % distinct_frames) + 0.5) / distinct_frames;
  }
  const std::vector<Frame> frames = posterior.frames(first, second);
  const Frame& mean = posterior.moments().mean;
  Spots result;
  for (const Spot& spot : spots) {
    if (!spot.is_exact()) result.push_back({mean.inside(spot.lower), mean.inside(spot.upper), spot.weight});
    for (std::size_t k = 0; spot.is_exact() && k < copies; ++k) {
      const double u = frames[(result.size() + group) % distinct_frames].inside(spot.lower);
      result.push_back({u, u, spot.weight / real(copies)});
    }
  }
  return result;
}

}  // namespace kindred::detail
