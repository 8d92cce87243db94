// What ABC hands back: weighted draws, as plain data.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include <kindred/posterior/diagnostics.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred::detail {

struct AbcDraws {
  std::vector<MatrixXf> masses{};      // For each group of the model's tree: grid points by draws.
  std::vector<MatrixXf> unadjusted{};  // The same before the adjustment, or none if there was none.
  std::vector<Regression> regressions{};
  VectorXd weights{};
  MatrixXd hyperparameters{};  // A column for each draw.
  std::size_t simulations = 0;
  std::optional<double> threshold{};  // Unset when no simulation was rejected.
  std::vector<Warning> warnings{};
};

}  // namespace kindred::detail
