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
    detail::require_sizes("LearnedDistance", context);
    levels_.clear();
    for (std::size_t level = 0; level < context.hierarchy.levels(); ++level)
      levels_.push_back(detail::nodes_with_data(context, level));
  }

  /// For each level and band of rows, the log of the nodes' dispersion: about their mean, or 0 for a lone
  /// node.
  [[nodiscard]] KINDRED_API Vector<double> statistics(const Matrix<float>& summary) const;

  /// Predictions are measured against their errors, so a hyperparameter counts as much as the data say about
  /// it.
  [[nodiscard]] KINDRED_API static Matrix<double> learn(const Matrix<double>& statistics,
                                                        const Matrix<double>& hyperparameters);

 private:
  // Rows are pooled in pairs, or more where a summary has many, so that the regression stays small.
  static constexpr Index most_bands = 48;

  std::vector<std::vector<Index>> levels_;
};

#if KINDRED_DEFINITIONS
Vector<double> LearnedDistance::statistics(const Matrix<float>& summary) const {
  using namespace detail;
  require_prepared("LearnedDistance", !levels_.empty());
  require_all_finite("LearnedDistance", "summary", summary);
  const Index band = (std::max<Index>)(2, summary.rows() / most_bands);
  const Index bands = (summary.rows() + band - 1) / band;
  VectorXd result = VectorXd::Zero(bands * std::ssize(levels_));
  VectorXf mean;
  VectorXf squares;
  for (Index level = 0; level < std::ssize(levels_); ++level) {
    const std::vector<Index>& nodes = levels_[level];
    // A summary may have no columns for the ancestors.
    if (nodes.empty() || (level > 0 && nodes.front() >= summary.cols())) break;
    require_index("LearnedDistance", "a node with data", nodes.back(), summary.cols());
    squares = mean.setZero(summary.rows());
    const float share = nodes.size() > 1 ? 1 / static_cast<float>(nodes.size()) : 0;
    for (const Index node : nodes) mean += share * summary.col(node);
    for (const Index node : nodes) squares += (summary.col(node) - mean).cwiseAbs2();
    for (Index row = 0; row < summary.rows(); ++row)
      result[level * bands + row / band] += double{squares[row]};
  }
  return (result.array() + 1e-12).log();
}

Matrix<double> LearnedDistance::learn(const Matrix<double>& statistics,
                                      const Matrix<double>& hyperparameters) {
  using namespace detail;
  require_positive("LearnedDistance", "the number of simulations", real(statistics.cols()));
  require_matrix("LearnedDistance", "statistics", statistics);
  require_matrix("LearnedDistance", "hyperparameters", hyperparameters, any_size, statistics.cols());
  const VectorXd weights = VectorXd::Constant(statistics.cols(), 1 / real(statistics.cols()));
  const double crowding = real(statistics.rows()) / real(statistics.cols());
  const MatrixXd slopes = regression_slopes(hyperparameters, statistics, weights, 1e-6 + crowding * crowding);
  const MatrixXd errors = weighted_deviations(hyperparameters - product(slopes, statistics), weights);
  return forward_solve(cholesky(outer_product(errors, errors), 1e-6).matrixLLT(), slopes);
}
#endif

}  // namespace kindred
