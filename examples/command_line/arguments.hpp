// The command line of estimate_csv, as plain values. CLI11 and Eigen are then compiled in separate units.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include <kindred/io/csv/options.hpp>

using Pair = std::array<double, 2>;

struct Arguments {
  std::string file;
  std::string out;
  kindred::io::CsvOptions csv;

  std::string method = "adaptive";
  std::optional<Pair> support;
  std::optional<Pair> uniform_base;
  std::optional<Pair> normal_base;
  std::optional<Pair> sigma_prior;
  std::optional<Pair> alpha_prior;
  std::string scale = "automatic";
  std::optional<double> rounding;

  std::optional<std::size_t> simulations;
  std::optional<std::size_t> accepted;
  std::optional<std::size_t> grid_points;
  std::optional<std::size_t> basis;
  std::optional<std::size_t> memory_mib;
  std::uint64_t seed = 1;
  std::size_t threads = 0;

  double level = 0.95;
  bool draws = false;

  std::string given;  ///< As typed: the flags that shape the fit, and that it does not record.
};

/// Empty after --help or --version. Throws `kindred::InvalidInput`.
std::optional<Arguments> parse_arguments(int argc, char** argv);
