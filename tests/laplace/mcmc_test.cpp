// The oracle for `laplace`: Metropolis steps on the unbinned likelihood, with the full covariance.
#include <boost/math/distributions/uniform.hpp>

#include <kindred/core/algebra.hpp>

#include "support/fits.hpp"

namespace mcmc_test {

using namespace support;

constexpr Index points = 21;

/// Two regions, three groups. The groups' sigma is unknown, and the rest is fixed.
class Chain {
 public:
  Chain(const GroupedData& data, Link link)
      : data_(&data), tree_(data.paths()), link_(link), standard_(points, tree_.nodes()) {
    Matrix<double> correlation(points, points);
    for (Index i = 0; i < points * points; ++i)
      correlation(i) = std::exp(-8 * std::pow(grid_[i % points] - grid_[i / points], 2));
    root_ = detail::cholesky(correlation, 1e-9).matrixL();
    standard_.setZero();
    height_ = log_posterior();
  }

  // Each node's normals move by a Crank-Nicolson step, which leaves their prior as it is.
  void sweep() {
    for (Index node = 0; node <= standard_.cols(); ++node) {
      const Matrix<double> before = standard_;
      const double sigma_before = sigma_;
      if (node == standard_.cols()) sigma_ *= std::exp(0.4 * rng_.normal());
      for (Index j = 0; node < standard_.cols() && j < points; ++j)
        standard_(j, node) = 0.8 * standard_(j, node) + 0.6 * rng_.normal();
      if (const double height = log_posterior(); std::log(rng_.uniform()) < height - height_) {
        height_ = height;
      } else {
        standard_ = before;
        sigma_ = sigma_before;
      }
    }
  }

  [[nodiscard]] double sigma() const { return sigma_; }

  [[nodiscard]] Density density(std::size_t group) const {
    Matrix<double> total(points, 1);
    for (Index j = 0; j < points; ++j) {
      total(j) = sigma_ * standard_(j, group) + 0.4 * standard_(j, tree_.parent(group)) +
                 0.7 * standard_(j, tree_.root());
    }
    Matrix<double> f = slow_product(root_, total);
    for (Index j = 0; j < points; ++j)
      f(j) = link_ == Link::logistic ? 1 / (1 + std::exp(1 - f(j))) : std::exp(f(j));
    return {grid_, f};
  }

 private:
  [[nodiscard]] double log_posterior() const {
    double total = 3 * std::log(sigma_) - 5 * sigma_;
    for (std::size_t g = 0; g < data_->size(); ++g) {
      const Density f = density(g);
      for (const double x : data_->values(g)) total += std::log(f.pdf(x));
    }
    return total;
  }

  const GroupedData* data_;
  Hierarchy tree_;
  Link link_;
  Grid grid_ = Grid::regular(0, 1, points);
  Matrix<double> root_;
  Matrix<double> standard_;
  double sigma_ = 0.6;
  double height_ = 0;
  Rng rng_{1};
};

TEST_CASE("Laplace's posterior matches a plain MCMC sampler", "[laplace][slow]") {
  const Link link = GENERATE(Link::exponential, Link::logistic);
  Rng rng(2);
  GroupedData data;
  for (int i = 0; i < 3; ++i) data.add({"north", "a"}, rng.uniform());
  for (int i = 0; i < 15; ++i) data.add({"north", "b"}, std::sqrt(rng.uniform()));
  for (int i = 0; i < 40; ++i) data.add({"south", "c"}, rng.uniform() * rng.uniform());
  const Prior prior{.base = boost::math::uniform(),
                    .levels = {{Gamma(3, 5), Fixed(8)}, {Fixed(0.4), Fixed(8)}, {Fixed(0.7), Fixed(8)}},
                    .link = link,
                    .mean = [](double) { return -1; }};
  const Grid grid = Grid::regular(0, 1, points);
  const Posterior fit = estimate_by("laplace", data, {.accepted = 10'000}, prior, grid);

  constexpr Index kept = 10'000;
  Chain chain(data, link);
  std::vector<Matrix<float>> masses(3, Matrix<float>(points, kept));
  Vector<double> sigmas(kept);
  for (Index i = -200; i < kept; ++i) {
    for (int thinning = 0; thinning < 6; ++thinning) chain.sweep();
    for (std::size_t g = 0; g < 3 && i >= 0; ++g) {
      const Density f = chain.density(g);
      for (Index j = 0; j < points; ++j)
        masses[g](j, i) = static_cast<float>(f.values()[j] * grid.weights()[j]);
      sigmas[i] = chain.sigma();
    }
  }

  const WeightedSample sigma(sigmas, Vector<double>::Ones(kept));
  // Where the logistic link saturates, as it does here, the approximation is 0.25 posterior sds low.
  CHECK(fit.sigma(0).mean() ==
        Approx(sigma.mean()).margin((link == Link::logistic ? 0.35 : 0.15) * sigma.sd()));
  CHECK(fit.sigma(0).sd() == Approx(sigma.sd()).epsilon(0.2));
  for (std::size_t g = 0; g < 3; ++g) {
    CAPTURE(g);
    const DensityDraws exact(grid, masses[g], sigma.weights());
    CHECK(l1_distance(fit.density(g), exact.density()) < 0.035);
    const double slack = 0.05 * band_area(fit, g);
    CHECK(integral(fit.band(g).lower, grid) == Approx(integral(exact.band().lower, grid)).margin(slack));
    CHECK(integral(fit.band(g).upper, grid) == Approx(integral(exact.band().upper, grid)).margin(slack));
  }
}

}  // namespace mcmc_test
