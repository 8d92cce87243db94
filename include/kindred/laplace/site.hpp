// A group's log likelihood, as a quadratic in theta. Its slope is the score averaged over the group's normal
// posterior, which makes the fit variational. The slope at the mode would not do: with a few values a group,
// it puts each location on its own data and shrinks the scale.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include <kindred/data/prepare.hpp>
#include <kindred/laplace/linearise.hpp>
#include <kindred/laplace/tree_gaussian.hpp>
#include <kindred/posterior/weighted_sample.hpp>

namespace kindred::detail {

/// A group's smoothed records after the transform.
struct Observations {
  std::vector<Weighted> exact{};  // In order.
  Records intervals{};
  Records entries{};  // Each is the interval above an entry.
  double size = 0;
  Interval range{infinity, -infinity};  // Of the finite ends.
  std::vector<Interval> hidden{};       // Where no value is exact, and no interval ends.

  double entry = -infinity;  // The earliest, if every record has one.

  /// What the transform adds to the log likelihood.
  double log_jacobian = 0;

  Observations() = default;

  Observations(const Records& records, const Transform& transform) : size(total_count(records)) {
    // More change no result, and each costs a step in every sweep.
    constexpr std::size_t most_exact = 4096;
    constexpr std::size_t most_intervals = 200;
    Records values;
    for (const Record& record : records) {
      const double lower = transform(record.lower);
      if (record.is_exact()) log_jacobian += record.count * std::log(transform.slope(record.lower));
      (record.is_exact() ? values : intervals)
          .push_back({lower, record.is_exact() ? lower : transform(record.upper), record.count});
      if (has_entry(record)) entries.push_back({transform(record.entry), infinity, record.count});
    }
    const auto says_nothing = [](const Record& record) { return !std::isfinite(stand_in(record)); };
    for (Records* kind : {&intervals, &entries}) {
      const double before = total_count(*kind);
      std::erase_if(*kind, says_nothing);
      if (kind == &intervals) size -= before - total_count(*kind);
      *kind = condensed(merged(std::move(*kind)), most_intervals);
    }
    if (!entries.empty() && total_count(entries) > size * (1 - 1e-9)) entry = entries.front().lower;
    values = condensed(values, most_exact);
    exact.reserve(values.size());
    for (const Record& value : values) exact.push_back({value.lower, value.count});
    for (const Records* kind : {&values, &intervals}) {
      for (const Record& record : *kind) {
        for (const double end : {record.lower, record.upper}) {
          if (std::isfinite(end)) range = {(std::min)(range.lower, end), (std::max)(range.upper, end)};
        }
      }
    }
    if (!intervals.empty()) find_hidden();
  }

 private:
  void find_hidden() {
    std::vector<double> ends;
    for (const Record& record : intervals) ends.insert(ends.end(), {record.lower, record.upper});
    if (!exact.empty()) ends.insert(ends.end(), {exact.front().value, exact.back().value});
    for (const double side : {-1, 1}) {
      if (std::ranges::count(ends, side * infinity) == 0) ends.push_back(side * Transform::farthest);
    }
    std::ranges::sort(ends);
    for (std::size_t k = 1; k < ends.size(); ++k) {
      const bool has_exact =
          !exact.empty() && ends[k] > exact.front().value && ends[k - 1] < exact.back().value;
      if (ends[k - 1] < ends[k] && !has_exact) hidden.push_back({ends[k - 1], ends[k]});
    }
  }
};

/// Empty for a group without data.
struct Site {
  VectorXd centre{};  // The theta that it was expanded about.
  MatrixXd quadratic{};
  Interval range{infinity, -infinity};  // Of the group's records.
  std::vector<Interval> hidden{};
  double entry = -infinity;
};

/// Shares each of some values, which are in order, between its two nearest points.
template <class Values>
void add_binned(Index count, Values value_at, const VectorXd& points, VectorXd& sums) {
  for (Index i = 0, j = 0; i < count; ++i) {
    const auto [value, weight] = value_at(i);
    while (j + 2 < points.size() && points[j + 1] < value) ++j;
    const double offset = std::clamp((value - points[j]) / (points[j + 1] - points[j]), 0.0, 1.0);
    sums[j] += weight * (1 - offset);
    sums[j + 1] += weight * offset;
  }
}

/// The changes of theta that go with one sd of the shift, and with one sd of what that leaves of the stretch.
inline MatrixXd cubature_changes(const MatrixXd& movement, const MatrixXd& covariance) {
  MatrixXd changes = outer_product(covariance, movement);
  const MatrixXd moves = product(movement, changes);
  const double shared = moves(0, 0) > 0 ? moves(0, 1) / moves(0, 0) : 0;
  const double left = moves(1, 1) - shared * moves(0, 1);
  changes.col(1) -= shared * changes.col(0);
  changes.col(0) *= moves(0, 0) > 0 ? 1 / std::sqrt(moves(0, 0)) : 0;
  changes.col(1) *= left > 0 && left > 1e-6 * moves(1, 1) ? 1 / std::sqrt(left) : 0;
  return changes;
}

/// The records, shared out among the points of a density. Its uncertain shift and stretch are averaged over
/// by a cubature rule with four moves.
class Counts {
 public:
  VectorXd exact;
  VectorXd completed;  // With each interval's count shared out, less each entry's.
  VectorXd expected;   // Of exact values.
  MatrixXd within;     // Points by intervals, then by entries: where in each a value would lie.
  double log_likelihood = 0;

