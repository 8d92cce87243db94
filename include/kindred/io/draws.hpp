// The weighted posterior draws as CSV, for R and Python.
#pragma once

#include <cstddef>
#include <functional>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include <kindred/io/csv/field.hpp>
#include <kindred/io/digest/density_rows.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::detail {

/// In increasing order. After a discrete fit each group has atoms of its own, and these are all of them.
inline std::vector<double> all_atoms(const Posterior& fit, const std::function<bool()>& cancelled) {
  if (!fit.diagnostics().step) return fit.atoms();
  std::set<double> points;
  for (std::size_t group = 0; group < fit.size(); ++group) {
    if (cancelled && cancelled()) throw Cancelled();
    const DrawTable table = fit_of(fit).table(group, false);
    points.insert(table.atoms.begin(), table.atoms.end());
  }
  return {points.begin(), points.end()};
}

}  // namespace kindred::detail

namespace kindred::io {

/// The columns are `group,draw,weight`, then the density at each point of the shared grid, headed by its x,
/// then the probability of each atom, headed like `atom:0`. A group that the grid does not resolve gets its
/// mean height about each point. Rows with one `draw` are one joint draw. `cancelled` is polled; true throws
/// `Cancelled`.
inline void write_draws(std::ostream& out, const Posterior& fit,
                        const std::function<bool()>& cancelled = {}) {
  std::string line = "group,draw,weight";
  for (const double x : fit.grid().points()) line += ',' + detail::text(x);
  const std::vector<double> atoms = detail::all_atoms(fit, cancelled);
  for (const double x : atoms) line += ",atom:" + detail::text(x);
  out << line + '\n';
  for (std::size_t group = 0; group < fit.size() && out; ++group) {
    if (cancelled && cancelled()) throw Cancelled();
    const DensityDraws draws = detail::uncached_draws(fit, group);
    const std::string name = detail::csv_field(fit.name(group));
    for (std::size_t i = 0; i < draws.size(); ++i) {
      line = name + ',' + detail::text(i + 1) + ',' + detail::text(draws.weights()[i]);
      const Density density = draws.draw(i);
      for (const double value : density.values())
        (line += ',') += detail::text(detail::normal_or_zero(value), 6);
      auto own = density.atoms().begin();
      for (const double x : atoms) {
        const bool has_it = own != density.atoms().end() && own->x == x;
        (line += ',') += detail::text(has_it ? detail::normal_or_zero((own++)->mass) : 0.0, 6);
      }
      out << line + '\n';
    }
  }
}

}  // namespace kindred::io
