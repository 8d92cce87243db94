// The published method with two stages replaced, run on the caller's own threads.
#include <algorithm>
#include <cmath>
#include <future>
#include <iostream>
#include <map>
#include <vector>

#include <kindred/kindred.hpp>

// A distance that weights each group by the root of its size. `prepare` is optional in every stage.
struct SizeWeightedDistance {
  std::vector<std::size_t> sizes;

  void prepare(const kindred::StageContext& context) { sizes = context.sizes; }

  double operator()(const kindred::Matrix<float>& observed, const kindred::Matrix<float>& simulated) const {
    double sum = 0;
    for (kindred::Index g = 0; g < observed.cols(); ++g) {
      sum += std::sqrt(sizes[g]) * (observed.col(g) - simulated.col(g)).cwiseAbs().mean();
    }
    return sum;
  }
};

// An executor calls `task` `count` times, and waits. A thread pool would post and wait here.
void run_async(std::size_t count, const std::function<void()>& task) {
  std::vector<std::future<void>> running(count);
  for (auto& future : running) future = std::async(std::launch::async, task);
  for (auto& future : running) future.wait();
}

int main() {
  const std::map<std::string, std::vector<double>> sensors = {
      {"attic", {21.3, 23.9, 24.4, 25.1, 26.0, 27.7, 29.2}},
      {"hall", {19.8, 20.9, 21.4, 22.6, 23.5}},
      {"porch", {18.1, 24.2}}};
  const auto triangle = [](double ratio) { return 1 - ratio; };
  const auto method = kindred::published().with_distance(SizeWeightedDistance{}).with_weight(triangle);
  const auto fit =
      kindred::abc_density_estimate(sensors, method, {.simulations = 10'000, .executor = run_async});
  std::cout << "P(attic is warmer than hall) = " << fit.probability_greater("attic", "hall") << '\n';
}