  // Counts less their expectations, where each kind of curve sees them: D where the density was moved to, and
  // B after the part of that move that the location and the scale made is undone.
  VectorXd fixed_residuals;
  VectorXd moving_residuals;

  /// `log_heights` are at the points.
  Counts(const Observations& data, const Linearised& density, const VectorXd& masses,
         const VectorXd& log_heights, const Moments& posterior)
      : exact(VectorXd::Zero(masses.size())),
        completed(exact),
        expected(exact),
        within(MatrixXd::Zero(masses.size(), std::ssize(data.intervals) + std::ssize(data.entries))),
        fixed_residuals(exact),
        moving_residuals(exact) {
    const MatrixXd changes = cubature_changes(density.movement, posterior.covariance);
    for (const auto& [a, b] : {std::array{1, 1}, {1, -1}, {-1, 1}, {-1, -1}}) {
      const VectorXd change = a * changes.col(0) + b * changes.col(1);
      const VectorXd move = product(density.movement, change);
      VectorXd moved = (density.points.array() - density.mean) * std::exp(move[1]) + (density.mean + move[0]);
      const VectorXd residuals = share_out(data, moved, masses);
      const auto residual_at = [&](Index j) { return Weighted{moved[j], residuals[j]}; };
      add_binned(moved.size(), residual_at, density.points, fixed_residuals);
      if (density.base.empty()) continue;
      const double location = posterior.mean[coefficient::location];
      moved = (moved.array() - (location + change[coefficient::location])) *
                  std::exp(-change[coefficient::log_scale]) +
              location;
      add_binned(moved.size(), residual_at, density.points, moving_residuals);
    }
    log_likelihood += exact.dot(log_heights);
  }

 private:
  static constexpr double share = 0.25;

  // Returns the residuals.
  VectorXd share_out(const Observations& data, const VectorXd& points, const VectorXd& masses) {
    counts_.setZero(points.size());
    add_binned(std::ssize(data.exact), [&](Index i) { return data.exact[i]; }, points, counts_);
    exact += share * counts_;
    const VectorXd binned = counts_;
    Index column = 0;
    for (const Record& record : data.intervals) spread(record, record.count, points, masses, column++);
    for (const Record& record : data.entries) spread(record, -record.count, points, masses, column++);
    completed += share * counts_;
    // An interval hides how its values lie inside it.
    for (Index j = 0; j < points.size(); ++j) {
      const double hidden = counts_[j] - binned[j];
      const bool among_exact = !data.exact.empty() && points[j] >= data.exact.front().value &&
                               points[j] <= data.exact.back().value;
      if (!(hidden > 0) || among_exact)
        expected[j] += share * (std::max)(0.0, data.size * masses[j] - hidden);
    }
    return share * (counts_ - counts_.sum() * masses);
  }

