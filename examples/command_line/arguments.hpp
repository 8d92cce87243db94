// The command line of estimate_csv, as plain values. CLI11 and Eigen are then compiled in separate units.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <kindred/io/csv/options.hpp>

#include "settings.hpp"

struct Arguments {
  std::string file;
  kindred::io::CsvOptions csv;
  std::vector<Typed> row_flags;  ///< Those that choose the rows, or say what a row means.

  TypedSettings settings;
  std::optional<std::size_t> memory_mib;
  std::size_t threads = 0;

  std::string out;
  double level = 0.95;
  std::vector<double> quantiles;
  std::vector<std::string> quantile_labels;
  bool draws = false;
  std::string compare;
  bool summary_only = false;

  std::string save;
  std::string load;
  bool score = false;
};

/// `words` follow the program's name. Empty after --help or --version. Throws `kindred::InvalidInput`.
std::optional<Arguments> parse_arguments(const std::vector<std::string>& words);
