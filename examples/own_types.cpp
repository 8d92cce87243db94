// The caller's own types for groups, the grid, the base density and the kernel.
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include <kindred/kindred.hpp>

struct Host {
  std::string address;
  std::vector<float> milliseconds;
};

template <>
struct kindred::GroupTraits<Host> {
  static const std::string& name(const Host& host) { return host.address; }
  static const std::vector<float>& values(const Host& host) { return host.milliseconds; }
};

// A grid needs `size` and `[]`. This one is finest near 0.
struct SquareSteps {
  [[nodiscard]] static int size() { return 61; }
  float operator[](int j) const { return static_cast<float>(j * j) / 36; }
};

// A base needs `pdf` and `quantile`.
struct Exponential {
  double mean;
  [[nodiscard]] double pdf(double x) const { return std::exp(-x / mean) / mean; }
  [[nodiscard]] double quantile(double p) const { return -mean * std::log1p(-p); }
};

int main() {
  const std::vector<Host> hosts = {{"alder", {8, 9.5F, 11, 12, 12.5F, 14, 15, 19, 26, 41}},
                                   {"birch", {13, 16, 17.5F, 21, 22, 30, 58}},
                                   {"cedar", {10.5F, 24}}};
  const auto cauchy = [](double distance, double alpha) { return 1 / (1 + alpha * distance * distance); };
  const auto fit = kindred::laplace_density_estimate(hosts, {}, {.base = Exponential{20}, .kernel = cauchy},
                                                     SquareSteps{});
  for (const Host& host : hosts) {
    std::cout << host.address << ": 90% of requests take under " << fit.quantile(host.address, 0.9)
              << " ms\n";
  }
}
