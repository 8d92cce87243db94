// A group's multinomial likelihood on the grid, as a function of its curve's B-spline coefficients c.
// With masses p and basis rows phi, the information is n (sum p phi phi' - m m') for m = sum p phi: a band
// less one outer product. Under the logistic link or rounding, it is the expected information.
#pragma once

#include <array>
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
    functions_ = transposed(basis.design(Grid::regular(0, 1, points)));
    if (const auto& rounding = model.observation.rounding()) cells_ = rounding_cells(model.grid(), *rounding);
    for (std::size_t group = 0; group < model.data.size(); ++group) {
      VectorXd& counts = counts_.emplace_back(filled<double>(points));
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
    state.logs = model_->prior.mean;
    const Run<double> z = all(state.logs);
    for (Index j = 0; j < z.size; ++j) z[j] += rows_[j].dot(coefficients);
    state.slopes.resize(z.size);
    fill(all(state.slopes), 1);
    if (model_->prior.link == Link::logistic) {
      update(all(state.slopes), [](Doubles, Doubles x) { return 1 / (1 + exp_of(lesser(x, 200))); }, z);
      update(z, [](Doubles x) { return -softplus(-x); });
    }
    add(z, all(log_base_));
    add(z, all(offsets));
    state.masses = state.logs;
    rescale(z, 1, -softmax(all(state.masses)));
    state.log_likelihood = cells_.empty() ? dot(all(counts_[group]), z) : 0;
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      if (counts_[group][c] > 0)
        state.log_likelihood += counts_[group][c] * std::log(probability(cells_[c], state));
    }
  }

  /// The quadratic expansion about the state's coefficients c: the information, then one more row, which is
  /// the gradient + information * c.
  void expand(std::size_t group, const double* coefficients, const GroupState& state,
              MatrixXd& quadratic) const {
    const double n = real(model_->sizes[group]);
    const VectorXd mean = mean_row(state);
    quadratic.resize(size_ + 1, size_);
    const Block<double> information = block(quadratic).some_rows(0, size_);
    VectorXd linear = mean;
    rescale(all(linear), -n);
    multiply(block(linear), block(mean).flipped(), information);
    if (cells_.empty()) {
      add_points(group, state, information, all(linear));
    } else {
      add_cells(group, state, information, all(linear));
    }
    add_combination(all(linear), information, coefficients);
    for (Index b = 0; b < size_; ++b) quadratic(size_, b) = linear[b];
  }

  /// The variance of the log density at each point, to first order, when the coefficients have `covariance`.
  [[nodiscard]] VectorXd log_variance(const GroupState& state, const MatrixXd& covariance) const {
    const VectorXd mean = mean_row(state);
    const VectorXd with_mean = combination(covariance, mean);
    VectorXd variance = filled<double>(state.masses.size(), dot(all(mean), all(with_mean)));
    for (Index j = 0; j < variance.size(); ++j) {
      const BSplineBasis::Local& row = rows_[j];
      double own = 0;
      for (int a = 0; a < 4; ++a) own += row.values[a] * row.dot(column(covariance, row.first + a));
      variance[j] += state.slopes[j] * (state.slopes[j] * own - 2 * row.dot(with_mean));
    }
    return variance;
  }

 private:
  static double probability(const RoundingCell& cell, const GroupState& state) {
    return dot(all(cell.shares), all(state.masses).part(cell.first, cell.shares.size()));
  }

  void add_row(Index j, double weight, Run<double> total) const {
    for (int a = 0; a < 4; ++a) total[rows_[j].first + a] += weight * rows_[j].values[a];
  }

  [[nodiscard]] VectorXd mean_row(const GroupState& state) const {
    VectorXd weights = filled<double>(state.masses.size());
    add_product(all(weights), all(state.masses), all(state.slopes));
    return combination(functions_, weights);
  }

  void add_points(std::size_t group, const GroupState& state, Block<double> information,
                  Run<double> gradient) const {
    const double n = real(model_->sizes[group]);
    const double* const counts = counts_[group].data();
    const auto masses = all(state.masses);
    const auto slopes = all(state.slopes);
    for (Index j = 0; j < masses.size;) {
      // Neighbouring points share their four functions, so their terms are summed in registers first.
      const Index first = rows_[j].first;
      std::array<double, 10> terms{};
      for (; j < masses.size && rows_[j].first == first; ++j) {
        if (counts[j] > 0) add_row(j, counts[j] * slopes[j], gradient);
        const double w = n * masses[j] * slopes[j] * slopes[j];
        const auto [a, b, c, d] = rows_[j].values;
        const auto [aa, ba, bb, ca, cb, cc, da, db, dc, dd] = terms;
        terms = {aa + w * a * a, ba + w * b * a, bb + w * b * b, ca + w * c * a, cb + w * c * b,
                 cc + w * c * c, da + w * d * a, db + w * d * b, dc + w * d * c, dd + w * d * d};
      }
      for (int a = 0, term = 0; a < 4; ++a) {
        for (int b = 0; b <= a; ++b)
          information(first + b, first + a) = information(first + a, first + b) += terms[term++];
      }
    }
  }

  // Each interval acts as one point, whose basis row is the mean of those inside it.
  void add_cells(std::size_t group, const GroupState& state, Block<double> information,
                 Run<double> gradient) const {
    VectorXd row = filled<double>(size_);
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      const RoundingCell& cell = cells_[c];
      const double mass = probability(cell, state);
      const Index last = cell.first + cell.shares.size() - 1;
      fill(all(row), 0);
      for (Index j = cell.first; j <= last; ++j)
        add_row(j, cell.shares[j - cell.first] * state.masses[j] * state.slopes[j] / mass, all(row));
      add(gradient, all(row), counts_[group][c]);
      for (Index b = rows_[cell.first].first; b < rows_[last].first + 4; ++b) {
        add(Run<double>{&information(0, b), size_}, all(row), real(model_->sizes[group]) * mass * row[b]);
      }
    }
  }

  const Model* model_;
  Index size_;
  VectorXd log_base_;
  std::vector<BSplineBasis::Local> rows_;
  MatrixXd functions_;  // Functions by points.
  std::vector<RoundingCell> cells_;
  std::vector<VectorXd> counts_;
};

}  // namespace kindred::detail
