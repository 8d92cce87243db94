#include "common/estimators.hpp"

#include <kindred/kindred.hpp>

using namespace kindred;

Posterior estimate_by(const std::string& method, const GroupedData& groups, const Options& options,
                      const Prior& prior, const std::optional<Grid>& grid) {
  if (method.empty()) return density_estimate(groups, options, prior, grid);
  if (method == "adaptive") return abc_density_estimate(groups, adaptive(), options, prior, grid);
  if (method == "published") return abc_density_estimate(groups, published(), options, prior, grid);
  if (method == "laplace") return laplace_density_estimate(groups, options, prior, grid);
  throw InvalidInput("the method is \"" + method + "\", but must be adaptive, published or laplace");
}
