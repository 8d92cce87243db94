// One round of ABC: simulate, compare, select. Only distances, or a few statistics, are kept of a simulation.
// The accepted ones are simulated again from their streams, so memory does not grow with the rejected.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <kindred/abc/method.hpp>
#include <kindred/abc/proposal.hpp>
#include <kindred/model/simulator.hpp>

namespace kindred::detail {

struct Accepted {
  kindred::Selection selection;  // Its weights include the importance weights.
  MatrixXd points;               // The hyperparameters' standardised logs.
  MatrixXd adjusted_points;
};

/// The accepted simulations in full. Every matrix has a column for each.
struct Replay {
  std::vector<MatrixXf> curves;                        // Z, for each group.
  MatrixXd log_normalisers;                            // A row for each group.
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

template <class AnyMethod>
class Round {
 public:
  Round(const Model& model, const AnyMethod& method, const Options& options, const Proposal& proposal,
        const RoundPlan& plan)
      : model_(&model),
        options_(&options),
        method_(method),
        context_(
            model.context(basis_size(model.function, options, model.grid().size() / 2, model.grid().size()))),
        proposal_(proposal),
        plan_(plan) {
    context_.covariance = [&proposal](std::size_t level) { return proposal.covariance(level); };
    prepare(method_.sampler, context_);
    prepare(method_.summary, context_);
    prepare(method_.distance, context_);
    prepare(method_.weight, context_);
    prepare(method_.regressors, context_);
    prepare(method_.adjustment, context_);
    context_.covariance = {};
    auto summarise = method_.summary;
    summarise(model.samples, observed_);
    if (std::cmp_not_equal(observed_.cols(), model.tree.groups()) &&
        std::cmp_not_equal(observed_.cols(), model.tree.nodes())) {
      reject(model.function, "the summary's number of columns", text(observed_.cols()),
             "must be that of the samples, " + text(model.tree.groups()) + ", or of the nodes");
    }
    require_all_finite(model.function, "the observed summary", observed_);
  }

  /// With its stages prepared.
  [[nodiscard]] const AnyMethod& method() const { return method_; }
  [[nodiscard]] const StageContext& context() const { return context_; }

  /// Simulates, and keeps the data sets that are nearest to the observed one.
  Accepted select(Runner& runner) const {
    std::vector<double> distances(plan_.simulations);
    MatrixXd points(proposal_.logs().size(), std::ssize(distances));
    MatrixXd coordinates;  // Measured from the observed data's.
    if constexpr (TrainedDistance<decltype(method_.distance)>) {
      coordinates = learned_coordinates(points, runner);
      for (Index i = 0; i < points.cols(); ++i)
        distances[i] = std::sqrt(coordinates.col(i).dot(coordinates.col(i)));
    } else {
      spread(distances.size(), {bytes_of(distances), bytes_of(points)}, runner, plan_.until,
             [&]() -> Runner::Job {
               return [&, worker = Worker(*this), distance = method_.distance](std::size_t i) mutable {
                 distances[i] = distance(observed_, worker.summary(i));
                 points.col(i) = proposal_.logs().standardised(worker.draw().hyperparameters);
               };
             });
    }
    return reweighted(kindred::select(distances, plan_.acceptance, method_.weight), proposal_, points,
                      coordinates);
  }

  /// Takes half of the progress that is left.
  Replay replay(const std::vector<std::size_t>& indices, Runner& runner) const {
    check_accepted(*model_, *options_, indices.size());
    const Hierarchy& tree = model_->tree;
    const Index count = std::ssize(indices);
    Replay replay{std::vector<MatrixXf>(tree.groups()),
                  MatrixXd(tree.groups(), count),
                  std::vector<MatrixXf>(tree.nodes()),
                  {}};
    add_ancestor_means(context_, observed_, replay.observed);
    if constexpr (requires { method_.summary.slopes(tree.root()); }) {
      replay.slopes = [this](std::size_t node) { return method_.summary.slopes(node); };
    }
    std::vector tables{bytes_of(replay.log_normalisers)};
    for (MatrixXf& curves : replay.curves)
      tables.push_back(bytes_of(curves = MatrixXf(model_->grid().size(), count)));
    for (MatrixXf& summaries : replay.summaries)
      tables.push_back(bytes_of(summaries = MatrixXf(observed_.rows(), count)));
    spread(indices.size(), tables, runner, (runner.reached() + 1) / 2, [&]() -> Runner::Job {
      return [&, worker = Worker(*this), whole = MatrixXf()](std::size_t i) mutable {
        add_ancestor_means(context_, worker.summary(indices[i]), whole);
        const PriorDraw<float>& draw = worker.draw();
        for (std::size_t group = 0; group < tree.groups(); ++group)
          replay.curves[group].col(i) = draw.curves.col(group);
        for (std::size_t node = 0; node < tree.nodes(); ++node)
          replay.summaries[node].col(i) = whole.col(node);
        replay.log_normalisers.col(i) = draw.log_normalisers;
      };
    });
    return replay;
  }

 private:
  class Worker {
   public:
    explicit Worker(const Round& round)
        : round_(&round),
          simulate_(*round.model_, round.method_.sampler),
          summarise_(round.method_.summary) {}

    const MatrixXf& summary(std::size_t index) {
      Rng rng(round_->options_->seed, stream::rounds + round_->plan_.number, index);
      summarise_(simulate_(round_->proposal_.sample(rng), rng), summary_);
      require_matrix(round_->model_->function, "a simulated summary", summary_, round_->observed_.rows(),
                     round_->observed_.cols());
      return summary_;
    }

    [[nodiscard]] const PriorDraw<float>& draw() const { return simulate_.draw(); }

   private:
    const Round* round_;
    Simulator<decltype(AnyMethod::sampler)> simulate_;
    decltype(AnyMethod::summary) summarise_;
    MatrixXf summary_;
  };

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

  MatrixXd learned_coordinates(MatrixXd& points, Runner& runner) const {
    // With every hyperparameter known there is nothing to learn, and all simulations are equally nearby.
    if (points.rows() == 0) return points;
    auto distance = method_.distance;
    const VectorXd observed = distance.statistics(observed_);
    MatrixXd statistics(observed.size(), points.cols());
    spread(plan_.simulations, {bytes_of(statistics), bytes_of(points)}, runner, plan_.until,
           [&]() -> Runner::Job {
             return [&, worker = Worker(*this), distance](std::size_t i) mutable {
               const VectorXd simulated = distance.statistics(worker.summary(i));
               require_size(model_->function, "the number of statistics", simulated.size(), observed.size());
               statistics.col(i) = simulated;
               points.col(i) = proposal_.logs().standardised(worker.draw().hyperparameters);
             };
           });
    statistics.colwise() -= observed;
    require_matrix(model_->function, "the statistics", statistics);
    const MatrixXd projection = distance.learn(statistics, points);
    require_matrix(model_->function, "the learned matrix", projection, any_size, observed.size());
    return projection * statistics;
  }

  const Model* model_;
  const Options* options_;
  AnyMethod method_;
  StageContext context_;
  Proposal proposal_;
  RoundPlan plan_;
  MatrixXf observed_;
};

}  // namespace kindred::detail
