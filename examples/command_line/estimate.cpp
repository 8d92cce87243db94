#include "estimate.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>

#include "common/estimators.hpp"

namespace {

using namespace kindred;

Prior prior_from(const Arguments& arguments) {
  Prior prior;
  if (const auto& ends = arguments.support) prior.support = {(*ends)[0], (*ends)[1]};
  if (arguments.scale != "automatic") prior.scale = arguments.scale == "log" ? Scale::log : Scale::linear;
  if (const auto& base = arguments.uniform_base) prior.base = boost::math::uniform((*base)[0], (*base)[1]);
  if (const auto& base = arguments.normal_base) prior.base = boost::math::normal((*base)[0], (*base)[1]);
  Level& level = prior.levels.emplace_back();
  if (const auto& gamma = arguments.sigma_prior) level.sigma = Gamma((*gamma)[0], (*gamma)[1]);
  if (const auto& gamma = arguments.alpha_prior) level.alpha = Gamma((*gamma)[0], (*gamma)[1]);
  // The paper's link suits its narrow prior on sigma, but flattens peaks under the wide default one.
  if (arguments.method == "published" && arguments.sigma_prior) prior.link = Link::logistic;
  return prior;
}

}  // namespace

Posterior estimate(const GroupedData& groups, const Arguments& arguments, const ProgressCallback& progress) {
  Options options{.simulations = arguments.simulations,
                  .grid_points = arguments.grid_points,
                  .basis = arguments.basis,
                  .seed = arguments.seed,
                  .threads = arguments.threads,
                  .progress = progress};
  if (arguments.accepted) options.accepted = *arguments.accepted;
  if (arguments.rounding) options.observation = Rounding(*arguments.rounding);
  if (arguments.memory_mib)
    options.memory_limit = (std::min<std::uint64_t>)(*arguments.memory_mib, 1ULL << 40U) << 20U;
  return estimate_by(arguments.method, groups, options, prior_from(arguments));
}
