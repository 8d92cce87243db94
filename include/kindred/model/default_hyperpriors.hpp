// The hyperpriors, when the caller gives none.
#pragma once

#include <cmath>
#include <cstdlib>
#include <vector>

#include <kindred/prior/prior.hpp>

#include <kindred/frames/axis.hpp>
namespace kindred::detail {

/// A log-normal that fades out above 20. Tied values would otherwise drive sigma up without end, to empty the
/// gaps between them.
struct DefaultSigma {
  LogNormal body{0.9, 1};

  static double fading(double sigma) { return -std::pow(sigma / 20, 4); }
  double sample(Rng& rng) const {
    double sigma = body.sample(rng);
    while (std::log(rng.uniform()) > fading(sigma)) sigma = body.sample(rng);
    return sigma;
  }
  [[nodiscard]] double log_pdf(double sigma) const { return body.log_pdf(sigma) + fading(sigma); }
};

/// Fills in the hyperpriors that are unset. `sd` is the pooled data's, where the kernel sees them.
inline std::vector<Level> with_default_hyperpriors(std::vector<Level> levels, double sd, bool fitted_base) {
  // A base that was fitted to the data leaves the root little to explain. Its sigma must not collapse for
  // that, because the root carries the base's own uncertainty.
  if (Level& root = levels.back(); fitted_base) {
    if (!root.sigma) root.sigma = DefaultSigma{{knob("RS", 0.5), knob("RSS", 0.5)}};
    if (!root.alpha) root.alpha = LogNormal(knob("RA", 0.4) / (sd * sd), knob("RAS", 0.7));
  }
  for (Level& level : levels) {
    if (!level.sigma)
      level.sigma = fitted_base ? DefaultSigma{{knob("GS", 0.4), knob("GSS", 1.2)}} : DefaultSigma();
    if (!level.alpha) level.alpha = LogNormal(knob("GA", 0.4) / (sd * sd), 1.2);
  }
  return levels;
}

}  // namespace kindred::detail
