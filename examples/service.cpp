// From a nightly fit to a running service: fit, save, load, score and update. Usage: service [FILE]
#include <filesystem>
#include <iostream>
#include <random>
#include <string>
#include <vector>

#include <kindred/io/fit_file.hpp>
#include <kindred/kindred.hpp>

namespace {

/// Made-up latencies of twenty hosts in two racks, in milliseconds.
kindred::GroupedData last_week() {
  kindred::GroupedData latencies;
  kindred::Rng rng(1);
  for (int host = 0; host < 20; ++host) {
    const kindred::Path path{host < 10 ? "r1" : "r2", "h" + std::to_string(host)};
    std::lognormal_distribution<double> latency(3 + 0.01 * host, 0.4);
    for (int request = 0; request < 40; ++request) latencies.add(path, latency(rng));
  }
  return latencies;
}

kindred::Posterior estimate(const kindred::GroupedData& latencies) {
  return kindred::laplace_density_estimate(latencies, {.seed = 7}, {.scale = kindred::Scale::log});
}

}  // namespace

int main(int argc, char** argv) {
  const std::filesystem::path file = argc > 1 ? argv[1] : "hosts.fit";
  kindred::io::save_file(file, estimate(last_week()));

  const kindred::Posterior fit = kindred::io::load_file(file);

  const kindred::Density host = fit.density("h3");
  for (const double ms : {21.0, 240.0}) {
    const bool surprising = host.survival(ms) < 0.001;
    std::cout << ms << " ms has log density " << host.log_pdf(ms) << (surprising ? ": alert\n" : "\n");
  }

  const std::vector<double> batch = {18, 25, 31, 95};
  std::vector<double> scores(batch.size());
  host.log_pdf(batch, scores);
  std::cout << "The last of the batch scores " << scores.back() << '\n';

  const kindred::Density newcomer = fit.predict(kindred::Path{"r2", "h99"});
  std::cout << "A new host in r2 has its 99th percentile at " << newcomer.quantile(0.99) << " ms\n";

  kindred::GroupedData today;
  for (const double ms : batch) today.add({"r1", "h3"}, ms);
  today.add({"r2", "h99"}, 27.5);
  const kindred::Posterior updated = kindred::io::update_file(file, today, estimate);
  for (const kindred::Warning& warning : updated.warnings()) std::cout << warning.message << '\n';
  std::cout << "The fit now has " << updated.size() << " hosts\n";
}
