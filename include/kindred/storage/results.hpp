// A node's results, in a form that knows nothing of the model: its mean density in full, and enough of its
// draws for intervals and bands. Users' files depend on the order of these fields.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include <kindred/posterior/fit.hpp>
#include <kindred/storage/saved_facts.hpp>

namespace kindred::detail {

/// A run of grid points, or of atoms. A coarse draw says how much mass the run has, and spreads that as the
/// mean density does.
struct Stretch {
  std::size_t size = 0;
  float lowest_log = 0;
  float log_step = 0;
  std::string codes{};  // A byte for each draw: its log mass is lowest_log + code log_step.
};

struct SavedResult {
  std::vector<double> grid{};  // Empty if it is the shared one.
  Interval support{};
  double borrowing = 0;

  // The mean density. Its masses on the grid are `scale` times `shares`.
  double scale = 0;
  VectorXf shares{};
  Tail left{};
  Tail right{};
  std::vector<Atom> atoms{};
  double mean = 0;
  double variance = 0;

  // Each draw's mean is centre + unit offset.
  double centre = 0;
  double unit = 0;
  VectorXf offsets{};

  // The draws: coarse, or else in full.
  std::vector<Stretch> stretches{};
  MatrixXf masses{};
  MatrixXd atom_masses{};
};

void fields(auto& io, Stored<Stretch> auto& x) { io(x.size, x.lowest_log, x.log_step, x.codes); }
void fields(auto& io, Stored<Tail> auto& x) { io(x.end, x.pivot, x.index, x.mass); }
void fields(auto& io, Stored<Atom> auto& x) { io(x.x, x.mass); }
void fields(auto& io, Stored<SavedResult> auto& x) {
  io(x.grid, x.support, x.borrowing, x.scale, x.shares, x.left, x.right, x.atoms, x.mean, x.variance,
     x.centre, x.unit, x.offsets, x.stretches, x.masses, x.atom_masses);
}

/// The body of a file.
struct SavedFit {
  SavedFacts facts{};
  std::string release{};
  std::vector<std::size_t> picks{};    // The draws that are kept coarsely; none if all are kept in full.
  std::vector<std::string> results{};  // The bytes of each node's `SavedResult`, read only when needed.
  ModelCache cache{};
};

void fields(auto& io, Stored<SavedFit> auto& x) {
  io(x.facts, x.release, x.picks, x.results, x.cache.tag, x.cache.bytes);
}

/// `count` items of `order`, one from the middle of each equal slice of their weight.
inline std::vector<std::size_t> systematic_sample(const std::vector<std::size_t>& order,
                                                  const VectorXd& weights, std::size_t count) {
  std::vector<std::size_t> picks;
  double below = 0;
  for (const std::size_t item : order) {
    below += weights[static_cast<Index>(item)];
    while (picks.size() < count && (real(picks.size()) + 0.5) / real(count) < below) picks.push_back(item);
  }
  picks.resize(count, order.back());
  return picks;
}

/// The positions from 0 to `count` - 1, by increasing key.
template <class Key>
std::vector<std::size_t> ordered_by(std::size_t count, Key key) {
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return std::pair(key(a), a) < std::pair(key(b), b); });
  return order;
}

/// Replaces each of the joint draws `picks` by the one whose mean has the same rank in a systematic sample.
/// The mean's quantiles then have no error from thinning, and the groups' ranks stay joint.
inline std::vector<std::size_t> stratified_by(const VectorXd& means, const VectorXd& weights,
                                              std::vector<std::size_t> picks) {
  const auto mean_of = [&](std::size_t draw) { return means[static_cast<Index>(draw)]; };
  const auto even = systematic_sample(ordered_by(means.size(), mean_of), weights, picks.size());
  const auto ranked = ordered_by(picks.size(), [&](std::size_t i) { return mean_of(picks[i]); });
  for (std::size_t rank = 0; rank < picks.size(); ++rank) picks[ranked[rank]] = even[rank];
  return picks;
}

