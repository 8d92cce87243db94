// A method is a bundle of stages. Any stage may have `prepare(const StageContext&)`, which is called before
// each round; each thread then works on its own copy.
#pragma once

#include <string_view>
#include <utility>

#include <kindred/abc/divergence.hpp>
#include <kindred/abc/learned_distance.hpp>
#include <kindred/abc/plan.hpp>
#include <kindred/prior/data_sampler.hpp>
#include <kindred/regression/concurrent_adjustment.hpp>
#include <kindred/regression/regressors.hpp>
#include <kindred/regression/ridge_adjustment.hpp>
#include <kindred/summary/kde_summary.hpp>
#include <kindred/summary/projected_summary.hpp>

namespace kindred {

template <class T>
concept DistanceStage = FixedDistance<T> || TrainedDistance<T>;

template <DataSampler Sampler, SummaryStage Summary, DistanceStage Distance, WeightKernel Weight,
          RegressorStage Regressors, AdjustmentStage Adjustment>
struct Method {
  std::string name;
  Budget budget;
  Sampler sampler;
  Summary summary;
  Distance distance;
  Weight weight;
  Regressors regressors;
  Adjustment adjustment;

  // Each of these returns the method with one part replaced.
  template <DataSampler New>
  [[nodiscard]] Method<New, Summary, Distance, Weight, Regressors, Adjustment> with_sampler(New stage) const {
    return {name, budget, std::move(stage), summary, distance, weight, regressors, adjustment};
  }
  template <SummaryStage New>
  [[nodiscard]] Method<Sampler, New, Distance, Weight, Regressors, Adjustment> with_summary(New stage) const {
    return {name, budget, sampler, std::move(stage), distance, weight, regressors, adjustment};
  }
  template <DistanceStage New>
  [[nodiscard]] Method<Sampler, Summary, New, Weight, Regressors, Adjustment> with_distance(New stage) const {
    return {name, budget, sampler, summary, std::move(stage), weight, regressors, adjustment};
  }
  template <WeightKernel New>
  [[nodiscard]] Method<Sampler, Summary, Distance, New, Regressors, Adjustment> with_weight(New stage) const {
    return {name, budget, sampler, summary, distance, std::move(stage), regressors, adjustment};
  }
  template <RegressorStage New>
  [[nodiscard]] Method<Sampler, Summary, Distance, Weight, New, Adjustment> with_regressors(New stage) const {
    return {name, budget, sampler, summary, distance, weight, std::move(stage), adjustment};
  }
  template <AdjustmentStage New>
  [[nodiscard]] Method<Sampler, Summary, Distance, Weight, Regressors, New> with_adjustment(New stage) const {
    return {name, budget, sampler, summary, distance, weight, regressors, std::move(stage)};
  }
  [[nodiscard]] Method with_budget(Budget sizes) const {
    return {name, sizes, sampler, summary, distance, weight, regressors, adjustment};
  }
};

using Published =
    Method<InverseCdfSampler, KdeSummary, PaperDivergence, Epanechnikov, AncestorMeans, ConcurrentAdjustment>;
using Adaptive =
    Method<InverseCdfSampler, ProjectedSummary, LearnedDistance, Epanechnikov, AncestorPath, RidgeAdjustment>;

/// The method of Rodrigues, Nott and Sisson.
inline Published published() { return {"published", {50'000, 5'000, 1}, {}, {}, {}, {}, {}, {}}; }

/// The default: better calibrated and more accurate, from fewer simulations.
inline Adaptive adaptive() { return {"adaptive", {8'000, 2'000, 4, 32}, {}, {}, {}, {}, {}, {}}; }

}  // namespace kindred
