// One thread's simulations. Each has its own random stream, so any of them can be made again from its index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <kindred/abc/method.hpp>
#include <kindred/abc/proposal.hpp>
#include <kindred/abc/simulator.hpp>

namespace kindred::detail {

template <class AnyMethod>
class Worker {
 public:
  /// `method` has been prepared, and `observed` is its summary of the data.
  Worker(const Model& model, const AnyMethod& method, const Proposal& proposal, const MatrixXf& observed,
         std::uint64_t seed, std::size_t round)
      : model_(&model),
        proposal_(&proposal),
        observed_(&observed),
        seed_(seed),
        stream_(stream::rounds + round),
        simulate_(model, method.sampler),
        summarise_(method.summary),
        distance_(method.distance) {
    for (Index group = 0; sums_over_groups<AnyMethod> && group < observed.cols(); ++group)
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
    if constexpr (sums_over_groups<AnyMethod>) {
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
    } else {
      return distance_(*observed_, summary(index));
    }
  }

  VectorXd statistics(std::size_t index) { return distance_.statistics(summary(index)); }

  /// What the last simulation came from.
  [[nodiscard]] const MatrixXf& curves() const { return simulate_.curves(); }
  [[nodiscard]] VectorXd point() const { return proposal_->logs().standardised(simulate_.hyperparameters()); }

 private:
  const Model* model_;
  const Proposal* proposal_;
  const MatrixXf* observed_;
  std::uint64_t seed_;
  std::uint64_t stream_;
  Simulator<decltype(AnyMethod::sampler)> simulate_;
  decltype(AnyMethod::summary) summarise_;
  decltype(AnyMethod::distance) distance_;
  MatrixXf summary_;
  std::vector<Sample> one_group_ = std::vector<Sample>(1);
  std::vector<DivergenceFrom<float>> observed_groups_;
};

}  // namespace kindred::detail
