// Where the time goes on section 4's design: each step of one simulation, then each phase of whole fits.
// Last, what a service does with a fit of 10,000 groups. Usage: stages [GROUPS]
#include <chrono>
#include <iomanip>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc/divergence.hpp>
#include <kindred/prior/data_sampler.hpp>
#include <kindred/summary/kde_summary.hpp>
#include <kindred/update.hpp>

#include "common/estimators.hpp"
#include "paper/designs.hpp"

namespace {

using namespace kindred;

/// Adds the time since the last mark to a name.
class Laps {
 public:
  void mark(std::string_view name) {
    const auto now = std::chrono::steady_clock::now();
    auto lap =
        std::find_if(laps_.begin(), laps_.end(), [name](const auto& entry) { return entry.first == name; });
    if (lap == laps_.end()) lap = laps_.emplace(lap, name, 0);
    lap->second += std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

  void print(const std::string& title, double scale) const {
    double total = 0;
    std::cout << title << '\n' << std::fixed << std::setprecision(1);
    for (const auto& [name, seconds] : laps_) {
      std::cout << std::setw(10) << scale * seconds << "  " << name << '\n';
      total += seconds;
    }
    std::cout << std::setw(10) << scale * total << "  in all\n";
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  std::vector<std::pair<std::string, double>> laps_;
};

void time_one_simulation(const paper::Design& design) {
  constexpr int count = 20'000;
  const Hierarchy tree(design.paths);
  HierarchicalGp<float> gp(design.grid, tree, design.prior);
  InverseCdfSampler sampler;
  KdeSummary summarise;
  summarise.prepare({design.grid, tree, design.sizes, {}});
  PriorDraw<float> draw;
  Vector<float> density(design.grid.size());
  std::vector<Sample> samples(tree.groups());
  Matrix<float> observed;
  Matrix<float> simulated;
  volatile double distance = 0;  // Keeps the optimiser from dropping the work.
  Laps laps;
  for (int i = 0; i < count; ++i) {
    Rng rng(1, 0, i);
    draw = gp.draw(rng);
    laps.mark("hyperparameters, factors, curves and densities");
    for (std::size_t g = 0; g < samples.size(); ++g) {
      density = draw.masses.col(static_cast<Index>(g)).cwiseQuotient(design.grid.weights().cast<float>());
      sampler(design.grid, density, design.sizes[g], rng, samples[g]);
    }
    laps.mark("725 values");
    summarise(samples, simulated);
    laps.mark("10 log KDEs");
    if (i == 0) observed = simulated;
    distance = distance + divergence(observed, simulated);
    laps.mark("divergence");
  }
  laps.print("One simulation of `published`, on one thread, in microseconds", 1e6 / count);
}

/// Products of small matrices that stay in the cache: what this CPU does with arithmetic alone.
void time_arithmetic() {
  constexpr int count = 20'000;
  constexpr Index size = 96;
  const Matrix<float> a = Matrix<float>::Constant(size, size, 1.0F / size);
  Matrix<float> b = a;
  Matrix<float> c = a;
  Laps laps;
  for (int i = 0; i < count; ++i) {
    c.noalias() = a * b;
    b.swap(c);
  }
  laps.mark("multiply-adds in float");
  const volatile float kept = b(0, 0);
  if (kept > 0)
    laps.print("A million multiply-adds, on one thread, in microseconds",
               1e12 / count / (size * size * size));
}

void time_fit(const std::string& method, const paper::Design& design) {
  Rng rng(1);
  const GroupedData data = paper::simulate(design, rng).data;
  Laps laps;
  const auto progress = [&](const Progress& now) {
    laps.mark(now.stage);
    return true;
  };
  const Posterior fit =
      estimate_by(method, data, {.threads = 2, .progress = progress}, design.prior, design.grid);
  for (std::size_t g = 0; g < fit.size(); ++g) static_cast<void>(fit.band(g));
  laps.mark("bands, on one thread");
  laps.print("A fit by `" + method + "`, on two threads, in milliseconds", 1e3);
}

void time_scoring(const Density& handle) {
  constexpr int repeats = 200;
  Rng rng(1);
  std::vector<double> values(10'000);
  for (double& x : values) x = handle.sample(rng);
  volatile double total = 0;
  const auto each = [&](auto function) {
    double sum = 0;
    for (const double x : values) sum += function(x);
    total = total + sum;
  };
  Laps laps;
  for (int i = 0; i < repeats; ++i) {
    each([](double x) { return std::log(x); });
    laps.mark("std::log");
    each([&](double x) { return handle.log_pdf(x); });
    laps.mark("log_pdf");
  }
  laps.print("One call, in nanoseconds", 1e9 / repeats / static_cast<double>(values.size()));
}

void time_service(std::size_t hosts) {
  Rng rng(1);
  GroupedData data;
  for (std::size_t host = 0; host < hosts; ++host) {
    const std::size_t rack = host / 40;
    const double level = 3 + 0.3 * std::sin(static_cast<double>(rack)) + 0.2 * rng.normal();
    std::vector<double> values(20);
    for (double& x : values) x = std::exp(level + 0.4 * rng.normal());
    data.add_group({std::to_string(rack), "host " + std::to_string(host)}, values);
  }
  Laps laps;
  const Posterior fit = estimate_by("laplace", data);
  laps.mark("the fit");
  GroupedData more;
  for (int i = 0; i < 10; ++i) more.add(data.path(7), fit.sample(7, rng));
  laps.mark("one group's first handle");
  const Posterior updated = update(fit, more);
  laps.mark("adding 10 values");
  laps.print(std::to_string(hosts) + " groups of 20 values, in milliseconds", 1e3);
  time_scoring(updated.predict(7));
}

}  // namespace

int main(int argc, char** argv) try {
  const paper::Design design = paper::section_4();
  time_one_simulation(design);
  time_arithmetic();
  for (const char* method : {"published", "adaptive", "laplace"}) time_fit(method, design);
  time_service(argc > 1 ? std::stoul(argv[1]) : 10'000);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
