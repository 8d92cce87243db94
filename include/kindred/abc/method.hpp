// A method is a bundle of stages. Any stage may have `prepare(const StageContext&)`, which is called before
// each round; each thread then works on its own copy.
#pragma once

#include <concepts>
#include <cstddef>
#include <string>
#include <utility>

#include <kindred/abc/divergence.hpp>
#include <kindred/abc/learned_distance.hpp>
#include <kindred/abc/selection.hpp>
#include <kindred/prior/data_sampler.hpp>
#include <kindred/prior/hierarchical_gp.hpp>
#include <kindred/regression/concurrent_adjustment.hpp>
#include <kindred/regression/regressors.hpp>
#include <kindred/regression/ridge_adjustment.hpp>
#include <kindred/summary/kde_summary.hpp>
#include <kindred/summary/projected_summary.hpp>

namespace kindred {

/// A method's sizes, for when the options leave them unset. In `with_budget`, 0 keeps the method's own.
struct Budget {
  std::size_t simulations = 0;
  std::size_t accepted = 0;  ///< Lowered for very many groups, as are the simulations of a lone round.
  std::size_t rounds = 0;    ///< The last has at least half of the simulations. Earlier ones only aim it.
  std::size_t outliers = 0;  ///< Ignored: each group has its own location and scale.
};

namespace detail {

inline constexpr Budget paper_budget{50'000, 5'000, 1};
inline constexpr Budget adaptive_budget{8'000, 2'000, 4};

inline Budget filled_from(const Budget& given, const Budget& usual) {
  const auto pick = [&](std::size_t Budget::* size) { return given.*size > 0 ? given.*size : usual.*size; };
  return {pick(&Budget::simulations), pick(&Budget::accepted), pick(&Budget::rounds), given.outliers};
}

}  // namespace detail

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

  // Each of these returns the method with one part replaced. After a failed assertion it returns the method
  // unchanged, so that no further errors follow.
  template <class New>
  [[nodiscard]] auto with_sampler(New stage) const {
    static_assert(DataSampler<New>,
                  "kindred: a sampler must be copyable, and callable as (const Grid&, const Vector<float>&, "
                  "size_t, Rng&, Sample&).");
    if constexpr (DataSampler<New>) {
      return Method<New, Summary, Distance, Weight, Regressors, Adjustment>{
          name, budget, std::move(stage), summary, distance, weight, regressors, adjustment};
    } else {
      return *this;
    }
  }
  template <class New>
  [[nodiscard]] auto with_summary(New stage) const {
    static_assert(
        SummaryStage<New>,
        "kindred: a summary must be copyable, and callable as (const std::vector<Sample>&, Matrix<float>&).");
    if constexpr (SummaryStage<New>) {
      return Method<Sampler, New, Distance, Weight, Regressors, Adjustment>{
          name, budget, sampler, std::move(stage), distance, weight, regressors, adjustment};
    } else {
      return *this;
    }
  }
  template <class New>
  [[nodiscard]] auto with_distance(New stage) const {
    static_assert(DistanceStage<New>,
                  "kindred: a distance must be copyable, and map two const Matrix<float>& to a double or "
                  "have statistics and learn.");
    if constexpr (DistanceStage<New>) {
      return Method<Sampler, Summary, New, Weight, Regressors, Adjustment>{
          name, budget, sampler, summary, std::move(stage), weight, regressors, adjustment};
    } else {
      return *this;
    }
  }
  template <class New>
  [[nodiscard]] auto with_weight(New stage) const {
    static_assert(WeightKernel<New>,
                  "kindred: a weight must be copyable, and map a double to a double when const.");
    if constexpr (WeightKernel<New>) {
      return Method<Sampler, Summary, Distance, New, Regressors, Adjustment>{
          name, budget, sampler, summary, distance, std::move(stage), regressors, adjustment};
    } else {
      return *this;
    }
  }
  template <class New>
  [[nodiscard]] auto with_regressors(New stage) const {
    static_assert(RegressorStage<New>,
                  "kindred: regressors must be copyable, and map (const StageContext&, size_t) to "
                  "std::vector<Regressor> when const.");
    if constexpr (RegressorStage<New>) {
      return Method<Sampler, Summary, Distance, Weight, New, Adjustment>{
          name, budget, sampler, summary, distance, weight, std::move(stage), adjustment};
    } else {
      return *this;
    }
  }
  template <class New>
  [[nodiscard]] auto with_adjustment(New stage) const {
    static_assert(AdjustmentStage<New>,
                  "kindred: an adjustment must be copyable, and map a RegressionProblem& to a Regression.");
    if constexpr (AdjustmentStage<New>) {
      return Method<Sampler, Summary, Distance, Weight, Regressors, New>{
          name, budget, sampler, summary, distance, weight, regressors, std::move(stage)};
    } else {
      return *this;
    }
  }

  /// What `sizes` leaves at 0 stays as it is.
  [[nodiscard]] Method with_budget(const Budget& sizes) const {
    return {name,      detail::filled_from(sizes, budget), sampler, summary, distance, weight, regressors,
            adjustment};
  }
};

using Published =
    Method<InverseCdfSampler, KdeSummary, PaperDivergence, Epanechnikov, AncestorMeans, ConcurrentAdjustment>;
using Adaptive =
    Method<InverseCdfSampler, ProjectedSummary, LearnedDistance, Epanechnikov, AncestorPath, RidgeAdjustment>;

/// The method of Rodrigues, Nott and Sisson.
inline Published published() { return {"published", detail::paper_budget, {}, {}, {}, {}, {}, {}}; }

/// The default: better calibrated and more accurate, from fewer simulations.
inline Adaptive adaptive() { return {"adaptive", detail::adaptive_budget, {}, {}, {}, {}, {}, {}}; }

}  // namespace kindred
