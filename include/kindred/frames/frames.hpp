// The groups' own frames, as a fit keeps them.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>

#include <kindred/core/algebra.hpp>
#include <kindred/frames/frame_posterior.hpp>

namespace kindred::detail {

struct GroupFrame {
  Spots spots{};  // On the common axis, condensed.
  FrameMoments moments{};
  Evidence location{};
  Evidence log_spread{};
};

/// How a change of shape looks like a change of frame. Each matrix has a row for each grid point, and columns
/// for the location, in spreads, and the log spread.
struct FrameInfluences {
  MatrixXd scores;  // Derivatives of the outline's log density.
  Eigen::Vector2d information;
  MatrixXd shifts;  // A density's mean of these is the frame that would be fitted to it.
};

inline FrameInfluences frame_influences(const Outline& outline, const Grid& grid) {
  constexpr double nudge = 1e-5;
  const VectorXd u = VectorXd::Map(grid.points().data(), grid.size());
  const VectorXd heights = outline.pdf(u);
  const VectorXd masses = to_masses(heights, grid);
  MatrixXd scores(grid.size(), 2);
  scores.col(0) = (heights - outline.pdf(u.array() + nudge)).cwiseQuotient(heights) / nudge;
  scores.col(1) = scores.col(0).cwiseProduct(u).array() - 1;
  MatrixXd weighted = scores;
  for (Index k = 0; k < 2; ++k) weighted.col(k) = scores.col(k).cwiseProduct(masses) / masses.sum();
  const MatrixXd information = weighted.transpose() * scores + 1e-9 * MatrixXd::Identity(2, 2);
  return {scores, {information(0, 0), information(1, 1)}, scores * inverse(information)};
}

/// What the frames have in common.
struct Frames {
  Axis axis{};
  Outline outline{};
  std::shared_ptr<const OutlineTable> table{};
  ScalarTree location{};
  ScalarTree log_spread{};

  /// Enough that condensing changes a frame by far less than its uncertainty.
  static constexpr std::size_t most_spots = 96;

  void set_outline(Outline shape) {
    outline = std::move(shape);
    table = std::make_shared<const OutlineTable>(outline);
  }

  /// The posterior for a group, or for a new one under an ancestor, from where it was last found.
  [[nodiscard]] FramePosterior posterior(std::size_t node, const GroupFrame& group) const {
    return group.spots.empty() ? afresh(node, group.spots)
                               : FramePosterior(group.spots, *table, location.beliefs[node],
                                                log_spread.beliefs[node], group.moments);
  }

  [[nodiscard]] FramePosterior afresh(std::size_t node, const Spots& spots) const {
    const Belief& where = location.beliefs[node];
    const Belief& size = log_spread.beliefs[node];
    return {spots, *table, where, size, FramePosterior::first_guess(spots, where, size)};
  }

  /// Finds a group's frame again, and what that says to the tree.
  FramePosterior refit(std::size_t node, GroupFrame& group) const {
    // With few values there may be several modes, and the highest may have changed.
    constexpr double few_values = 30;
    const bool known = group.moments.sd.location > 0 && total_weight(group.spots) > few_values;
    FramePosterior found = known ? posterior(node, group) : afresh(node, group.spots);
    group.moments = found.moments();
    const bool silent = group.spots.empty();
    group.location = silent ? Evidence() : found.evidence_of_location(location.beliefs[node]);
    group.log_spread = silent ? Evidence() : found.evidence_of_spread(log_spread.beliefs[node]);
    return found;
  }

  /// `frame_of(group)` gives each group's `GroupFrame`.
  template <class Function>
  void pool(const Hierarchy& tree, Function frame_of, bool learn) {
    std::vector<Evidence> evidence(tree.groups());
    for (std::size_t g = 0; g < tree.groups(); ++g) evidence[g] = frame_of(g).location;
    location.solve(tree, evidence, learn);
    for (std::size_t g = 0; g < tree.groups(); ++g) evidence[g] = frame_of(g).log_spread;
    log_spread.solve(tree, evidence, learn);
  }
};

}  // namespace kindred::detail
