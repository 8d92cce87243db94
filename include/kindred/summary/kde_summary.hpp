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

  void prepare(const StageContext& context) {
    grid_ = context.grid;
    kde_ = BinnedKde<float>(grid_);
  }

  void operator()(const std::vector<Sample>& samples, Matrix<float>& result) {
    result.resize(grid_.size(), std::ssize(samples));
    for (Index i = 0; i < result.cols(); ++i) {
      const detail::Run<float> own = detail::column(result, i);
      if (samples[i].values.empty()) {
        detail::fill(own, 0);
      } else {
        detail::copy(detail::all(kde_(samples[i], grid_bandwidth(samples[i], grid_))), own);
      }
    }
    detail::take_logs(detail::all(result), static_cast<float>(floor_ / grid_.width()));
  }

 private:
  double floor_ = 1e-3;
  Grid grid_{0.0, 1.0};
  BinnedKde<float> kde_{grid_};
};

}  // namespace kindred
