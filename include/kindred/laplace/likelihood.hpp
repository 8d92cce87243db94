// A group's multinomial likelihood on the grid, as a function of its curve's B-spline coefficients c, and its
// quadratic expansion. With expected counts e and basis rows phi, the information is
// sum e phi phi' - m m' / sum e, for m = sum e phi: a band less one outer product. Under the logistic link it
// is the expected information. Intervals take away what they hide (Louis, 1982).
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <kindred/model/tally.hpp>
#include <kindred/prior/density_map.hpp>
#include <kindred/spline/basis.hpp>

namespace kindred::detail {

/// All that a fit keeps of a group's likelihood: enough to rebuild its expansion about one curve. It is empty
/// for a group without data.
struct Site {
  VectorXf coefficients{};
  VectorXf expected{};
  VectorXf gradient{};
  MatrixXd hidden{};  // The information that intervals hide; empty without them.
};

class Likelihood {
 public:
  /// `mean` is m(x) on the grid.
  Likelihood(Grid grid, VectorXd base_mass, VectorXd mean, Link link, Index basis_size)
      : grid_(std::move(grid)),
        base_mass_(std::move(base_mass)),
        log_base_(DensityMap<double>(base_mass_, link).log_base_mass()),
        mean_(std::move(mean)),
        link_(link),
        basis_(0, 1, basis_size),
        design_(basis_.design(Grid::regular(0, 1, grid_.size()))) {
    for (Index j = 0; j < grid_.size(); ++j) rows_.push_back(basis_.at(real(j) / real(grid_.size() - 1)));
  }

  [[nodiscard]] const Grid& grid() const { return grid_; }
  [[nodiscard]] const VectorXd& base_mass() const { return base_mass_; }
  [[nodiscard]] const VectorXd& mean() const { return mean_; }
  [[nodiscard]] Link link() const { return link_; }
  [[nodiscard]] const BSplineBasis& basis() const { return basis_; }
  [[nodiscard]] const MatrixXd& design() const { return design_; }
  [[nodiscard]] Index size() const { return basis_.size(); }

  /// The log masses of a curve, after `offsets` are added to its log density.
  [[nodiscard]] VectorXd log_masses(const VectorXd& coefficients, const VectorXd& offsets) const {
    VectorXd logs = mean_ + design_ * coefficients;
    if (link_ == Link::logistic) {
      for (double& z : logs) z = (std::min)(z, 0.0) - std::log1p(std::exp(-std::abs(z)));
    }
    logs += log_base_ + offsets;
    VectorXd masses = logs;
    return logs.array() - softmax(masses);
  }

  [[nodiscard]] double log_likelihood(const Tally& tally, const VectorXd& coefficients,
                                      const VectorXd& offsets) const {
    VectorXd logs = log_masses(coefficients, offsets);
    double total = tally.counts.dot(logs);
    if (tally.intervals.empty()) return total;
    softmax(logs);
    const VectorXd probabilities = shares_in(tally.intervals, grid_) * logs;
    for (Index r = 0; r < probabilities.size(); ++r)
      total += tally.intervals[r].weight * std::log(probabilities[r] + 1e-300);
    return total;
  }

  [[nodiscard]] Site site_at(const Tally& tally, const VectorXd& coefficients,
                             const VectorXd& offsets) const {
    // The floor keeps floats clear of subnormals.
    constexpr double least_count = 1e-30;
    Site site{coefficients.cast<float>()};
    VectorXd masses = log_masses(site.coefficients.cast<double>(), offsets);
    softmax(masses);
    masses = (tally.size * masses).cwiseMax(least_count);
    site.expected = masses.cast<float>();
    const MatrixXd shares = shares_in(tally.intervals, grid_);
    VectorXd totals;
    const VectorXd residuals = (tally.completed(masses, shares, totals) - masses).cwiseProduct(slopes(site));
    site.gradient = (design_.transpose() * residuals).cast<float>();
    if (!tally.intervals.empty()) site.hidden = hidden_information(tally, site, shares);
    return site;
  }

