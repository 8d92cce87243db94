// The weighted posterior draws as CSV, for R and Python.
#pragma once

#include <cstddef>
#include <functional>
#include <ostream>
#include <string>

#include <kindred/io/csv/field.hpp>
#include <kindred/posterior/posterior.hpp>

namespace kindred::io {

/// The columns are `group,draw,weight`, then the density at each grid point, headed by its x. Rows with one
/// `draw` are one joint draw. `cancelled` is polled; true throws `Cancelled`.
inline void write_draws(std::ostream& out, const Posterior& fit,
                        const std::function<bool()>& cancelled = {}) {
  std::string line = "group,draw,weight";
  for (const double x : fit.grid().points()) line += ',' + detail::text(x);
  out << line + '\n';
  for (std::size_t group = 0; group < fit.size() && out; ++group) {
    if (cancelled && cancelled()) throw Cancelled();
    const DensityDraws& draws = fit.draws(group);
    const std::string name = detail::csv_field(fit.name(group));
    for (std::size_t i = 0; i < draws.size(); ++i) {
      line = name + ',' + detail::text(i + 1) + ',' + detail::text(draws.weights()[i]);
      const Density density = draws.draw(i);
      for (const double value : density.values()) (line += ',') += detail::text(value, 6);
      out << line + '\n';
    }
  }
}

}  // namespace kindred::io
