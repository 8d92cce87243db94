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
        widths_(to_vector<float>(all(model.unit.weights()))),
        density_(widths_),
        samples_(model.tree.groups()) {}

  /// The samples, on the unit axis, are good until the next call.
  const std::vector<Sample>& operator()(VectorXd hyperparameters, Rng& rng) {
    draw_.hyperparameters = std::move(hyperparameters);
    gp_.draw_curves(rng, draw_);
    for (std::size_t group = 0; group < samples_.size(); ++group) {
      if (model_->sizes[group] == 0) continue;
      update(
          all(density_), [](Floats, Floats mass, Floats width) { return mass / width; },
          column(draw_.masses, group), all(widths_));
      sampler_(model_->unit, density_, model_->sizes[group], rng, samples_[group]);
      if (model_->observation) observe(samples_[group], rng);
    }
    return samples_;
  }

  /// What the last samples came from.
  [[nodiscard]] const PriorDraw<float>& draw() const { return draw_; }

 private:
  void observe(Sample& sample, Rng& rng) {
    const Grid& unit = model_->unit;
    recorded_.clear();
    for (std::size_t i = 0; i < sample.values.size(); ++i) {
      Grid::Location place =
          unit.is_regular() ? along_indices(sample.values[i], unit.size()) : unit.locate(sample.values[i]);
      for (auto left = static_cast<std::size_t>(sample.count(i)); left > 0; --left) {
        // Counted values are known only to their cell.
        if (!sample.counts.empty()) place.offset = rng.uniform();
        recorded_.push_back(
            model_->for_stages(model_->observation(model_->grid().at(place), rng), recorded_.size()));
      }
    }
    sample.values.swap(recorded_);
    sample.counts.clear();
  }

  const Model* model_;
  HierarchicalGp<float> gp_;
  Sampler sampler_;
  VectorXf widths_;
  VectorXf density_;
  PriorDraw<float> draw_;
  std::vector<Sample> samples_;
  std::vector<double> recorded_;
};

}  // namespace kindred::detail
