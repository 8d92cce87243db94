// The paper's summary: each group's log(KDE + floor) on the grid.
#pragma once

#include <optional>
#include <vector>

#include <kindred/summary/kde.hpp>
#include <kindred/summary/summary.hpp>

namespace kindred {

class KdeSummary {
 public:
  /// `floor` is in units of 1 / (grid width). It keeps the log finite and the empty tails quiet.
  explicit KdeSummary(double floor) : floor_(detail::require_positive("KdeSummary", "floor", floor)) {}
  KdeSummary() = default;

  template <class = void>
  void prepare(const StageContext& context) {
    kde_.emplace(grid_ = context.grid);
  }

  template <class = void>
  void operator()(const std::vector<Sample>& samples, Matrix<float>& result) {
    detail::require_prepared("KdeSummary", kde_.has_value());
    result.resize(grid_.size(), std::ssize(samples));
    for (Index i = 0; i < result.cols(); ++i) {
      result.col(i) = (*kde_)(samples[i], grid_bandwidth(samples[i], grid_));
    }
    result = (result.array() + static_cast<float>(floor_ / grid_.width())).log();
  }

 private:
  double floor_ = 1e-3;
  Grid grid_{0.0, 1.0};
  std::optional<BinnedKde<float>> kde_;
};

}  // namespace kindred
