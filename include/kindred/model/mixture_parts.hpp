// The parts of a group's distribution beside its smooth density: its outliers, the atoms that the caller
// named, and the lattice of discrete values. Each function adds one to a table of draws.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/data/prepare.hpp>
#include <kindred/model/density_model.hpp>
#include <kindred/model/roughness.hpp>

namespace kindred::detail {

/// A kernel density estimate of exact outliers, as normals. `centre` is among the group's inliers.
inline std::vector<WeightedMoments> outlier_kernels(Records outliers, double centre) {
  // A value alone says little about where the next will fall, and one that repeats says much.
  constexpr double lone_width = 0.15;
  constexpr double narrowest = 1e-4;
  constexpr std::size_t most_in_cluster = 16;
  std::erase_if(outliers, [](const Record& record) { return !record.is_exact(); });
  const auto apart = [centre](const Record& a, const Record& b) {
    return b.lower - a.lower > (std::min)(std::abs(a.lower - centre), std::abs(b.lower - centre));
  };
  std::vector<WeightedMoments> kernels;
  for (auto first = outliers.begin(); first != outliers.end();) {
    auto last = std::adjacent_find(first, outliers.end(), apart);
    if (last != outliers.end()) ++last;
    const WeightedMoments whole = moments_of({first, last});
    const double distance = std::abs(whole.mean - centre);
    const double width =
        whole.count < 2
            ? lone_width * distance
            : (std::max)(narrowest * distance, std::sqrt(whole.variance) * std::pow(whole.count, -0.2));
    for (const Record& record : condensed({first, last}, most_in_cluster))
      kernels.push_back({record.lower, width * width, record.count});
    first = last;
  }
  return kernels;
}

/// Points that resolve the kernels, and reach far beyond the limit of each open outlier.
inline std::vector<double> outlier_points(const std::vector<WeightedMoments>& kernels, const Records& open,
                                          double centre) {
  constexpr int points_each_way = 12;
  constexpr double step = 0.4;  // In a kernel's sds.
  constexpr int open_points = 40;
  constexpr double farthest = 14;  // The log of the distance, over the limit's.
  std::vector<double> points;
  for (const WeightedMoments& kernel : kernels) {
    for (int k = -points_each_way; k <= points_each_way; ++k)
      points.push_back(kernel.mean + k * step * std::sqrt(kernel.variance));
  }
  for (const Record& record : open) {
    for (int k = -1; k <= open_points; ++k) {
      const double depth = std::copysign(farthest * k * k / (open_points * open_points), k);
      points.push_back(centre + (stand_in(record) - centre) * std::exp(depth));
    }
  }
  return points;
}

/// The shares of the inliers and of each outlier are Dirichlet, by their counts. An open outlier has a Pareto
/// tail beyond its limit, whose index no record shows, so each draw takes one from a wide prior.
inline void add_outliers(DrawTable& table, const PreparedGroup& group, Interval bounds, Rng& rng) {
  constexpr double usual_index = 1.5;
  constexpr double index_sd = 0.7;
  if (group.outliers.empty()) return;
  const double centre = table.draw(0).quantile(0.5);
  const std::vector<WeightedMoments> kernels = outlier_kernels(group.outliers, centre);
  Records open = group.outliers;
  std::erase_if(open, [](const Record& record) { return record.is_exact(); });
  open = condensed(open, 4);
  std::vector<double> points = outlier_points(kernels, open, centre);
  for (double& x : points) x = std::clamp(x, bounds.lower, bounds.upper);
  add_points(table, points);
  const Grid& grid = table.grid;
  const auto masses_of = [&](const std::function<double(double)>& log_height) {
    VectorXd logs(grid.size());
    for (Index j = 0; j < grid.size(); ++j) logs[j] = std::log(grid.weights()[j]) + log_height(grid[j]);
    softmax(logs);
    return VectorXf(logs.cwiseMax(1e-30).cast<float>());
  };
  std::vector<VectorXf> shapes;
  shapes.reserve(kernels.size());
  for (const WeightedMoments& kernel : kernels)
    shapes.push_back(
        masses_of([&](double x) { return -(x - kernel.mean) * (x - kernel.mean) / kernel.variance / 2; }));
  const auto gamma = [&](double shape) { return static_cast<float>(gamma_draw(shape, rng)); };
  for (Index i = 0; i < table.masses.cols(); ++i) {
    VectorXf sum = (gamma(total_count(group.inliers) + 0.5) + 1e-10F) * table.masses.col(i);
    for (std::size_t k = 0; k < kernels.size(); ++k) sum += gamma(kernels[k].count) * shapes[k];
    const double index = open.empty() ? 0 : usual_index * std::exp(index_sd * rng.normal());
    for (const Record& record : open) {
      sum += gamma(record.count) * masses_of([&](double x) {
               const double ratio = (x - centre) / (stand_in(record) - centre);
               return ratio > 1 + 1e-9 ? -(index + 1) * std::log(ratio) : -1e9;
             });
    }
    table.masses.col(i) = sum / sum.sum();
  }
}

/// `log_odds` has a row for each atom, given that a value is none of those before it.
inline void add_atoms(DrawTable& table, const std::vector<double>& atoms, const MatrixXd& log_odds) {
  constexpr double least_left = 1e-10;  // Less would underflow the tails of a float.
  if (atoms.empty()) return;
  table.atoms = atoms;
  table.atom_masses.resize(log_odds.rows(), log_odds.cols());
  for (Index i = 0; i < log_odds.cols(); ++i) {
    double left = 1;
    for (Index k = 0; k < log_odds.rows(); ++k) {
      table.atom_masses(k, i) = left * std::exp(log_logistic(log_odds(k, i)));
      left *= std::exp(log_logistic(-log_odds(k, i)));
    }
    table.masses.col(i) *= static_cast<float>((std::max)(least_left, left));
  }
}

/// Each lattice point takes the mass of its cell. Those with a real probability become atoms, up to a number
/// that a table can hold; the rest stay in the curve. `records` are all the group's.
inline void put_on_lattice(DrawTable& table, const Preprocessing& how, const Records& records, Rng& rng) {
  constexpr double negligible = 1e-6;
  constexpr double most_atoms = 500;
  const double step = how.rounding;
  const VectorXf weights =
      VectorXf::Constant(table.masses.cols(), 1.0F / static_cast<float>(table.masses.cols()));
  const Curve mean(table.grid, to_values(product(table.masses, weights).cast<double>(), table.grid));
  const auto index = [&](double p) { return std::round((mean.place(p, 1 - p) - how.origin) / step); };
  const double first = (std::max)(
      index(negligible), (std::min)(index(0.5) - most_atoms / 2, index(1 - negligible) - most_atoms));
  const double last = (std::min)(index(1 - negligible), first + most_atoms);
  Records cells;
  for (Index k = 0; real(k) <= last - first; ++k) {
    // Rounded, so that three steps of 0.1 give the number that is read from "0.3".
    const double x = how.origin + (first + real(k)) * step;
    const double digits = std::pow(10, 6 - std::floor(std::log10(step)));
    table.atoms.push_back(digits > 1 && std::abs(x) * digits < 1e15 ? std::round(x * digits) / digits + 0.0
                                                                    : x);
    cells.push_back({x - step / 2, x + step / 2});
  }
  // The curve must be able to drop sharply where the atoms begin and end.
  std::vector<double> edges;
  for (const double edge : {cells.front().lower, cells.back().upper}) {
    for (const double x : {edge - step / 100, edge, edge + step / 100})
      edges.push_back(std::clamp(x, table.grid.front(), table.grid.back()));
  }
  add_points(table, edges);
  const MatrixXd shares = shares_in(cells, table.grid);
  table.atom_masses = product(MatrixXf(shares.cast<float>()), table.masses).cast<double>();
  for (Index j = 0; j < shares.cols(); ++j)
    table.masses.row(j) *= static_cast<float>((std::max)(1e-9, 1 - shares.col(j).sum()));
  table.step = step;
  VectorXd counts = VectorXd::Zero(shares.rows());
  for (const Record& record : records) {
    const double k = std::round((record.lower - how.origin) / step) - first;
    if (k >= 0 && k < real(counts.size())) counts[static_cast<Index>(k)] += record.count;
  }
  if (counts.sum() > 0.9 * total_count(records)) add_model_error(table.atom_masses, counts, {}, rng);
}

}  // namespace kindred::detail
