// Data sets like the observed one: curves from the prior, values from the curves, then the observation stage.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/abc/model.hpp>
#include <kindred/prior/data_sampler.hpp>

namespace kindred::detail {

/// Owns scratch space: each thread has its own.
template <DataSampler Sampler>
class Simulator {
 public:
  Simulator(const Model& model, Sampler sampler)
      : model_(&model),
        draw_curves_(model.prior, model.tree),
        sampler_(std::move(sampler)),
        samples_(model.tree.groups()) {
    log_base_ =
        DensityMap<float>(to_values(model.prior.base_mass, model.unit), model.prior.link).log_base_mass();
    log_base_.array() -= log_base_.maxCoeff();
    base_ = log_base_.array().cwiseMax(lowest_log<float>).exp();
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

  void draw_curves(VectorXd hyperparameters, Rng& rng) {
    rounded_ = hyperparameters_ = std::move(hyperparameters);
    for (Index i = 1; i < rounded_.size(); i += 2) rounded_[i] = nearest_rung(rounded_[i], anchors_[i]);
    draw_curves_(rounded_, rng, curves_);
  }

  /// From the last curves.
  void draw_sample(std::size_t group, Rng& rng, Sample& sample) {
    set_density(group);
    if (model_->is_binned(group)) {
      model_->draw_bins(group, density_, rng, sample);
    } else {
      sampler_(model_->unit, density_, model_->sizes[group], rng, sample);
      if (model_->observation) model_->observe(group, sample, rng);
    }
  }

  /// What the last samples came from. Z has a column for each node.
  [[nodiscard]] const VectorXd& hyperparameters() const { return hyperparameters_; }
  [[nodiscard]] const MatrixXf& curves() const { return curves_; }

 private:
  // While |Z| is under this, the logistic function can be taken without logs.
  static constexpr float moderate = 20;

  // link(Z) b, up to a constant. It is made only for the groups that are sampled.
  void set_density(std::size_t group) {
    density_ = curves_.col(group);
    auto z = density_.array();
    if (model_->prior.link == Link::logistic) {
      if (z.abs().maxCoeff() < moderate) {
        z = base_.array() / (1 + (-z).exp());
        return;
      }
      z = z.cwiseMin(0.0F) - (1 + (-z.abs()).cwiseMax(lowest_log<float>).exp()).log();
    }
    density_ += log_base_;
    z = (z - z.maxCoeff()).cwiseMax(lowest_log<float>).exp();
  }

  const Model* model_;
  CurveSampler<float> draw_curves_;
  Sampler sampler_;
  std::vector<Sample> samples_;
  VectorXf log_base_;
  VectorXf base_;
  VectorXf density_;
  MatrixXf curves_;
  VectorXd hyperparameters_;
  VectorXd rounded_;
  VectorXd anchors_;  // One draw of the hyperparameters, the same in every thread, for `nearest_rung`.
};

}  // namespace kindred::detail
