// The prior, as the caller states it. Whatever is left unset is chosen from the data.
#pragma once

#include <functional>
#include <vector>

#include <kindred/prior/base.hpp>
#include <kindred/prior/hyperpriors.hpp>
#include <kindred/prior/kernels.hpp>

namespace kindred {

/// How a curve Z becomes a density: f is proportional to link(Z) b.
enum class Link {
  exponential,
  logistic  ///< The paper's. Close to `exponential` while Z is far below 0.
};

/// The axis along which the grid is even and the kernel measures distance.
enum class Scale {
  automatic,  ///< Stretched to suit the data; `linear` if a grid, a base or a prior on alpha is given.
  linear,
  log  ///< For positive data.
};

/// The hyperpriors of one level of the tree.
struct Level {
  Hyperprior sigma{};  ///< How far a node's log density strays from its parent's.
  Hyperprior alpha{};  ///< How quickly that difference varies along the axis.
};

struct Prior {
  Support support{};
  Scale scale = Scale::automatic;
  Base base{};
  Kernel kernel{};

  /// From the groups up to the root. A single entry serves every level.
  std::vector<Level> levels{};

  Link link = Link::exponential;

  /// m(x), the mean of the root's curve. Unset, it is 0, or the paper's -10 under the logistic link.
  std::function<double(double)> mean{};

  /// Exact values that have a probability of their own, such as 0 for rainfall.
  std::vector<double> atoms{};

  /// The values are exact and lie on a lattice, as counts and ratings do. Its step comes from the data.
  bool discrete = false;
};

/// The paper's form of prior: squared-exponential kernel, logistic link and m = -10.
KINDRED_API Prior paper_prior(Base base, Hyperprior sigma, Hyperprior alpha);

#if KINDRED_DEFINITIONS
Prior paper_prior(Base base, Hyperprior sigma, Hyperprior alpha) {
  return {.scale = Scale::linear,
          .base = std::move(base),
          .kernel = SquaredExponential{},
          .levels = {{std::move(sigma), std::move(alpha)}},
          .link = Link::logistic};
}
#endif

}  // namespace kindred
