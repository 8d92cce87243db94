// A distance learned from the simulations (Fearnhead and Prangle, 2012): regress the hyperparameters on
// statistics of the summaries, and compare the predictions. It asks how much to pool and to smooth, and
// leaves the curves themselves to the adjustment.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <vector>

#include <kindred/abc/local_linear.hpp>
#include <kindred/core/context.hpp>

namespace kindred {

/// `statistics(summary)` shrinks one summary to a vector. `learn(statistics, hyperparameters)`, with a column
/// for each simulation, returns the matrix that maps statistics to coordinates. Distance is Euclidean in
/// those.
template <class T>
concept TrainedDistance = std::copy_constructible<T> &&
                          requires(T& distance, const Matrix<float>& summary, const Matrix<double>& table) {
                            { distance.statistics(summary) } -> std::convertible_to<Vector<double>>;
                            { distance.learn(table, table) } -> std::convertible_to<Matrix<double>>;
                          };

class LearnedDistance {
 public:
  void prepare(const StageContext& context) {
    levels_.assign(context.hierarchy.levels(), {});
    for (std::size_t node = 0; node < context.hierarchy.nodes(); ++node) {
      if (context.sizes[node] > 0) levels_[context.hierarchy.level(node)].push_back(static_cast<Index>(node));
    }
  }

  /// For each level and band of rows, the log of the nodes' dispersion: about their mean, or 0 for a lone
  /// node.
  [[nodiscard]] Vector<double> statistics(const Matrix<float>& summary) const {
    const Index band = (std::max<Index>)(2, summary.rows() / 48);
    const Index bands = (summary.rows() + band - 1) / band;
    Vector<double> result = Vector<double>::Zero(bands * std::ssize(levels_));
    Vector<float> mean;
    Vector<float> squares;
    for (std::size_t level = 0; level < levels_.size() && levels_[level].front() < summary.cols(); ++level) {
      const std::vector<Index>& nodes = levels_[level];
      mean.setZero(summary.rows());
      squares.setZero(summary.rows());
      for (const Index node : nodes)
        mean += (nodes.size() > 1 ? 1 / static_cast<float>(nodes.size()) : 0) * summary.col(node);
      for (const Index node : nodes) squares += (summary.col(node) - mean).cwiseAbs2();
      for (Index b = 0; b < bands; ++b) {
        const float sum = squares.segment(b * band, (std::min)(band, squares.size() - b * band)).sum();
        result[static_cast<Index>(level) * bands + b] = static_cast<double>(std::log(sum + 1e-12F));
      }
    }
    return result;
  }

  /// Predictions are measured against their errors, so a hyperparameter counts as much as the data say about
  /// it.
  [[nodiscard]] static Matrix<double> learn(const Matrix<double>& statistics,
                                            const Matrix<double>& hyperparameters) {
    const Vector<double> weights =
        Vector<double>::Constant(statistics.cols(), 1 / detail::real(statistics.cols()));
    const double crowding = detail::real(statistics.rows()) / detail::real(statistics.cols());
    const Matrix<double> slopes =
        detail::regression_slopes(hyperparameters, statistics, weights, 1e-6 + crowding * crowding);
    const Matrix<double> errors =
        detail::weighted_deviations(hyperparameters - detail::product(slopes, statistics), weights);
    Matrix<double> covariance = detail::outer(errors, errors);
    covariance.diagonal().array() += 1e-6;
    return detail::Cholesky(covariance).whiten(slopes);
  }

 private:
  std::vector<std::vector<Index>> levels_;
};

}  // namespace kindred
