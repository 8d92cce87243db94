// One round of ABC: simulate, compare, select. Only distances, or a few statistics, are kept of a simulation.
// The accepted ones are simulated again from their streams, so memory does not grow with the rejected.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <kindred/abc/plan.hpp>
#include <kindred/abc/worker.hpp>

namespace kindred::detail {

struct Accepted {
  kindred::Selection selection;  // Its weights include the importance weights.
  MatrixXd points;               // The hyperparameters' standardised logs.
  MatrixXd adjusted_points;
};

/// The accepted simulations in full. Every matrix has a column for each.
struct Replay {
  std::vector<MatrixXf> curves;                        // Z, for each group.
  std::vector<MatrixXf> summaries;                     // For each node.
  MatrixXf observed;                                   // A column for each node instead.
  std::function<MatrixXf(std::size_t node)> slopes{};  // If the summary can guess them.
};

template <class Plain>
std::span<std::byte> bytes_of(Plain& table) {
  return std::as_writable_bytes(std::span(table.data(), static_cast<std::size_t>(table.size())));
}

/// Weights the selected simulations for their proposal, and moves their hyperparameters to the observed data.
/// `points` and `coordinates` have a column for every simulation.
inline Accepted reweighted(kindred::Selection selection, const Proposal& proposal, const MatrixXd& points,
                           const MatrixXd& coordinates) {
  constexpr Index draws_per_slope = 5;  // With fewer, the adjustment would shrink the spread to nothing.
  const Index count = std::ssize(selection.indices);
  MatrixXd kept(points.rows(), count);
  MatrixXd nearby(coordinates.rows(), count);
  for (Index i = 0; i < count; ++i) {
    kept.col(i) = points.col(selection.indices[i]);
    if (nearby.rows() > 0) nearby.col(i) = coordinates.col(selection.indices[i]);
  }
  VectorXd& weights = selection.weights;
  weights = weights.cwiseProduct(proposal.importance_weights(kept));
  weights *= 1 / weights.sum();
  MatrixXd adjusted = kept;
  if (nearby.rows() > 0 && count > draws_per_slope * nearby.rows()) {
    adjusted = local_linear_adjustment(kept, nearby, VectorXd(VectorXd::Zero(nearby.rows())), weights);
    for (Index i = 0; i < count; ++i) {
      if (!std::isfinite(proposal.logs().log_density(adjusted.col(i)))) adjusted.col(i) = kept.col(i);
    }
  }
  return {std::move(selection), std::move(kept), std::move(adjusted)};
}

class Round {
 public:
  Round(const Model& model, const AnyMethod& method, const Options& options, const Proposal& proposal,
        const RoundPlan& plan)
      : model_(&model),
        options_(&options),
        sums_over_groups_(method.sums_over_groups),
        context_(
            model.context(basis_size(model.function, options, model.grid().size() / 2, model.grid().size()))),
        proposal_(proposal),
        plan_(plan) {
    context_.covariance = [&proposal](std::size_t level) { return proposal.covariance(level); };
    stages_ = method.prepared(context_);
    context_.covariance = {};
    auto summarise = stages_.summary;
    summarise(model.samples, observed_);
    if (std::cmp_not_equal(observed_.cols(), model.tree.groups()) &&
        std::cmp_not_equal(observed_.cols(), model.tree.nodes())) {
      reject(model.function, "the summary's number of columns", text(observed_.cols()),
             "must be that of the samples, " + text(model.tree.groups()) + ", or of the nodes");
    }
    require_all_finite(model.function, "the observed summary", observed_);
  }

  [[nodiscard]] const Stages& stages() const { return stages_; }
  [[nodiscard]] const StageContext& context() const { return context_; }

  /// Simulates, and keeps the data sets that are nearest to the observed one.
  Accepted select(Runner& runner) const {
    std::vector<double> distances(plan_.simulations);
    MatrixXd points(proposal_.logs().size(), std::ssize(distances));
    MatrixXd coordinates;  // Measured from the observed data's.
    if (stages_.learn) {
      coordinates = learned_coordinates(points, runner);
      for (Index i = 0; i < points.cols(); ++i)
        distances[i] = std::sqrt(coordinates.col(i).dot(coordinates.col(i)));
    } else {
      distances = fixed_distances(points, runner);
    }
    return reweighted(kindred::select(distances, plan_.acceptance, stages_.weight), proposal_, points,
                      coordinates);
  }

