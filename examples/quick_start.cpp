#include <iostream>
#include <vector>

#include <kindred/kindred.hpp>

int main() {
  const std::vector<std::vector<double>> groups = {
      {0.31, 0.42, 0.45, 0.48, 0.52, 0.55, 0.58, 0.61, 0.66, 0.74},
      {0.44, 0.51, 0.57, 0.62, 0.63, 0.68, 0.71, 0.79},
      {0.49, 0.66},  // Two values: this group leans on the others.
  };
  const auto fit = kindred::abc_density_estimate(groups);

  for (std::size_t g = 0; g < fit.size(); ++g) {
    const auto [lower, upper] = fit.draws(g).mean().interval(0.95);
    std::cout << "group " << g << ": density " << fit.pdf(g, 0.5) << " at 0.5, mean from " << lower << " to "
              << upper << '\n';
  }
}
