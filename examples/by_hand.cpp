// The paper's algorithm, chained by hand from the five components, and compared with `published()`.
#include <boost/math/distributions/uniform.hpp>
#include <iomanip>
#include <iostream>
#include <vector>

#include <kindred/kindred.hpp>

using namespace kindred;
using Table = std::vector<std::vector<double>>;

// A column for each group: the log of its kernel density estimate, with a floor.
Matrix<double> summarise(const Table& groups, const Grid& grid) {
  BinnedKde<double> kde(grid);
  Matrix<double> summary(grid.size(), groups.size());
  for (Index g = 0; g < summary.cols(); ++g) {
    summary.col(g) = (kde(groups[g], grid_bandwidth(groups[g], grid)).array() + 0.001).log();
  }
  return summary;
}

struct Simulation {
  PriorDraw<double> draw;
  Matrix<double> summary;
};

// Densities from the prior, and from them a data set with the sizes of the real one.
Simulation simulate(HierarchicalGp<double>& gp, Table groups, const Grid& grid, Rng& rng) {
  const PriorDraw<double> draw = gp.draw(rng);
  InverseCdfSampler sampler;
  for (std::size_t g = 0; g < groups.size(); ++g) {
    groups[g] = sampler(grid, gp.density(draw, g).values(), groups[g].size(), rng).values;
  }
  return {draw, summarise(groups, grid)};
}

Vector<double> mean_of_others(const Matrix<double>& summary, Index g) {
  return (summary.rowwise().sum() - summary.col(g)) / (summary.cols() - 1);
}

// Group g's curves, moved to what they would be had each simulation given the observed summary.
Matrix<double> adjusted_curves(const std::vector<Simulation>& simulations, const Selection& kept,
                               const Matrix<double>& observed, Index g, const SplineFit<double>& spline) {
  Matrix<double> curves(observed.rows(), kept.weights.size());
  Matrix<double> own(curves.rows(), curves.cols());
  Matrix<double> others(curves.rows(), curves.cols());
  Eigen::RowVectorXd log_c(curves.cols());
  for (Index i = 0; i < curves.cols(); ++i) {
    const auto& [draw, summary] = simulations[kept.indices[i]];
    curves.col(i) = draw.curves.col(g);
    log_c[i] = draw.log_normalisers[g];
    own.col(i) = summary.col(g);
    others.col(i) = mean_of_others(summary, g);
  }
  curves = concurrent_adjustment(spline, curves.rowwise() - log_c, {own, others},
                                 {observed.col(g), mean_of_others(observed, g)}, kept.weights);
  return curves.rowwise() + log_c;
}

// The posterior mean densities, a column for each group. The base density must be uniform.
Matrix<double> by_hand(const Table& groups, const Grid& grid, const Prior& prior) {
  const Matrix<double> observed = summarise(groups, grid);
  HierarchicalGp<double> gp(grid, Hierarchy(groups.size()), prior);
  Rng rng(7);
  std::vector<Simulation> simulations;
  std::vector<double> distances;
  while (simulations.size() < 20'000) {
    simulations.push_back(simulate(gp, groups, grid, rng));
    distances.push_back(divergence(observed, simulations.back().summary));
  }
  const Selection kept = kindred::select(distances, 4'000);

  const SplineFit<double> spline(BSplineBasis(grid.front(), grid.back(), grid.size() / 2), grid);
  const DensityMap<double> to_masses(grid.weights(), prior.link);
  Matrix<double> means(grid.size(), groups.size());
  for (Index g = 0; g < means.cols(); ++g) {
    Matrix<double> draws = adjusted_curves(simulations, kept, observed, g, spline);
    to_masses(draws);
    means.col(g) = (draws * kept.weights).cwiseQuotient(grid.weights());
  }
  return means;
}

int main() {
  Table groups(3);
  Rng rng(1);
  for (int i = 0; i < 90; ++i) groups[i < 10 ? 0 : i < 40 ? 1 : 2].push_back(rng.uniform() * rng.uniform());
  const Grid grid = Grid::regular(0, 1, 48);
  const Prior prior = paper_prior(boost::math::uniform(0, 1), Gamma(3, 5), Gamma(1, 0.1));

  const Matrix<double> means = by_hand(groups, grid, prior);
  const auto fit =
      abc_density_estimate(groups, published(), {.simulations = 20'000, .accepted = 4'000}, prior, grid);
  std::cout << "L1 distance from published(), after and before its adjustment:" << std::fixed
            << std::setprecision(3);
  for (Index i = 0; i < means.cols(); ++i) {
    const auto distance = [&](const Density& density) {
      return (means.col(i) - density.values()).cwiseAbs().dot(grid.weights());
    };
    std::cout << ' ' << distance(fit.density(i)) << " (" << distance(fit.unadjusted_draws(i).density())
              << ')';
  }
  std::cout << '\n';
}