  // Each point's mass lies under a triangle that ends at its neighbours.
  void spread(const Record& record, double count, const VectorXd& points, const VectorXd& masses,
              Index column) {
    const Index last = points.size() - 1;
    const double sliver = 1e-9 * (points[1] - points[0]);
    const double from = std::clamp(record.lower, points[0], (points[last - 1] + points[last]) / 2);
    const double to =
        (std::max)(std::clamp(record.upper, (points[0] + points[1]) / 2, points[last]), from + sliver);
    const Index first = std::upper_bound(points.begin(), points.end(), from) - points.begin() - 1;
    const auto height = [&](Index j) {
      return 2 * masses[j] / (points[(std::min)(j + 1, last)] - points[(std::max<Index>)(j - 1, 0)]);
    };
    parts_.assign(1, 0);
    double total = 1e-300;
    for (Index j = first; j < last && points[j] <= to; ++j) {
      const double a = (std::max)(from, points[j]);
      const double b = (std::min)(to, points[j + 1]);
      const double middle = ((a + b) / 2 - points[j]) / (points[j + 1] - points[j]);
      const double left = (b - a) * (1 - middle) * height(j);
      parts_.back() += left;
      total += left + parts_.emplace_back((b - a) * middle * height(j + 1));
    }
    for (Index k = 0; k < std::ssize(parts_); ++k) {
      within(first + k, column) += share / total * parts_[k];
      counts_[first + k] += count / total * parts_[k];
    }
    log_likelihood += share * count * std::log(total);
  }

