// How a predictor enters the model: a group's coefficients gain sum_j x_j beta_j. For a number, x is a line
// and a few cosines. For text, x is 1, and each level has a beta of its own.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <numbers>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <kindred/data/grouped_data.hpp>
#include <kindred/data/records.hpp>

namespace kindred::detail {

/// One group's x, and the block of betas that it multiplies.
struct DesignRow {
  std::size_t block = 0;
  VectorXd x{};       // Empty if the value is unknown.
  double beyond = 0;  // How far the value lies outside the seen range, over that range.
};

struct PredictorTerm {
  std::string name{};
  std::vector<std::string> levels{};  // In order; none for a number.
  std::vector<double> knots{};  // Quantiles of a number's distinct values, from the least to the greatest.
  VectorXd centre{};            // The groups' mean x, which the root takes over.

  PredictorTerm() = default;

  PredictorTerm(const GroupedData& data, std::size_t index) : name(data.predictor_names()[index]) {
    constexpr std::size_t most_knots = 33;
    constexpr Index most_curves = 12;  // About as many as mgcv's default smooth has.
    std::vector<double> numbers;
    for (std::size_t g = 0; g < data.size(); ++g) {
      const PredictorValue& value = data.predictor(g, index);
      if (const auto* number = std::get_if<double>(&value)) numbers.push_back(*number);
      if (const auto* level = std::get_if<std::string>(&value)) levels.push_back(*level);
    }
    std::ranges::sort(levels);
    levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
    std::vector<double> distinct = numbers;
    std::ranges::sort(distinct);
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    if (distinct.size() < 2) return;
    const std::size_t count = (std::min)(distinct.size(), most_knots);
    for (std::size_t k = 0; k < count; ++k)
      knots.push_back(distinct[k * (distinct.size() - 1) / (count - 1)]);
    VectorXd sum = centre = VectorXd::Zero(std::clamp<Index>(std::ssize(distinct) - 1, 1, most_curves));
    for (const double number : numbers) sum += row(number).x;
    centre = sum / real(numbers.size());
  }

  /// Whether the groups differ in it at all.
  [[nodiscard]] bool varies() const { return levels.size() > 1 || !knots.empty(); }
  [[nodiscard]] bool is_number() const { return levels.empty(); }
  [[nodiscard]] std::size_t blocks() const { return is_number() ? 1 : levels.size(); }
  [[nodiscard]] Index width() const { return is_number() ? centre.size() : 1; }

  /// A number's line and its curve each have their own sds.
  [[nodiscard]] Index parts() const { return (std::min<Index>)(width(), 2); }

  [[nodiscard]] DesignRow row(const PredictorValue& value) const {
    if (const auto* level = std::get_if<std::string>(&value)) {
      const auto found = std::ranges::lower_bound(levels, *level);
      if (found == levels.end() || *found != *level) return {};
      return {static_cast<std::size_t>(found - levels.begin()), VectorXd::Ones(1)};
    }
    const auto* number = std::get_if<double>(&value);
    if (number == nullptr || knots.empty()) return {};
    // The cosines reach past the seen range, so that a curve need not be flat at its ends.
    constexpr double margin = 0.2;
    constexpr double decay = 1.8;  // Of the cosines' sds. A cubic smoothing spline's is 2.
    const double along = (*number - knots.front()) / (knots.back() - knots.front());
    const double inside = std::clamp(along, 0.0, 1.0);
    // Halfway to the ranks, so that doses such as 1, 10 and 100 each get some of the curve.
    const double place = (inside + fraction_of_indices(Grid(knots), *number)) / 2;
    VectorXd x(width());
    x[0] = std::sqrt(12) * along;
    for (Index j = 1; j < x.size(); ++j) {
      x[j] = std::cos(std::numbers::pi * real(j + 1) * (place + margin) / (1 + 2 * margin)) *
             std::pow(2 / real(j + 1), decay);
    }
    return {0, x - centre, std::abs(along - inside)};
  }
};

}  // namespace kindred::detail