  /// [A b], where the log likelihood is about b'c - c'Ac / 2.
  [[nodiscard]] MatrixXd quadratic(const Site& site) const {
    MatrixXd result = MatrixXd::Zero(size(), size() + 1);
    if (site.expected.size() == 0) return result;
    const VectorXd expected = site.expected.cast<double>();
    const VectorXd slope = slopes(site);
    const VectorXd sums = design_.transpose() * expected.cwiseProduct(slope);
    result.leftCols(size()).noalias() -= (sums / expected.sum()) * sums.transpose();
    add_band(expected.cwiseProduct(slope.cwiseAbs2()), result);
    if (site.hidden.size() > 0) result.leftCols(size()) -= site.hidden;
    const VectorXd coefficients = site.coefficients.cast<double>();
    result.col(size()) = site.gradient.cast<double>() + result.leftCols(size()) * coefficients;
    return result;
  }

  /// The variance of the log density at each point, to first order, when the coefficients have `covariance`.
  [[nodiscard]] VectorXd log_variance(const Site& site, const MatrixXd& covariance) const {
    const VectorXd expected = site.expected.cast<double>();
    const VectorXd slope = slopes(site);
    const VectorXd mean_row = design_.transpose() * expected.cwiseProduct(slope) / expected.sum();
    const VectorXd with_mean = covariance * mean_row;
    VectorXd variance = VectorXd::Constant(grid_.size(), mean_row.dot(with_mean));
    for (Index j = 0; j < variance.size(); ++j) {
      const auto row = Eigen::Vector4d::Map(rows_[j].values.data());
      const double own = row.dot(covariance.block<4, 4>(rows_[j].first, rows_[j].first) * row);
      variance[j] += slope[j] * (slope[j] * own - 2 * rows_[j].dot(with_mean));
    }
    return variance;
  }

 private:
  // d log link / dZ
  [[nodiscard]] VectorXd slopes(const Site& site) const {
    if (link_ == Link::exponential) return VectorXd::Ones(grid_.size());
    const VectorXd coefficients = site.coefficients.cast<double>();
    VectorXd slope = mean_ + design_ * coefficients;
    for (double& z : slope) z = 1 / (1 + std::exp((std::min)(z, 200.0)));
    return slope;
  }

  // Adds sum weights phi phi'. Only four functions are not 0 at a point.
  void add_band(const VectorXd& weights, MatrixXd& matrix) const {
    for (Index j = 0; j < weights.size();) {
      const Index first = rows_[j].first;
      Eigen::Matrix4d block = Eigen::Matrix4d::Zero();
      for (; j < weights.size() && rows_[j].first == first; ++j) {
        const auto row = Eigen::Vector4d::Map(rows_[j].values.data());
        block.noalias() += (weights[j] * row) * row.transpose();
      }
      matrix.block<4, 4>(first, first) += block;
    }
  }

  // The covariance of the basis inside each interval, times its count. Counts are scaled so that no point
  // loses more than it has, which keeps the information positive. Where no value is exact, nothing is kept.
  [[nodiscard]] MatrixXd hidden_information(const Tally& tally, const Site& site, MatrixXd shares) const {
    const VectorXd expected = site.expected.cast<double>();
    const VectorXd slope = slopes(site);
    const VectorXd totals = shares * expected;
    VectorXd rates(totals.size());
    for (Index r = 0; r < rates.size(); ++r) rates[r] = tally.intervals[r].weight / totals[r];
    const VectorXd loads = shares.transpose() * rates;
    for (Index r = 0; r < rates.size(); ++r) {
      double heaviest = 0;
      for (Index j = 0; j < loads.size(); ++j) {
        if (shares(r, j) > 0) heaviest = (std::max)({heaviest, loads[j], tally.counts[j] > 0 ? 1.0 : 0.0});
      }
      rates[r] /= heaviest;
    }
    MatrixXd hidden = MatrixXd::Zero(size(), size());
    add_band((shares.transpose() * rates).cwiseProduct(expected).cwiseProduct(slope.cwiseAbs2()), hidden);
    for (Index j = 0; j < shares.cols(); ++j)
      shares.col(j) =
          expected[j] * slope[j] * shares.col(j).cwiseProduct(rates.cwiseQuotient(totals).cwiseSqrt());
    const MatrixXd means = shares * design_;
    hidden.noalias() -= means.transpose() * means;
    return hidden;
  }

  Grid grid_;
  VectorXd base_mass_;
  VectorXd log_base_;
  VectorXd mean_;
  Link link_;
  BSplineBasis basis_;
  MatrixXd design_;
  std::vector<BSplineBasis::Local> rows_;
};

}  // namespace kindred::detail