  VectorXd counts_;
  std::vector<double> parts_;
};

/// With late entry, the information is that of the log hazard, summed over those who are at risk. The usual
/// form would be a difference of two matrices, and could be negative.
inline MatrixXd hazard_information(const Observations& data, const Linearised& density,
                                   const VectorXd& masses, const VectorXd& exact) {
  const VectorXd& points = density.points;
  const auto index = [&](double t) {
    return std::lower_bound(points.begin(), points.end() - 1, t) - points.begin();
  };
  VectorXd leaving = exact;
  for (const Record& record : data.intervals)
    leaving[index(record.upper < infinity ? record.upper : record.lower)] += record.count;
  for (const Record& record : data.entries) leaving[index(record.lower)] -= record.count;
  MatrixXd scores = density.gradient;
  VectorXd events(points.size());
  VectorXd above = VectorXd::Zero(scores.cols());
  double at_risk = 0;
  double survival = 0;
  for (Index j = points.size(); j-- > 0;) {
    const double before = survival;
    above += masses[j] * scores.row(j).transpose();
    survival += masses[j];
    at_risk += leaving[j];
    // The score less its mean from here up has the variance sum p_j S_j / S_(j+1) (...)^2.
    events[j] = before > 0 ? (std::max)(0.0, at_risk) * masses[j] / before : 0;
    scores.row(j) -= above.transpose() / survival;
  }
  return cross_product(scaled_rows(scores, events), scores);
}

/// Mostly the expected information. A share is as the records lie, so that a value where none was expected
/// has some curvature beside its slope.
inline MatrixXd information(const Observations& data, const Linearised& density, const VectorXd& masses,
                            const Counts& counts) {
  constexpr double observed_share = 0.25;
  if (!data.entries.empty()) return hazard_information(data, density, masses, counts.exact);
  const VectorXd seen = counts.expected + observed_share * (counts.exact - counts.expected);
  MatrixXd result = cross_product(scaled_rows(density.gradient, seen), density.gradient);
  if (data.intervals.empty()) return result;
  // An interval shows only the mean score of its values.
  MatrixXd means = cross_product(density.gradient, counts.within);
  for (Index r = 0; r < means.cols(); ++r) means.col(r) *= std::sqrt(data.intervals[r].count);
  return result += outer_product(means, means);
}

/// Points that hold the density at `theta`, and the records.
inline VectorXd points_for_data(const DensityModel& model, const Observations& data, const VectorXd& theta) {
  constexpr double negligible_fall = 14;
  constexpr double points_in_a_unit = 5;  // Of the warp, for a small group.
  const double margin = 2 * std::exp(theta[coefficient::log_scale]);
  const Interval usual = model.range(theta, negligible_fall);
  const Interval range{(std::min)(usual.lower, data.range.lower - margin),
                       (std::max)(usual.upper, data.range.upper + margin)};
  // Binning adds a sixth of a squared step to a variance, which must stay below its sampling error.
  const Peaks peaks = model.peaks(theta);
  const Interval ends = model.within_support(range);
  const double wanted =
      warped_length(peaks, ends) * points_in_a_unit * std::pow((std::max)(1.0, data.size / 60), 0.25);
  return points_about(peaks, ends, std::clamp<Index>(std::lround(wanted), 16 + model.curves, 512));
}

/// Adds the information and the score of the smooth density, and returns the expected log likelihood.
inline double add_density(const DensityModel& model, const Observations& data, const Moments& posterior,
                          MatrixXd& quadratic) {
  const VectorXd& theta = posterior.mean;
  Linearised density(
      model.paper ? model.log_density(theta) : model.log_density(theta, points_for_data(model, data, theta)),
      data.hidden, data.entry);

  // A normal tilt with variance v raises the expected height by exp(v / 2), as far as the tilt is linear.
  constexpr double most_rise = 3;
  density.tilt = density.lumped(std::move(density.tilt));
  const MatrixXd carried = product(density.tilt, posterior.covariance);
  VectorXd masses = VectorXd::Zero(carried.rows());
  for (Index k = 0; k < carried.cols(); ++k) masses += carried.col(k).cwiseProduct(density.tilt.col(k));
  const VectorXd rises = masses / 2;
  masses = rises.cwiseMin(most_rise) + density.values + density.log_widths;
  const VectorXd log_heights = density.values.array() - softmax(masses);
  const Counts counts(data, density, masses, log_heights, posterior);
  centre_columns(density.gradient, masses);
  const VectorXd residuals = counts.completed - counts.completed.sum() * masses;
  const std::array<VectorXd, 2> carried_residuals{counts.fixed_residuals - residuals,
                                                  counts.moving_residuals - residuals};
  const MatrixXd visible = density.lumped(density.gradient);
  VectorXd from_moves(theta.size());
  for (Index k = 0; k < theta.size(); ++k)
    from_moves[k] = visible.col(k).dot(carried_residuals[model.moves(k) ? 1 : 0]);
  // The moves add to the score in directions that the information does not see. A slope with no curvature
  // would be followed without end, so their part brings its own square.
  quadratic.leftCols(theta.size()) +=
      information(data, density, masses, counts) + outer_product(from_moves, from_moves);
  quadratic.col(theta.size()) += cross_product(density.gradient, residuals) + from_moves;
  // Like an exact value, an interval's values gain nothing from the rise.
  return counts.log_likelihood - (counts.completed - counts.exact).dot(rises.cwiseMin(most_rise));
}

/// The same for the log odds of the atoms. The mean of a logistic of a normal is about the logistic of
/// mean / sqrt(1 + pi variance / 8).
inline double add_atoms(const DensityModel& model, const std::vector<Trials>& atoms, const Moments& posterior,
                        MatrixXd& quadratic) {
  double log_likelihood = 0;
  for (Index i = model.first_atom(); const auto& [hits, misses] : atoms) {
    const double damping = 1 / std::sqrt(1 + std::numbers::pi * posterior.covariance(i, i) / 8);
    const double log_odds = damping * posterior.mean[i];
    const double p = std::exp(log_logistic(log_odds));
    quadratic(i, i) = (hits + misses) * p * (1 - p) * damping;
    quadratic(i++, model.size()) = hits - (hits + misses) * p;
    log_likelihood += hits * log_logistic(log_odds) + misses * log_logistic(-log_odds);
  }
  return log_likelihood;
}

/// Sets `site`, and returns the expected log likelihood.
inline double expand(const DensityModel& model, const Observations& data, const std::vector<Trials>& atoms,
                     const Moments& posterior, Site& site) {
  const Index size = model.size();
  site = {posterior.mean, MatrixXd::Zero(size, size + 1), data.range, data.hidden, data.entry};
  double log_likelihood = add_atoms(model, atoms, posterior, site.quadratic) + data.log_jacobian;
  if (data.size > 0) log_likelihood += add_density(model, data, posterior, site.quadratic);
  site.quadratic.col(size) += product(site.quadratic.leftCols(size), posterior.mean);
  return log_likelihood;
}

}  // namespace kindred::detail
