// A fit is a recipe, not a table: what is needed to make any group's draws, and to add data later. It is
// plain data, and a copy shares every group that it does not change.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include <kindred/abc/draws.hpp>
#include <kindred/frames/frames.hpp>
#include <kindred/laplace/shapes.hpp>
#include <kindred/model/sorted_data.hpp>
#include <kindred/posterior/fit.hpp>

namespace kindred::detail {

struct GroupRecipe {
  Aside aside{};
  GroupFrame frame{};
  bool on_shared_grid = false;
};

struct Recipe : FitFacts {
  Settings settings;
  Reading reading;

  // Of the shapes: in the data's units with a shared frame, and in a frame's with own ones.
  Grid shape_grid;

  std::optional<Frames> frames{};
  std::vector<std::shared_ptr<const GroupRecipe>> groups{};
  std::vector<PooledOdds> odds{};  // For each atom.

  // One of these gives the shapes' draws.
  std::optional<LaplaceShapes> laplace{};
  std::shared_ptr<const AbcDraws> abc{};

  /// The effective number of values when all that groups have in common was last learned.
  double learned_from = 0;
  double growth = 0;  // Since then, as a share.

  /// The share of each tail that is too rare for the data to show. See `Distribution::reach`.
  double unseen_share = 0;
  Interval extremes{infinity,
                    -infinity};  // Of all the bulks, in the data's units.
                                 /// ABC's draws were adjusted. A saved fit does not keep those from before.
  bool adjusted = false;

  void reach_to(const Spots& bulk) {
    for (const Spot& spot : bulk)
      extremes = {(std::min)(extremes.lower, spot.middle()), (std::max)(extremes.upper, spot.middle())};
  }
};

}  // namespace kindred::detail
