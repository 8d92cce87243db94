// Run on two ranks. A rank that is left waiting shows as the test's timeout.
#include <iostream>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <kindred/mpi.hpp>

namespace {

using namespace kindred;

int failures = 0;

void check(bool passed, const std::string& what) {
  if (!passed) std::cerr << "failed: " << what << '\n';
  failures += passed ? 0 : 1;
}

bool same_bits(const Posterior& a, const Posterior& b) {
  bool same = a.weights() == b.weights() && a.sigma(0).values() == b.sigma(0).values();
  for (std::size_t g = 0; g < a.size(); ++g) {
    same = same && a.density(g).values() == b.density(g).values() && a.band(g).upper == b.band(g).upper;
  }
  return same;
}

void run(int rank) {
  std::vector<std::vector<double>> groups{{.2, .35, .5, .6, .8}, {.1, .4, .45}, {.3, .7, .75, .9}};
  std::size_t recorded = 0;
  const auto counted = [&recorded](double x, Rng& rng) {
    ++recorded;
    return x + 0.01 * rng.normal();
  };
  // Odd sizes, so that the shares differ.
  const Options options{
      .simulations = 4'001, .accepted = 201, .grid_points = 32, .observation = counted, .threads = 1};
  const auto compare = [&](const auto& method) {
    recorded = 0;
    const Posterior alone = abc_density_estimate(groups, method, options);
    const std::size_t whole = std::exchange(recorded, 0);
    check(same_bits(alone, mpi::abc_density_estimate(MPI_COMM_WORLD, groups, method, options)),
          method.name + " gives one process's bits");
    check(4 * recorded < 3 * whole, method.name + " shares the work");
  };
  compare(adaptive());
  compare(published());

  // The message follows the name of the exception's type.
  const auto check_throws = [&](const Options& own, const std::string& part, const Prior& prior = {},
                                MPI_Comm ranks = MPI_COMM_WORLD) {
    std::string message;
    try {
      static_cast<void>(mpi::abc_density_estimate(ranks, groups, published(), own, prior));
    } catch (const Cancelled&) {
      message = "Cancelled";
    } catch (const InvalidInput& error) {
      message = std::string("InvalidInput ") + error.what();
    } catch (const std::exception& error) {
      message = error.what();
    }
    check(message.find(part) != std::string::npos, '"' + message + "\" mentions \"" + part + '"');
  };
  // One rank fails before, during and after the simulations.
  for (const double when : {0.0, 0.3, 0.99}) {
    Options own = options;
    own.progress = [=](const Progress& now) { return rank == 0 || now.fraction < when; };
    check_throws(own, "Cancelled");
  }
  Options own = options;
  own.simulations = 4'001 + 1'000 * rank;
  check_throws(own, "different on another rank");
  check_throws(options, "different on another rank", {.levels = {{.sigma = Fixed(1 + rank)}}});
  own = options;
  own.adjust = rank == 0;
  check_throws(own, "different on another rank");
  own = options;
  own.accepted = 201 + rank;
  check_throws(own, "different on another rank");
  own = options;
  own.threads = 1 + rank;
  check_throws(own, rank == 0 ? "InvalidInput kindred: rank 1 failed" : "MPI_THREAD_SINGLE");

  MPI_Comm between = MPI_COMM_NULL;
  MPI_Intercomm_create(MPI_COMM_SELF, 0, MPI_COMM_WORLD, 1 - rank, 0, &between);
  check_throws(options, "intercommunicator", {}, between);
  MPI_Comm_free(&between);
  std::thread([&] { check_throws(options, "not MPI's main one"); }).join();

  own = options;
  own.observation = [rank](double x, Rng& /*rng*/) {
    return rank == 1 ? throw std::range_error("jammed") : x;
  };
  check_throws(own, rank == 0 ? "rank 1 failed: jammed" : "jammed");
  groups[0][0] += 0.01 * rank;
  check_throws(options, "different on another rank");
}

}  // namespace

int main(int argc, char** argv) try {
  int level = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SINGLE, &level);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  check(size == 2, "there are two ranks");
  run(rank);
  MPI_Finalize();
  return failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
