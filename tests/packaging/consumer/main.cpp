#ifdef FULL_FIT
#include <kindred/kindred.hpp>

bool works() {
  const std::vector<std::vector<double>> groups = {{0.3, 0.4, 0.5, 0.6}, {0.45, 0.7}};
  const auto fit = kindred::abc_density_estimate(groups, {.simulations = 400, .grid_points = 16});
  return fit.pdf(0, 0.5) > 1;
}
#else
#include <boost/math/distributions/normal.hpp>
#include <kindred/core/matrix.hpp>
#include <thread>

bool works() {
  kindred::Vector<double> halves(2);
  std::thread([&halves] { halves.setConstant(cdf(boost::math::normal(), 0)); }).join();
  return halves.sum() == 1;
}
#endif

int main() try { return works() ? 0 : 1; } catch (const std::exception&) {
  return 2;
}
