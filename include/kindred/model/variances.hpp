// The prior of the coefficients. A node's are its parent's plus independent normals. Coefficients of one kind
// form a variance component, which has one sd at each level of the tree, and one for each predictor.
#pragma once

#include <cmath>
#include <vector>

#include <kindred/model/density_model.hpp>

namespace kindred::detail {

/// A curve has three components, by frequency. Their ratios play the part of the paper's length-scale.
namespace component {
enum : Index {
  location,
  log_scale,
  tails,
  moving_curve,
  fixed_curve = moving_curve + 3,
  atoms = fixed_curve + 3,
  count
};
}

/// The prior of an sd: its square, over that of `scale`, has the beta prime distribution. The density falls
/// like sd^(`below` - 1) toward 0 and sd^-(`above` + 1) toward infinity, so 1 and 1 give the half-Cauchy. It
/// fades out above `most`.
struct SdPrior {
  double scale = 1;
  double below = 1;
  double above = 1;
  double most = infinity;

  /// Of the log of the sd, up to a constant.
  [[nodiscard]] double log_density(double sd) const {
    const double ratio = sd / scale;
    return below * std::log(ratio) - std::pow(sd / most, 4) - (below + above) / 2 * std::log1p(ratio * ratio);
  }
};

enum class Source { node, root, predictor };

/// `spread` is the sd of the groups' locations at the start, in a typical group's scale.
inline SdPrior sd_prior(Source source, Index kind, double spread) {
  constexpr double certain = 1000;  // An sd with such a prior stays at its scale.
  // A little steeper than the half-Cauchy at 0, since a few small groups cannot show that they are alike.
  constexpr double below = 1.5;
  constexpr double above = 3;
  const bool is_moving = kind < component::fixed_curve;
  // A steep D would take over the work of the locations and the scales, which the fit could then not tell
  // apart.
  constexpr double most_fixed = 0.4;
  constexpr double most_moving = 10;
  const double most = is_moving ? most_moving : most_fixed;
  if (source == Source::root) {
    constexpr double root_tails = 0.5;  // Two sds reach from Student's tails to beyond the normal's.
    constexpr double root_moving = 0.55;
    constexpr double root_fixed = 0.1;
    if (kind == component::location) return {100 * (1 + spread), certain, certain};
    if (kind == component::log_scale || kind == component::atoms) return {4, certain, certain};
    if (kind == component::tails) return {root_tails, certain, certain};
    return {is_moving ? root_moving : root_fixed, below, above, most};
  }
  // How far related groups usually differ. Most differences move with the group.
  constexpr double own_location = 0.2;
  constexpr double own_log_scale = 0.22;
  constexpr double own_tails = 0.15;
  constexpr double own_moving = 0.22;
  constexpr double own_fixed = 0.08;
  constexpr double own_atoms = 0.7;
  // Few values lie in the tails, so the data could never show that tails differ. Their sd keeps near its
  // scale.
  constexpr double firm = 4;
  constexpr double predictor_share = 0.7;  // One of several predictors explains only some of a difference.
  const double share = source == Source::predictor ? predictor_share : 1;
  if (kind == component::location) return {share * (std::max)(spread, own_location), 1, 1};
  if (kind == component::log_scale) return {share * own_log_scale, below, above};
  if (kind == component::atoms) return {share * own_atoms, below, above};
  if (kind == component::tails) return {share * own_tails, firm, firm};
  return {share * (is_moving ? own_moving : own_fixed), below, above, most};
}

/// Each coefficient's component, and its sd relative to that component's.
struct Components {
  std::vector<Index> of{};  // `component::count` for a coefficient whose prior is a kernel's.
  VectorXd relative_sd{};

  explicit Components(const DensityModel& model)
      : of(static_cast<std::size_t>(model.size()), component::count),
        relative_sd(VectorXd::Ones(model.size())) {
    constexpr std::array<double, 2> band_edges{2.5, 5.5};
    constexpr double knee = 1.5;  // Slower curves all have about the same sd.
    constexpr double peak_weights =
        2;  // B's slowest curves move mass between peaks, in which groups differ most.
    constexpr double spectral_decay = 1.5;
    for (Index k = 0; k < model.atoms; ++k) of[model.first_atom() + k] = component::atoms;
    if (model.paper) return;
    of[coefficient::location] = component::location;
    of[coefficient::log_scale] = component::log_scale;
    of[coefficient::lower_tail] = of[coefficient::upper_tail] = component::tails;
    for (const Index basis : {0, 1}) {
      const CosineBasis& curves = basis == 0 ? model.moving : model.fixed;
      for (Index j = 0; j < model.curves && model.position(basis, j) < model.size(); ++j) {
        const double frequency = curves.frequency(j);
        of[model.position(basis, j)] = (basis == 0 ? component::moving_curve : component::fixed_curve) +
                                       (frequency > band_edges[0]) + (frequency > band_edges[1]);
        // The root of a Matern spectrum, shared among as many curves as the basis is long.
        relative_sd[model.position(basis, j)] =
            std::pow(1 + std::pow(frequency / knee, 2), -spectral_decay / 2) *
            std::sqrt(4 / curves.length()) *
            (basis == 0 && j + 1 < std::ssize(curves.peaks) ? peak_weights : 1);
      }
    }
  }

  /// Of the first `count` coefficients. Those with a kernel's prior get infinity.
  [[nodiscard]] VectorXd variances(const VectorXd& sds, Index count) const {
    VectorXd result(count);
    for (Index i = 0; i < count; ++i)
      result[i] = of[i] == component::count ? infinity : std::pow(sds[of[i]] * relative_sd[i], 2);
    return result;
  }
};

}  // namespace kindred::detail
