// A group's multinomial likelihood on the grid, as a function of its curve's B-spline coefficients c.
// With masses p and basis rows phi, the information is n (sum p phi phi' - m m') for m = sum p phi: a band
// less one outer product. Under the logistic link or rounding, it is the expected information.
#pragma once

#include <cstddef>
#include <vector>

#include <kindred/laplace/rounding_cells.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

/// A group's density at some coefficients.
struct GroupState {
  VectorXd masses;
  VectorXd slopes;  // d log link / dZ
  VectorXd logs;
  double log_likelihood = 0;
};

class BinnedLikelihood {
 public:
  BinnedLikelihood(const Model& model, const BSplineBasis& basis)
      : model_(&model),
        size_(basis.size()),
        log_base_(DensityMap<double>(model.prior.base_mass, model.prior.link).log_base_mass()) {
    const Index points = model.grid().size();
    for (Index j = 0; j < points; ++j) rows_.push_back(basis.at(real(j) / real(points - 1)));
    if (const auto& rounding = model.observation.rounding()) cells_ = rounding_cells(model.grid(), *rounding);
    for (std::size_t group = 0; group < model.data.size(); ++group) {
      VectorXd& counts = counts_.emplace_back(VectorXd::Zero(points));
      if (cells_.empty()) {
        add_to_bins(model.samples[group], model.unit, counts.data(), points);
      } else {
        counts = count_in_cells(cells_, model.data.values(group));
      }
    }
  }

  [[nodiscard]] Index size() const { return size_; }

  /// `offsets` are added to the log density.
  void evaluate(std::size_t group, const double* coefficients, const VectorXd& offsets,
                GroupState& state) const {
    VectorXd& z = state.logs;
    z = model_->prior.mean;
    for (Index j = 0; j < z.size(); ++j) z[j] += rows_[j].dot(coefficients);
    state.slopes.setOnes(z.size());
    if (model_->prior.link == Link::logistic) {
      state.masses = z.array().min(0) - (1 + decay(z.array().abs())).log();
      state.slopes = decay((z - state.masses).array());
      z = state.masses;
    }
    z += log_base_ + offsets;
    state.masses = z;
    z.array() -= softmax(state.masses);
    state.log_likelihood = cells_.empty() ? counts_[group].dot(z) : 0;
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      if (counts_[group][c] > 0)
        state.log_likelihood += counts_[group][c] * std::log(probability(cells_[c], state));
    }
  }

  /// [information | gradient + information * c], the quadratic expansion about the state's coefficients c.
  void expand(std::size_t group, const double* coefficients, const GroupState& state,
              MatrixXd& quadratic) const {
    const double n = real(model_->sizes[group]);
    const VectorXd mean = mean_row(state);
    quadratic.resize(size_, size_ + 1);
    for (Index b = 0; b < size_; ++b) quadratic.col(b) = -n * mean[b] * mean;
    VectorXd linear = -n * mean;
    if (cells_.empty()) {
      for (Index j = 0; j < state.masses.size(); ++j) {
        const auto& [first, values] = rows_[j];
        const Eigen::Vector4d row = state.slopes[j] * Eigen::Map<const Eigen::Vector4d>(values.data());
        linear.segment<4>(first) += counts_[group][j] * row;
        for (int a = 0; a < 4; ++a)
          quadratic.col(first + a).segment<4>(first) += n * state.masses[j] * row[a] * row;
      }
    } else {
      add_cells(group, state, quadratic, linear);
    }
    for (Index b = 0; b < size_; ++b) linear += coefficients[b] * quadratic.col(b);
    quadratic.col(size_) = linear;
  }

  /// The variance of the log density at each point, to first order, when the coefficients have `covariance`.
  [[nodiscard]] VectorXd log_variance(const GroupState& state, const MatrixXd& covariance) const {
    const VectorXd mean = mean_row(state);
    VectorXd with_mean = VectorXd::Zero(size_);
    for (Index b = 0; b < size_; ++b) with_mean += mean[b] * covariance.col(b);
    VectorXd variance = VectorXd::Constant(state.masses.size(), mean.dot(with_mean));
    for (Index j = 0; j < variance.size(); ++j) {
      const BSplineBasis::Local& row = rows_[j];
      double own = 0;
      for (int a = 0; a < 4; ++a) own += row.values[a] * row.dot(&covariance(0, row.first + a));
      variance[j] += state.slopes[j] * (state.slopes[j] * own - 2 * row.dot(with_mean));
    }
    return variance;
  }

 private:
  static double probability(const RoundingCell& cell, const GroupState& state) {
    return cell.shares.dot(state.masses.segment(cell.first, cell.shares.size()));
  }

  void add_row(Index j, double weight, const GroupState& state, VectorXd& sum) const {
    for (int a = 0; a < 4; ++a)
      sum[rows_[j].first + a] += weight * state.masses[j] * state.slopes[j] * rows_[j].values[a];
  }

  [[nodiscard]] VectorXd mean_row(const GroupState& state) const {
    VectorXd mean = VectorXd::Zero(size_);
    for (Index j = 0; j < state.masses.size(); ++j) add_row(j, 1, state, mean);
    return mean;
  }

  // Each interval acts as one point, whose basis row is the mean of those inside it.
  void add_cells(std::size_t group, const GroupState& state, MatrixXd& quadratic, VectorXd& linear) const {
    VectorXd row;
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      const RoundingCell& cell = cells_[c];
      const double mass = probability(cell, state);
      row.setZero(size_);
      for (Index i = 0; i < cell.shares.size(); ++i)
        add_row(cell.first + i, cell.shares[i] / mass, state, row);
      linear += counts_[group][c] * row;
      for (Index b = rows_[cell.first].first; b < rows_[cell.first + cell.shares.size() - 1].first + 4; ++b) {
        quadratic.col(b) += real(model_->sizes[group]) * mass * row[b] * row;
      }
    }
  }

  const Model* model_;
  Index size_;
  VectorXd log_base_;
  std::vector<BSplineBasis::Local> rows_;
  std::vector<RoundingCell> cells_;
  std::vector<VectorXd> counts_;
};

}  // namespace kindred::detail
