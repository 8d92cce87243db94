// One round of ABC: simulate, compare, select. Only distances, or a few statistics, are kept of a simulation.
// The accepted ones are simulated again from their streams, so memory does not grow with the rejected.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include <kindred/abc/method.hpp>
#include <kindred/abc/proposal.hpp>
#include <kindred/model/simulator.hpp>

namespace kindred::detail {

struct Accepted {
  Selection selection;  // Its weights include the importance weights.
  MatrixXd points;      // The hyperparameters' standardised logs.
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

template <class AnyMethod>
class Round {
 public:
  Round(const Model& model, const AnyMethod& method, StageContext context, const Proposal& proposal,
        std::uint64_t seed, std::size_t number)
      : model_(&model),
        method_(method),
        context_(std::move(context)),
        proposal_(proposal),
        seed_(seed),
        stream_(stream::rounds + number) {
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
    require_finite(model.function, "the observed summary's sum", static_cast<double>(sum(all(observed_))));
  }

  /// With its stages prepared.
  [[nodiscard]] const AnyMethod& method() const { return method_; }
  [[nodiscard]] const StageContext& context() const { return context_; }

  Accepted run(std::size_t count, const Acceptance& acceptance, Runner& runner, double until) const {
    std::vector<double> distances(count);
    MatrixXd coordinates;  // Measured from the observed data's.
    if constexpr (TrainedDistance<decltype(method_.distance)>) {
      coordinates = learned_coordinates(count, runner, until);
      for (std::size_t i = 0; i < count; ++i)
        distances[i] = std::sqrt(dot(column(coordinates, i), column(coordinates, i)));
    } else {
      runner.run("simulating", until, count, [&]() -> Runner::Job {
        return [&, worker = Worker(*this), distance = method_.distance](std::size_t i) mutable {
          distances[i] = distance(observed_, worker.summary(i));
        };
      });
    }
    return with_hyperparameters(kindred::select(distances, acceptance, method_.weight), coordinates);
  }

  Replay replay(const std::vector<std::size_t>& indices, Runner& runner, double until) const {
    const Hierarchy& tree = model_->tree;
    const Index count = std::ssize(indices);
    Replay replay{std::vector<MatrixXf>(tree.groups()),
                  zeros<double>(static_cast<Index>(tree.groups()), count),
                  std::vector<MatrixXf>(tree.nodes()),
                  {}};
    add_ancestor_means(context_, observed_, replay.observed);
    if constexpr (requires { method_.summary.slopes(tree.root()); }) {
      replay.slopes = [this](std::size_t node) { return method_.summary.slopes(node); };
    }
    for (MatrixXf& curves : replay.curves) curves.resize(model_->grid().size(), count);
    for (MatrixXf& summaries : replay.summaries) summaries.resize(observed_.rows(), count);
    runner.run("simulating", until, indices.size(), [&]() -> Runner::Job {
      return [&, worker = Worker(*this), whole = MatrixXf()](std::size_t i) mutable {
        add_ancestor_means(context_, worker.summary(indices[i]), whole);
        require_finite(model_->function, "a simulated summary's sum", static_cast<double>(sum(all(whole))));
        const PriorDraw<float>& draw = worker.draw();
        for (std::size_t group = 0; group < tree.groups(); ++group)
          copy(column(draw.curves, group), column(replay.curves[group], i));
        for (std::size_t node = 0; node < tree.nodes(); ++node)
          copy(column(whole, node), column(replay.summaries[node], i));
        copy(all(draw.log_normalisers), column(replay.log_normalisers, i));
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
      Rng rng(round_->seed_, round_->stream_, index);

      summarise_(simulate_(round_->proposal_.sample(rng), rng), summary_);
      if (summary_.rows() != round_->observed_.rows() || summary_.cols() != round_->observed_.cols()) {
        reject(round_->model_->function, "a simulated summary",
               text(summary_.rows()) + " by " + text(summary_.cols()),
               "must have the shape of the observed one");
      }
      return summary_;
    }

    [[nodiscard]] const PriorDraw<float>& draw() const { return simulate_.draw(); }

   private:
    const Round* round_;
    Simulator<decltype(AnyMethod::sampler)> simulate_;
    decltype(AnyMethod::summary) summarise_;
    MatrixXf summary_;
  };

  [[nodiscard]] Accepted with_hyperparameters(Selection selection, const MatrixXd& coordinates) const {
    const Index count = std::ssize(selection.indices);
    MatrixXd points = zeros<double>(proposal_.logs().size(), count);
    MatrixXd nearby = zeros<double>(coordinates.rows(), count);
    for (Index i = 0; i < count; ++i) {
      Rng rng(seed_, stream_, selection.indices[i]);
      const VectorXd point = proposal_.logs().standardised(proposal_.sample(rng));
      copy(all(point), column(points, i));
      if (nearby.rows() > 0) copy(column(coordinates, selection.indices[i]), column(nearby, i));
    }
    VectorXd& weights = selection.weights;
    const VectorXd importance = proposal_.importance_weights(points);
    const double total = dot(all(weights), all(importance));
    for (Index i = 0; i < count; ++i) weights[i] *= importance[i] / total;
    // With few draws for each slope, the adjustment would shrink the spread to nothing.
    const bool adjustable = nearby.rows() > 0 && count > 5 * nearby.rows();
    MatrixXd adjusted =
        adjustable ? local_linear_adjustment(points, nearby, filled<double>(nearby.rows()), weights) : points;
    for (Index i = 0; adjustable && i < count; ++i) {
      if (!std::isfinite(proposal_.logs().log_density(column(adjusted, i))))
        copy(column(points, i), column(adjusted, i));
    }
    return {std::move(selection), std::move(points), std::move(adjusted)};
  }

  MatrixXd learned_coordinates(std::size_t count, Runner& runner, double until) const {
    // With every hyperparameter known there is nothing to learn, and all simulations are equally nearby.
    if (proposal_.logs().size() == 0) return zeros<double>(0, static_cast<Index>(count));
    auto distance = method_.distance;
    const VectorXd observed = distance.statistics(observed_);
    MatrixXd statistics = zeros<double>(observed.size(), static_cast<Index>(count));
    MatrixXd points = zeros<double>(proposal_.logs().size(), statistics.cols());
    runner.run("simulating", until, count, [&]() -> Runner::Job {
      return [&, worker = Worker(*this), distance](std::size_t i) mutable {
        const VectorXd simulated = distance.statistics(worker.summary(i));
        if (simulated.size() != observed.size()) {
          reject(model_->function, "the number of statistics", text(simulated.size()),
                 "must always be " + text(observed.size()));
        }
        require_finite(model_->function, "the sum of a simulation's statistics", sum(all(simulated)));
        copy(all(simulated), column(statistics, i));
        add(column(statistics, i), all(observed), -1);
        const VectorXd point = proposal_.logs().standardised(worker.draw().hyperparameters);
        copy(all(point), column(points, i));
      };
    });
    const MatrixXd projection = distance.learn(statistics, points);
    if (projection.cols() != observed.size()) {
      reject(model_->function, "the learned matrix's width", text(projection.cols()),
             "must be the number of statistics, " + text(observed.size()));
    }
    return product(projection, statistics);
  }

  const Model* model_;
  AnyMethod method_;
  StageContext context_;
  Proposal proposal_;
  std::uint64_t seed_;
  std::uint64_t stream_;
  MatrixXf observed_;
};

}  // namespace kindred::detail