  /// Takes half of the progress that is left.
  Replay replay(const std::vector<std::size_t>& indices, Runner& runner) const {
    check_accepted(*model_, *options_, indices.size());
    const Hierarchy& tree = model_->tree;
    const Index count = std::ssize(indices);
    Replay replay{
        std::vector<MatrixXf>(tree.groups()), std::vector<MatrixXf>(tree.nodes()), {}, stages_.slopes};
    add_ancestor_means(context_, observed_, replay.observed);
    std::vector<std::span<std::byte>> tables;
    tables.reserve(tree.groups() + tree.nodes());
    for (MatrixXf& curves : replay.curves)
      tables.push_back(bytes_of(curves = MatrixXf(model_->grid().size(), count)));
    for (MatrixXf& summaries : replay.summaries)
      tables.push_back(bytes_of(summaries = MatrixXf(observed_.rows(), count)));
    spread(indices.size(), tables, runner, (runner.reached() + 1) / 2, [&]() -> Runner::Job {
      return [&, worker = new_worker(), whole = MatrixXf()](std::size_t i) mutable {
        add_ancestor_means(context_, worker.summary(indices[i]), whole);
        for (std::size_t group = 0; group < tree.groups(); ++group)
          replay.curves[group].col(i) = worker.curves().col(group);
        for (std::size_t node = 0; node < tree.nodes(); ++node)
          replay.summaries[node].col(i) = whole.col(node);
      };
    });
    return replay;
  }

 private:
  [[nodiscard]] Worker new_worker() const {
    return {*model_, stages_, sums_over_groups_, proposal_, observed_, options_->seed, plan_.number};
  }

  // Runs `count` jobs, which fill `tables`, over the threads and over any other processes.
  void spread(std::size_t count, const std::vector<std::span<std::byte>>& tables, Runner& runner,
              double until, const std::function<Runner::Job()>& make_job) const {
    const auto simulate = [&](std::size_t first, std::size_t last) {
      runner.run("simulating", until, last - first, [&]() -> Runner::Job {
        return [first, job = make_job()](std::size_t i) { job(first + i); };
      });
    };
    options_->distributor ? options_->distributor(count, simulate, tables) : simulate(0, count);
  }

  // A trial run gives a bound that the threshold is almost sure to be under, so that most simulations can
  // stop early. The selection is the same as without it.
  std::vector<double> fixed_distances(MatrixXd& points, Runner& runner) const {
    constexpr double no_bound = std::numeric_limits<double>::infinity();
    constexpr std::size_t trials = 500;
    constexpr std::size_t long_round = 8 * trials;  // A shorter one would not repay its trials.
    constexpr double margin = 3;                    // In sds of a Poisson count.
    const auto measure = [&](std::size_t count, double bound, double until) {
      std::vector<double> distances(count);
      points.resize(points.rows(), std::ssize(distances));
      spread(count, {bytes_of(distances), bytes_of(points)}, runner, until, [&]() -> Runner::Job {
        return [&, worker = new_worker()](std::size_t i) mutable {
          distances[i] = worker.distance(i, bound);
          points.col(i) = worker.point();
        };
      });
      return distances;
    };
    const std::size_t count = plan_.simulations;
    if (plan_.acceptance.rule() == Acceptance::Rule::threshold)
      return measure(count, plan_.acceptance.value(), plan_.until);
    const double accepted = accepted_count(plan_.acceptance, count);
    const double expected = accepted / real(count) * trials;
    const auto rank = static_cast<std::size_t>(expected + margin * (std::sqrt(expected) + 1));
    if (sums_over_groups_ && count >= long_round && rank < trials / 2) {
      std::vector<double> distances = measure(trials, no_bound, runner.reached());
      std::sort(distances.begin(), distances.end());
      const double bound = distances[rank];
      distances = measure(count, bound, plan_.until);
      if (real(std::count_if(distances.begin(), distances.end(), [=](double d) { return d <= bound; })) >
          accepted)
        return distances;
    }
    return measure(count, no_bound, plan_.until);
  }

  MatrixXd learned_coordinates(MatrixXd& points, Runner& runner) const {
    // With every hyperparameter known there is nothing to learn, and all simulations are equally nearby.
    if (points.rows() == 0) return points;
    const VectorXd observed = std::function(stages_.statistics)(observed_);
    MatrixXd statistics(observed.size(), points.cols());
    spread(plan_.simulations, {bytes_of(statistics), bytes_of(points)}, runner, plan_.until,
           [&]() -> Runner::Job {
             return [&, worker = new_worker()](std::size_t i) mutable {
               const VectorXd simulated = worker.statistics(i);
               require_size(model_->function, "the number of statistics", simulated.size(), observed.size());
               statistics.col(i) = simulated;
               points.col(i) = worker.point();
             };
           });
    statistics.colwise() -= observed;
    require_matrix(model_->function, "the statistics", statistics);
    const MatrixXd projection = stages_.learn(observed_, statistics, points);
    require_matrix(model_->function, "the learned matrix", projection, any_size, observed.size());
    return product(projection, statistics);
  }

  const Model* model_;
  const Options* options_;
  bool sums_over_groups_;
  StageContext context_;
  Proposal proposal_;
  RoundPlan plan_;
  Stages stages_;
  MatrixXf observed_;
};

}  // namespace kindred::detail
