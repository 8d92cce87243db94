// Which stretch of an axis shows one group: a long thin tail or a stray value must not squeeze the bulk.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <kindred/io/digest/reading.hpp>
#include <kindred/io/plot/axis.hpp>

namespace kindred::detail::drawing {

/// The distribution function of a density, by the trapezoid rule, on the points that an axis admits.
class GridDistribution {
 public:
  GridDistribution(const CurvesView& curves, Warp warp) {
    for (std::size_t i = 0; i < curves.x.size(); ++i) {
      if (!warp.admits(curves.x[i])) continue;
      const double heights = x_.empty() ? 0 : (std::max)(0.0, curves.density[i - 1] + curves.density[i]);
      mass_.push_back(x_.empty() ? 0 : mass_.back() + heights * (curves.x[i] - x_.back()));
      x_.push_back(curves.x[i]);
    }
    if (x_.size() >= 2) return;
    const io::PlotRange any = resolvable(empty_range, warp);
    x_ = {any.lower, any.upper};
    mass_ = {0, 0};
  }

  [[nodiscard]] io::PlotRange extent() const { return {x_.front(), x_.back()}; }

  [[nodiscard]] double quantile(double probability) const {
    if (!(mass_.back() > 0)) return x_.front() + probability * (x_.back() - x_.front());
    const double target = probability * mass_.back();
    const auto above = std::lower_bound(mass_.begin() + 1, mass_.end() - 1, target);
    const auto i = static_cast<std::size_t>(above - mass_.begin());
    return x_[i - 1] + (x_[i] - x_[i - 1]) * ((target - mass_[i - 1]) / (mass_[i] - mass_[i - 1]));
  }

  /// Leaves out `tail` of the mass at each end.
  [[nodiscard]] io::PlotRange middle(double tail) const { return {quantile(tail), quantile(1 - tail)}; }

 private:
  std::vector<double> x_;
  std::vector<double> mass_;
};

/// An open tail may span dozens of powers of ten. An axis follows it for four, and still shows the records.
inline io::PlotRange near_records(io::PlotRange range, const io::GroupDigest& group) {
  constexpr double farthest = 1e4;
  for (const auto& [lower, upper] : group.hidden) {
    const double top = lower + farthest * std::abs(lower);
    const double bottom = upper - farthest * std::abs(upper);
    if (std::isinf(upper) && lower != 0 && range.upper > top) range = {(std::min)(range.lower, lower), top};
    if (std::isinf(lower) && upper != 0 && range.lower < bottom)
      range = {bottom, (std::max)(range.upper, upper)};
  }
  return range;
}

struct Bulk {
  io::PlotRange core;   ///< A picture that cuts into this misses part of the group.
  io::PlotRange range;  ///< What a picture of the group alone shows.
};

/// The range holds the data and nearly all of the mass, but stops four interquartile ranges past the
/// quartiles unless the core goes further. The core leaves out, at each end, the mass of three values or 2%.
inline Bulk bulk_of(const io::Digest& digest, const io::GroupDigest& group, Warp warp) {
  constexpr double strays = 3.5;
  constexpr double unseen_tail = 0.003;
  const GridDistribution mass(curves_of(digest, group), warp);
  const double tail = std::clamp(strays / (1 + tally_of(group).effective_count), 0.02, 0.25);
  const io::PlotRange core = near_records(mass.middle(tail), group);
  const io::PlotRange fences = united(padded(mass.middle(0.25), 4, warp), padded(core, 0.1, warp));
  io::PlotRange wanted = near_records(mass.middle(unseen_tail), group);
  for (const double value : group.values) {
    if (contains(fences, value)) include(wanted, value);
  }
  io::PlotRange bulk = common_part(padded(common_part(wanted, fences), 0.03, warp), mass.extent());
  if (!group.lattice.empty() && !warp.log) {
    // The axis ends between two bars.
    const double step = *digest.step;
    const auto edge = [&, origin = group.lattice.front().x](double x, double side) {
      const double point = origin + step * std::round((x - origin) / step);
      return std::clamp(point, origin, group.lattice.back().x) + side * step / 2;
    };
    bulk = {edge(bulk.lower, -1), edge(bulk.upper, 1)};
    return {common_part(core, bulk), resolvable(bulk, warp)};
  }
  return {core, resolvable(bulk, warp)};
}

/// Widens `range` to hold `more`, unless what it holds now would then shrink to under a quarter of the axis.
inline io::PlotRange widened_if_cheap(io::PlotRange range, io::PlotRange more, Warp warp) {
  const io::PlotRange both = united(range, more);
  return warp.admits(both.lower) && drawn_length(both, warp) <= 4 * drawn_length(range, warp) ? both : range;
}

/// An atom is drawn as a stem, which needs a margin to be seen.
inline io::PlotRange with_atoms(io::PlotRange range, const std::vector<double>& atoms, Warp warp) {
  for (const double atom : atoms) {
    const double margin = 0.03 * drawn_length(range, warp);
    if (warp.admits(atom))
      range = widened_if_cheap(range, {warp.moved(atom, -margin), warp.moved(atom, margin)}, warp);
  }
  return range;
}

}  // namespace kindred::detail::drawing
