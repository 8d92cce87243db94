#ifdef FULL_FIT
#include <kindred/kindred.hpp>

bool works() {
  const std::vector<std::vector<double>> groups = {{0.3, 0.4, 0.5, 0.6}, {0.45, 0.7}};
  const auto fit = kindred::abc_density_estimate(groups, {.simulations = 400, .grid_points = 16});
  return fit.pdf(0, 0.5) > 1;
}
#else
#include <boost/random/uniform_real_distribution.hpp>
#include <kindred/posterior/ranks.hpp>
#include <thread>

// With kindred::compiled, the library allocates the matrix and the program frees it.
bool works() {
  kindred::Vector<double> one(1);
  std::thread([&one] { one[0] = boost::random::uniform_real_distribution<double>().b(); }).join();
  return kindred::rank_probabilities({{one, one}})(0, 0) == 1;
}
#endif
