#include <kindred/kindred.hpp>

int main() try {
  const std::vector<std::vector<double>> groups = {{0.3, 0.4, 0.5, 0.6}, {0.45, 0.7}};
  const auto fit = kindred::abc_density_estimate(groups, {.simulations = 400, .grid_points = 16});
  return fit.pdf(0, 0.5) > 1 ? 0 : 1;
} catch (const std::exception&) {
  return 2;
}
