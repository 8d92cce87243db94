// A method with its stages' types erased, so that one compiled pipeline runs every method.
#pragma once

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <kindred/abc/draws.hpp>
#include <kindred/abc/method.hpp>

namespace kindred::detail {

struct Model;

/// Prepared for one round. A copy has its own copy of each stage.
struct Stages {
  std::function<void(const Grid&, const VectorXf&, std::size_t, Rng&, Sample&)> sampler;
  std::function<void(const std::vector<Sample>&, MatrixXf&)> summary;
  std::function<double(double)> weight;
  std::function<std::vector<Regressor>(const StageContext&, std::size_t)> regressors;
  std::function<Regression(RegressionProblem&)> adjustment;
  std::function<MatrixXf(std::size_t node)> slopes{};  // If the summary can guess them.

  // A fixed distance sets the first of these, and a trained one the others.
  std::function<double(const MatrixXf&, const MatrixXf&)> distance{};
  std::function<VectorXd(const MatrixXf&)> statistics{};
  std::function<MatrixXd(const MatrixXf& observed, const MatrixXd&, const MatrixXd&)> learn{};
};

struct AnyMethod {
  Budget budget;
  bool trains_distance;
  bool sums_over_groups;  // The distance is the paper's, on the paper's summary.
  std::function<Stages(const StageContext&)> prepared;
};

template <class... Types>
Stages prepared(Method<Types...> method, const StageContext& context) {
  prepare(method.sampler, context);
  prepare(method.summary, context);
  prepare(method.distance, context);
  prepare(method.weight, context);
  prepare(method.regressors, context);
  prepare(method.adjustment, context);
  Stages stages{method.sampler, method.summary, method.weight, method.regressors, method.adjustment};
  if constexpr (requires { std::as_const(method.summary).slopes(std::size_t{0}); }) {
    stages.slopes = [summary = method.summary](std::size_t node) -> MatrixXf { return summary.slopes(node); };
  }
  if constexpr (TrainedDistance<decltype(method.distance)>) {
    stages.statistics = [distance = method.distance](const MatrixXf& summary) mutable -> VectorXd {
      return distance.statistics(summary);
    };
    // The copy that learns has seen the observed summary.
    stages.learn = [distance = method.distance](const MatrixXf& observed, const MatrixXd& statistics,
                                                const MatrixXd& points) mutable -> MatrixXd {
      static_cast<void>(distance.statistics(observed));
      return distance.learn(statistics, points);
    };
  } else {
    stages.distance = method.distance;
  }
  return stages;
}

template <class Sampler, class Summary, class Distance, class Weight, class Regressors, class Adjustment>
AnyMethod erased(const Method<Sampler, Summary, Distance, Weight, Regressors, Adjustment>& method) {
  // Checked here, since a chain of `with_` calls may pass through a pair that does not fit.
  static_assert(!std::same_as<Summary, ProjectedSummary> || !(std::same_as<Distance, PaperDivergence> ||
                                                              std::same_as<Adjustment, ConcurrentAdjustment>),
                "kindred: PaperDivergence and ConcurrentAdjustment need a summary with a row for each grid "
                "point, which ProjectedSummary is not.");
  return {method.budget, TrainedDistance<Distance>,
          std::same_as<Summary, KdeSummary> && std::same_as<Distance, PaperDivergence>,
          [method](const StageContext& context) { return prepared(method, context); }};
}

/// abc/pipeline.hpp defines it. It takes progress from wherever `runner` is to 1.
KINDRED_API AbcDraws simulate_and_adjust(const Model& model, const AnyMethod& method, const Options& options,
                                         Runner& runner);

}  // namespace kindred::detail
