// What the examples that draw figures share.
#pragma once

#include <exception>
#include <functional>
#include <iostream>
#include <string>
#include <vector>

#include <kindred/io/output_folder.hpp>
#include <kindred/io/plot.hpp>
#include <kindred/posterior/posterior.hpp>

namespace figures {

using namespace kindred;

inline std::vector<double> list(const Vector<double>& values) { return {values.begin(), values.end()}; }

inline io::Style coloured(std::size_t category, const std::string& legend) {
  io::Style style = io::palette(category);
  style.legend = legend;
  return style;
}

/// A group's posterior, beside the truth and its KDE.
inline void compare(io::Plot& plot, const Posterior& fit, std::size_t group, const Vector<double>& truth,
                    const Vector<double>& kde) {
  const std::vector<double>& x = fit.grid().points();
  const Band band = fit.band(group);
  plot.band(x, list(band.lower), list(band.upper), {.legend = "95% band"})
      .line(x, list(kde), {.colour = "#555", .dash = io::Dash::dashed, .legend = "KDE"})
      .line(x, list(truth), {.colour = "#d55e00", .width = 2, .legend = "truth"})
      .line(x, list(fit.density(group).values()), {.width = 2, .legend = "posterior mean"});
}

inline void save(io::OutputFolder& folder, const std::string& name, const std::vector<io::Figure>& panels) {
  folder.write(name, [&](std::ostream& out) { out << io::arrange(panels, 2).svg(); });
}

/// Runs `draw` and keeps what it saved. Returns the exit status.
inline int run(const char* path, const std::function<void(io::OutputFolder&)>& draw) {
  try {
    io::OutputFolder folder(path);
    draw(folder);
    folder.commit();
    std::cout << "The figures are in " << path << ".\n";
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}

}  // namespace figures
