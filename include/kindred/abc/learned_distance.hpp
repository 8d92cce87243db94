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
    levels_ = std::vector<std::vector<Index>>(context.hierarchy.levels());
    for (std::size_t node = 0; node < context.hierarchy.nodes(); ++node) {
      if (context.sizes[node] > 0) levels_[context.hierarchy.level(node)].push_back(static_cast<Index>(node));
    }
  }

  /// For each level and band of rows, the log of the nodes' dispersion: about their mean, or 0 for a lone
  /// node.
  [[nodiscard]] Vector<double> statistics(const Matrix<float>& summary) const {
    using namespace detail;
    const Index band = (std::max<Index>)(2, summary.rows() / 48);
    const Index bands = (summary.rows() + band - 1) / band;
    VectorXd result = filled<double>(bands * std::ssize(levels_));
    for (Index level = 0; level < std::ssize(levels_) && levels_[level].front() < summary.cols(); ++level) {
      const std::vector<Index>& nodes = levels_[level];
      VectorXf mean = filled<float>(summary.rows());
      VectorXf squares = mean;
      for (const Index node : nodes)
        add(all(mean), column(summary, node), nodes.size() > 1 ? 1 / static_cast<float>(nodes.size()) : 0);
      const auto spread = [](Floats total, Floats x, Floats centre) {
        return total + (x - centre) * (x - centre);
      };
      for (const Index node : nodes) update(all(squares), spread, column(summary, node), all(mean));
      for (Index row = 0; row < summary.rows(); ++row)
        result[level * bands + row / band] += static_cast<double>(squares[row]);
    }
    take_logs(all(result), 1e-12);
    return result;
  }

  /// Predictions are measured against their errors, so a hyperparameter counts as much as the data say about
  /// it.
  [[nodiscard]] static Matrix<double> learn(const Matrix<double>& statistics,
                                            const Matrix<double>& hyperparameters) {
    using namespace detail;
    const VectorXd weights = filled<double>(statistics.cols(), 1 / real(statistics.cols()));
    const double crowding = real(statistics.rows()) / real(statistics.cols());
    const MatrixXd slopes =
        regression_slopes(hyperparameters, statistics, weights, 1e-6 + crowding * crowding);
    MatrixXd errors = product(slopes, statistics);
    add(all(errors), all(hyperparameters), -1);
    errors = weighted_deviations(std::move(errors), weights);
    return Cholesky(plus_diagonal(outer(errors, errors), 1e-6)).whiten(slopes);
  }

 private:
  std::vector<std::vector<Index>> levels_;
};

}  // namespace kindred