/// Cuts `cells` into stretches, at the quantiles that people ask for. `mean(cell)` and `mass(cell, draw)` are
/// masses.
template <class Mean, class Mass>
void add_stretches(std::vector<Stretch>& stretches, Index cells, Mean mean, Mass mass,
                   const std::vector<std::size_t>& draws) {
  constexpr std::array cuts{0.001, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.99, 0.999};
  constexpr double widest_log_range =
      20;  // A step is then at most 8%, and only where the mass is that unsure.
  constexpr double codes = 255;
  double total = 0;
  for (Index j = 0; j < cells; ++j) total += mean(j);
  double below = 0;
  const auto cuts_passed = [&] {
    return std::ranges::count_if(cuts, [&](double p) { return p * total < below; });
  };
  for (Index first = 0, last = 0; first < cells; first = last) {
    const auto before = cuts_passed();
    do {
      below += mean(last++);
    } while (last < cells && cells > std::ssize(cuts) && cuts_passed() == before);
    std::vector<double> logs;
    for (const std::size_t draw : draws) {
      double sum = 1e-300;
      for (Index j = first; j < last; ++j) sum += mass(j, static_cast<Index>(draw));
      logs.push_back(std::log(sum));
    }
    const auto [least, most] = std::ranges::minmax(logs);
    const double lowest = (std::max)(least, most - widest_log_range);
    const double step = (most - lowest) / codes;
    Stretch& stretch = stretches.emplace_back(Stretch{static_cast<std::size_t>(last - first),
                                                      static_cast<float>(lowest), static_cast<float>(step)});
    for (const double x : logs)
      stretch.codes.push_back(static_cast<char>(x > lowest ? std::lround((x - lowest) / step) : 0));
  }
}

/// `picks` are the joint draws to keep coarsely. Without any, all are kept in full.
inline SavedResult saved_form(DrawTable made, const FitFacts& facts, std::vector<std::size_t> picks) {
  auto table = std::make_shared<const DrawTable>(std::move(made));
  const Distribution whole = table->mean(*facts.weights);
  const Curve& curve = whole.curve;
  const VectorXd masses = to_masses(curve.heights(), curve.grid());
  const VectorXd means = DensityDraws([table] { return table; }, facts.weights, table->grid).mean().values();
  SavedResult saved{.support = table->support,
                    .borrowing = table->borrowing,
                    .scale = masses.sum(),
                    .shares = VectorXd(masses / masses.sum()).cast<float>(),
                    .left = curve.left_tail(),
                    .right = curve.right_tail(),
                    .atoms = whole.atoms,
                    .mean = whole.mean(),
                    .variance = whole.variance(),
                    .centre = whole.quantile(0.5)};
  if (&table->grid.points() != &facts.grid.points()) saved.grid = table->grid.points();
  if (picks.empty()) {
    saved.masses = table->masses;
    saved.atom_masses = table->atom_masses;
    picks = ordered_by(means.size(), std::identity());
  } else {
    picks = stratified_by(means, *facts.weights, std::move(picks));
    add_stretches(
        saved.stretches, masses.size(), [&](Index j) { return masses[j]; },
        [&](Index j, Index i) { return double{table->masses(j, i)}; }, picks);
    add_stretches(
        saved.stretches, std::ssize(whole.atoms), [&](Index k) { return whole.atoms[k].mass; },
        [&](Index k, Index i) { return table->atom_masses(k, i); }, picks);
  }
  for (const double mean : means) saved.unit = (std::max)(saved.unit, std::abs(mean - saved.centre));
  saved.offsets.setZero(std::ssize(picks));
  for (Index i = 0; saved.unit > 0 && i < saved.offsets.size(); ++i)
    saved.offsets[i] = static_cast<float>((means[static_cast<Index>(picks[i])] - saved.centre) / saved.unit);
  return saved;
}

