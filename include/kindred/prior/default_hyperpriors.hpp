// The hyperpriors, when the caller gives none.
#pragma once

#include <cmath>
#include <vector>

#include <kindred/prior/prior.hpp>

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

/// Fills in the hyperpriors that are unset. `width` is that of a typical feature, where the kernel sees it.
/// The length-scale, 1 / sqrt(alpha), is about one and a half widths, or two between groups.
inline std::vector<Level> with_default_hyperpriors(std::vector<Level> levels, double width,
                                                   bool fitted_base) {
  const double unit = 1 / (width * width);
  // A base that was fitted to the data leaves the curves little to explain. Their sigmas must not collapse
  // for that: the root's carries the base's own uncertainty, and small groups cannot show that they differ.
  const Level root{DefaultSigma{{0.7, 0.5}}, LogNormal(0.4 * unit, 0.7)};
  const Level below{DefaultSigma{{0.5, 0.7}}, LogNormal(0.25 * unit, 1.2)};
  const Level under_given_base{DefaultSigma(), LogNormal(0.4 * unit, 1.2)};
  for (Level& level : levels) {
    const Level& usual = !fitted_base ? under_given_base : &level == &levels.back() ? root : below;
    if (!level.sigma) level.sigma = usual.sigma;
    if (!level.alpha) level.alpha = usual.alpha;
  }
  return levels;
}

}  // namespace kindred::detail
