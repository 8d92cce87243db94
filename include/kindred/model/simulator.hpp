// Data sets like the observed one: curves from the prior, values from the curves, then the observation stage.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/model/model.hpp>
#include <kindred/prior/data_sampler.hpp>

namespace kindred::detail {

/// Owns scratch space: each thread has its own.
template <DataSampler Sampler>
class Simulator {
 public:
  Simulator(const Model& model, Sampler sampler)
      : model_(&model),
        gp_(model.prior, model.tree),
        sampler_(std::move(sampler)),
        widths_(model.unit.weights().cast<float>()),
        samples_(model.tree.groups()) {
    Rng rng(0, stream::hyperprior);
    anchors_ = model.prior.sample_hyperparameters(rng);
  }

  /// The samples, on the unit axis, are good until the next call.
  const std::vector<Sample>& operator()(VectorXd hyperparameters, Rng& rng) {
    draw_curves(std::move(hyperparameters), rng);
    for (std::size_t group = 0; group < samples_.size(); ++group) {
      if (model_->sizes[group] > 0) draw_sample(group, rng, samples_[group]);
    }
    return samples_;
  }

  /// The curves are drawn with each alpha rounded, and the draw keeps the exact one.
  void draw_curves(VectorXd hyperparameters, Rng& rng) {
    draw_.hyperparameters = hyperparameters;
    for (Index i = 1; i < anchors_.size(); i += 2)
      draw_.hyperparameters[i] = nearest_rung(hyperparameters[i], anchors_[i]);
    gp_.draw_curves(rng, draw_);
    draw_.hyperparameters = std::move(hyperparameters);
  }

  /// From the last curves.
  void draw_sample(std::size_t group, Rng& rng, Sample& sample) {
    density_ = draw_.masses.col(group).cwiseQuotient(widths_);
    if (model_->is_binned(group)) {
      model_->draw_bins(group, density_, rng, sample);
    } else {
      sampler_(model_->unit, density_, model_->sizes[group], rng, sample);
      if (model_->observation) model_->observe(group, sample, rng);
    }
  }

  /// What the last samples came from.
  [[nodiscard]] const PriorDraw<float>& draw() const { return draw_; }

 private:
  const Model* model_;
  HierarchicalGp<float> gp_;
  Sampler sampler_;
  VectorXf widths_;
  VectorXf density_;
  PriorDraw<float> draw_;
  std::vector<Sample> samples_;
  VectorXd anchors_;  // One draw of the hyperparameters, the same in every thread, for `nearest_rung`.
};

}  // namespace kindred::detail