/// The mean density, as it was saved.
inline Distribution density_from(const SavedResult& saved, const Grid& shared_grid) {
  const Grid grid = saved.grid.empty() ? shared_grid : Grid(saved.grid);
  const auto is_sound = [](const Tail& tail, double end, double side) {
    return tail.mass == 0 || (tail.mass > 0 && tail.end == end && std::isfinite(tail.pivot * tail.index) &&
                              side * (end - tail.pivot) * tail.index > 0);
  };
  std::vector<double> places;
  double total = saved.scale * double{saved.shares.sum()} + saved.left.mass + saved.right.mass;
  for (const Atom& atom : saved.atoms) {
    places.push_back(atom.x);
    total += atom.mass >= 0 ? atom.mass : infinity;
  }
  require_intact(saved.shares.size() == grid.size() && saved.shares.minCoeff() >= 0 &&
                     std::abs(total - 1) < 1e-3 && is_sound(saved.left, grid.front(), -1) &&
                     is_sound(saved.right, grid.back(), 1) && are_increasing(places) &&
                     std::isfinite(saved.mean) && saved.variance >= 0 &&
                     saved.support.lower < saved.support.upper,
                 "a density is out of range");
  const VectorXd masses = saved.shares.cast<double>();
  return {.curve = {grid, to_values(VectorXd(saved.scale * masses), grid), saved.left, saved.right},
          .atoms = saved.atoms,
          .saved_mean = saved.mean,
          .saved_variance = saved.variance};
}

/// Sets the table's masses from coarse draws.
inline void spread_stretches(const SavedResult& saved, DrawTable& table) {
  const Index points = saved.shares.size();
  const Index draws = saved.offsets.size();
  std::vector<double> mean(saved.shares.begin(), saved.shares.end());
  for (const Atom& atom : saved.atoms) mean.push_back(atom.mass);
  MatrixXd masses(std::ssize(mean), draws);
  Index first = 0;
  for (const Stretch& stretch : saved.stretches) {
    require_intact(
        std::cmp_less_equal(stretch.size, masses.rows() - first) && std::ssize(stretch.codes) == draws,
        "the draws do not fit their density");
    const Index last = first + static_cast<Index>(stretch.size);
    const double total = std::accumulate(mean.begin() + first, mean.begin() + last, 1e-300);
    for (Index i = 0; i < draws; ++i) {
      const double code = static_cast<unsigned char>(stretch.codes[i]);
      const double mass = std::exp(double{stretch.lowest_log} + code * double{stretch.log_step});
      for (Index j = first; j < last; ++j) masses(j, i) = mass * (mean[j] / total);
    }
    first = last;
  }
  require_intact(first == masses.rows(), "the draws do not fit their density");
  for (Index i = 0; i < draws; ++i) masses.col(i) *= 1 / masses.col(i).sum();
  table.masses = MatrixXd(masses.topRows(points)).cast<float>();
  table.atom_masses = masses.bottomRows(masses.rows() - points);
}

/// `is_own` says that this release saved the draws in full, so that it gets the same bits from them alone.
inline DrawTable table_from(const SavedResult& saved, const Grid& shared_grid, double step, bool is_own) {
  Distribution density = density_from(saved, shared_grid);
  density.step = saved.atoms.empty() ? 0 : step;
  DrawTable table{.grid = density.curve.grid(),
                  .masses = saved.masses,
                  .support = saved.support,
                  .atom_masses = saved.atom_masses,
                  .borrowing = saved.borrowing,
                  .step = density.step};
  for (const Atom& atom : saved.atoms) table.atoms.push_back(atom.x);
  if (!saved.stretches.empty()) spread_stretches(saved, table);
  if (is_own) return table;
  table.saved_density = std::move(density);
  table.saved_means = saved.offsets.cast<double>();
  for (double& mean : table.saved_means) mean = saved.centre + saved.unit * mean;
  return table;
}

}  // namespace kindred::detail
