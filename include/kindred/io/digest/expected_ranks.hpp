// Expected ranks without the groups-by-groups matrix of probabilities: one sort for each joint draw.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include <kindred/core/executor.hpp>
#include <kindred/core/matrix.hpp>
#include <kindred/io/digest/reading.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred::detail {

/// Holds draws of each group's mean in 4 bytes each, as offsets from the group's centre in units of that
/// centre. A few huge draws then cost the others no digits.
class MeanDraws {
 public:
  /// Keeps at most `most_draws` of the draws that have any weight, evenly spread among them.
  MeanDraws(std::size_t groups, const Vector<double>& weights, std::size_t most_draws) : centres_(groups) {
    std::vector<Index> weighted;
    for (Index draw = 0; draw < weights.size(); ++draw) {
      if (weights[draw] > 0) weighted.push_back(draw);
    }
    kept_ = evenly_spaced(weighted, most_draws);
    weights_ = weights(kept_);
    weights_ /= weights_.sum();
    offsets_.resize(static_cast<Index>(groups), weights_.size());
  }

  /// Threads may set different groups at once.
  void set(std::size_t group, const WeightedSample& means) {
    constexpr auto farthest = static_cast<double>((std::numeric_limits<float>::max)());
    const double centre = centres_[group] = capped(means.quantile(0.5));
    for (Index k = 0; k < weights_.size(); ++k) {
      const double offset = (means.values()[kept_[k]] - centre) / unit(centre);
      offsets_(static_cast<Index>(group), k) = static_cast<float>(std::clamp(offset, -farthest, farthest));
    }
  }

  /// 1 is the highest mean, and ties share their ranks. Each draw's offsets are overwritten by its ranks.
  [[nodiscard]] std::vector<double> expected_ranks(Runner& runner, double until) && {
    runner.for_each("ranking", until, kept_.size(),
                    [this](std::size_t draw) { rank(static_cast<Index>(draw)); });
    std::vector<double> ranks(centres_.size());
    Eigen::Map<Vector<double>> sums(ranks.data(), offsets_.rows());
    for (Index draw = 0; draw < weights_.size(); ++draw)
      sums += weights_[draw] * offsets_.col(draw).cast<double>();
    return ranks;
  }

 private:
  static double unit(double centre) { return centre == 0 ? 1 : std::abs(centre); }

  void rank(Index draw) {
    std::vector<std::pair<double, Index>> order(centres_.size());
    for (Index g = 0; g < offsets_.rows(); ++g)
      order[g] = {centres_[g] + unit(centres_[g]) * static_cast<double>(offsets_(g, draw)), g};
    std::sort(order.begin(), order.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
    for (std::size_t first = 0, last = 0; first < order.size(); first = last) {
      while (last < order.size() && order[last].first >= order[first].first) ++last;
      const float shared_rank = static_cast<float>(first + 1 + last) / 2;
      for (std::size_t tied = first; tied < last; ++tied) offsets_(order[tied].second, draw) = shared_rank;
    }
  }

  std::vector<double> centres_;
  std::vector<Index> kept_;
  Vector<double> weights_;
  Matrix<float> offsets_;  // A row for each group.
};

}  // namespace kindred::detail
