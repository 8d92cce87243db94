#include "estimate.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>

#include "common/estimators.hpp"

namespace {

using namespace kindred;

Prior prior_from(const Settings& settings) {
  Prior prior;
  if (const auto& ends = settings.support) prior.support = {(*ends)[0], (*ends)[1]};
  if (settings.scale != "automatic") prior.scale = settings.scale == "log" ? Scale::log : Scale::linear;
  if (const auto& base = settings.uniform_base) prior.base = boost::math::uniform((*base)[0], (*base)[1]);
  if (const auto& base = settings.normal_base) prior.base = boost::math::normal((*base)[0], (*base)[1]);
  Level& level = prior.levels.emplace_back();
  if (const auto& gamma = settings.sigma_prior) level.sigma = Gamma((*gamma)[0], (*gamma)[1]);
  if (const auto& gamma = settings.alpha_prior) level.alpha = Gamma((*gamma)[0], (*gamma)[1]);
  // The paper's link suits its narrow prior on sigma, but flattens peaks under the wide default one.
  if (settings.method == "published" && settings.sigma_prior) prior.link = Link::logistic;
  prior.atoms = settings.atoms;
  prior.discrete = settings.discrete;
  return prior;
}

}  // namespace

std::optional<std::uint64_t> memory_limit(const Arguments& arguments) {
  if (!arguments.memory_mib) return std::nullopt;
  return (std::min<std::uint64_t>)(*arguments.memory_mib, 1ULL << 40U) << 20U;
}

Posterior estimate(const GroupedData& groups, const Settings& settings, const Arguments& arguments,
                   const ProgressCallback& progress) {
  Options options{.simulations = settings.simulations,
                  .grid_points = settings.grid_points,
                  .basis = settings.basis,
                  .seed = settings.seed,
                  .threads = arguments.threads,
                  .progress = progress};
  if (settings.accepted) options.accepted = *settings.accepted;
  if (settings.rounding) options.observation = Rounding(*settings.rounding);
  options.memory_limit = memory_limit(arguments).value_or(options.memory_limit);
  return estimate_by(settings.method, groups, options, prior_from(settings));
}
