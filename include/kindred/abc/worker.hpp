// One thread's simulations. Each has its own random stream, so any of them can be made again from its index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <kindred/abc/proposal.hpp>
#include <kindred/abc/simulator.hpp>
#include <kindred/abc/stages.hpp>

namespace kindred::detail {

class Worker {
 public:
  /// `observed` is the stages' summary of the data.
  Worker(const Model& model, const Stages& stages, bool sums_over_groups, const Proposal& proposal,
         const MatrixXf& observed, std::uint64_t seed, std::size_t round)
      : model_(&model),
        proposal_(&proposal),
        observed_(&observed),
        seed_(seed),
        stream_(stream::rounds + round),
        simulate_(model, stages.sampler),
        summarise_(stages.summary),
        distance_(stages.distance),
        statistics_(stages.statistics) {
    for (Index group = 0; sums_over_groups && group < observed.cols(); ++group)
      observed_groups_.emplace_back(observed.col(group));
  }

  /// Good until the next call.
  const MatrixXf& summary(std::size_t index) {
    Rng rng(seed_, stream_, index);
    summarise_(simulate_(proposal_->sample(rng), rng), summary_);
    require_matrix(model_->function, "a simulated summary", summary_, observed_->rows(), observed_->cols());
    return summary_;
  }

  /// A distance that is a sum over groups stops once it passes `bound`, and the other groups are not drawn.
  double distance(std::size_t index, double bound) {
    if (observed_groups_.empty()) return distance_(*observed_, summary(index));
    Rng rng(seed_, stream_, index);
    simulate_.draw_curves(proposal_->sample(rng), rng);
    double total = 0;
    for (std::size_t group = 0; group < model_->tree.groups() && total <= bound; ++group) {
      if (model_->sizes[group] == 0) continue;
      simulate_.draw_sample(group, rng, one_group_.front());
      summarise_(one_group_, summary_);
      total += observed_groups_[group](summary_);
    }
    return total;
  }

  VectorXd statistics(std::size_t index) { return statistics_(summary(index)); }

  /// What the last simulation came from.
  [[nodiscard]] const MatrixXf& curves() const { return simulate_.curves(); }
  [[nodiscard]] VectorXd point() const { return proposal_->logs().standardised(simulate_.hyperparameters()); }

 private:
  const Model* model_;
  const Proposal* proposal_;
  const MatrixXf* observed_;
  std::uint64_t seed_;
  std::uint64_t stream_;
  Simulator<decltype(Stages::sampler)> simulate_;
  decltype(Stages::summary) summarise_;
  decltype(Stages::distance) distance_;
  decltype(Stages::statistics) statistics_;
  MatrixXf summary_;
  std::vector<Sample> one_group_ = std::vector<Sample>(1);
  std::vector<DivergenceFrom<float>> observed_groups_;  // Empty unless the distance is a sum over groups.
};

}  // namespace kindred::detail
