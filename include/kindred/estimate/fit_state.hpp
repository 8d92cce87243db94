// All that a fit keeps. It is plain data, and a copy shares every group that it does not change.
#pragma once

#include <memory>
#include <vector>

#include <kindred/abc/draws.hpp>
#include <kindred/laplace/state.hpp>
#include <kindred/posterior/fit.hpp>

namespace kindred::detail {

/// ABC's draws. Under the paper's model they are the densities. Otherwise they tilt those of
/// `FitState::models`.
struct AbcFit {
  AbcDraws draws;
  Grid grid;
  VectorXd base_mass;
  bool adjusted = false;
};

struct FitState : FitFacts {
  PreparedData prepared{};

  /// They share the draws, in this order. The first has the most.
  std::vector<FittedModel> models{};
  std::shared_ptr<const AbcFit> abc{};

  Index points = 0;  // Of a group's own grid.

  /// The effective number of values when all that groups have in common was last learned.
  double learned_from = 0;
  double growth = 0;  // Since then, as a share.

  [[nodiscard]] const DensityModel& model() const { return models.front().model; }
};

}  // namespace kindred::detail
