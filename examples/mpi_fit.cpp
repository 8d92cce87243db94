// A fit with a costly observation model, spread over MPI ranks. Usage: mpirun -np 4 mpi_fit
#include <exception>
#include <iostream>
#include <vector>

#include <kindred/mpi.hpp>

// A sensor whose reading drifts for many small steps before it is recorded.
double drifting_sensor(double truth, kindred::Rng& rng) {
  for (int step = 0; step < 100; ++step) truth += 0.05 * rng.normal();
  return truth;
}

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int status = 0;
  try {
    const std::vector<std::vector<double>> readings = {{21.3, 23.9, 24.4, 25.1, 26.0, 27.7, 29.2},
                                                       {19.8, 20.9, 21.4, 22.6, 23.5}};
    const auto fit = kindred::mpi::abc_density_estimate(MPI_COMM_WORLD, readings, kindred::adaptive(),
                                                        {.observation = drifting_sensor, .threads = 1});
    if (rank == 0) std::cout << "The first group's mean is " << fit.density(0).mean() << '\n';
  } catch (const std::exception& error) {
    if (rank == 0) std::cerr << error.what() << '\n';
    status = 1;
  }
  MPI_Finalize();
  return status;
}
