// Reads, fits, saves and loads, then prints numbers from the fit in FILE, which every platform must agree on.
#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <thread>

#include <kindred/io/file_lock.hpp>
#include <kindred/io/output_folder.hpp>
#include <kindred/io/read_csv.hpp>
#include <kindred/kindred.hpp>
#include <kindred/storage.hpp>

namespace {

void require(bool holds, const char* what) {
  if (!holds) throw std::runtime_error(what);
}

void fit_and_store() {
  std::stringstream file;
  file << "g;v\n";
  for (int i = 0; i < 40; ++i) file << (i % 2 == 0 ? "a;" : "b;") << 10 + i % 7 << ',' << i % 10 << " ms\n";
  const auto table = kindred::io::read_csv(file, {.value = "v", .groups = {"g"}});
  require(table.unit == "ms" && table.groups.values(1)[0] == 11.1, "the file was misread");

  const kindred::Options options{.simulations = 400, .accepted = 100, .grid_points = 24, .threads = 2};
  for (const kindred::Posterior& fit :
       {kindred::abc_density_estimate(table.groups, options),
        kindred::laplace_density_estimate(table.groups, {.accepted = 100, .grid_points = 24})}) {
    require(std::abs(fit.density("a").mean() - 13.4) < 1.5, "the fit is far from the data");
    std::stringstream bytes;
    kindred::save(bytes, fit);
    require(std::abs(kindred::load(bytes).pdf("a", 13) - fit.pdf("a", 13)) < 1e-6, "the loaded fit differs");
  }
}

void count_in_turns() {
  const std::string name = "count" + std::to_string(std::random_device()());
  const auto count = [&name] {
    int so_far = 0;
    std::ifstream(name) >> so_far;
    return so_far;
  };
  const auto add = [&](int times) {
    for (int i = 0; i < times; ++i) {
      const kindred::io::FileLock lock(name);
      kindred::io::OutputFolder folder(".");
      folder.write(name, [&](std::ostream& out) { out << count() + 1; });
      folder.commit();
    }
  };
  add(1);
  std::thread other(add, 20);
  add(20);
  other.join();
  require(count() == 41 && !std::filesystem::exists(name + ".lock"), "the lock lost an update, or stayed");
  std::filesystem::remove(name);
}

}  // namespace

int main(int argc, char** argv) try {
  require(argc == 2, "usage: smoke FILE");
  fit_and_store();
  count_in_turns();
  std::ifstream in(argv[1], std::ios::binary);
  const kindred::Posterior fit = kindred::load(in);
  std::cout << std::setprecision(12);
  for (std::size_t group = 0; group < fit.size(); ++group) {
    const kindred::Density density = fit.density(group);
    std::cout << density.mean() << ' ' << density.quantile(0.9) << ' ' << density.pdf(density.quantile(0.9))
              << ' ' << fit.draws(group).mean().quantile(0.9) << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
