// Reads grouped values from CSV as people save it. docs/reading-files.md has the rules.
#pragma once

#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <istream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/header.hpp>
#include <kindred/io/csv/load.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/path_text.hpp>
#include <kindred/io/csv/row_reader.hpp>
#include <kindred/io/csv/rows.hpp>
#include <kindred/io/csv/wide.hpp>

namespace kindred::detail::csv {

inline void check_options(const io::CsvOptions& options) {
  if (options.wide) {
    if (!options.value.empty() || !options.groups.empty() || !options.upper.empty() || !options.event.empty())
      reject("read_csv", "wide", "true", "then value, groups, upper and event must be empty");
    if (!options.censored.empty() || !options.detected.empty() || options.cumulative ||
        !options.predictors.empty())
      reject("read_csv", "wide", "true", "then censored, detected, cumulative and predictors must be unset");
  } else {
    if (options.value.empty()) reject("read_csv", "value", "empty", "must name a column");
    if (options.groups.empty()) reject("read_csv", "groups", "empty", "must name at least one column");
  }
  for (const auto& [name, column] :
       {std::pair("event", options.event), std::pair("censored", options.censored),
        std::pair("detected", options.detected)}) {
    if (column.empty()) continue;
    if (!options.upper.empty())
      reject("read_csv", name, shown(column), "must be empty when upper is given: leave open ends empty");
    if (options.cumulative)
      reject("read_csv", name, shown(column), "must be empty when counts are cumulative");
  }
  if (!options.event.empty() && !options.censored.empty())
    reject("read_csv", "censored", shown(options.censored), "must be empty when event is given");
  if (options.cumulative && options.count.empty())
    reject("read_csv", "count", "empty", "must name the column of running totals when cumulative is set");
  if (options.decimal && *options.decimal != '.' && *options.decimal != ',') {
    reject("read_csv", "decimal", shown({&*options.decimal, 1}), "must be a point or a comma");
  }
  constexpr std::string_view delimiters = "\t ,;|:!#$%&*/=?@\\^_~";
  if (options.delimiter && delimiters.find(*options.delimiter) == std::string_view::npos) {
    reject("read_csv", "delimiter", shown({&*options.delimiter, 1}),
           "must be a tab, a space or one of " + std::string(delimiters.substr(2)));
  }
}

}  // namespace kindred::detail::csv

namespace kindred::io {

/// Reads `in`, opened in binary mode, to its end.
/// Throws `InvalidInput` that names the cause and the fix, or `Cancelled`.
[[nodiscard]] inline CsvData read_csv(std::istream& in, const CsvOptions& options) {
  namespace csv = kindred::detail::csv;
  csv::check_options(options);
  CsvData data;
  const std::string content = csv::load_utf8(in, options, data.notes);
  const csv::Header header =
      options.wide ? csv::find_wide_header(content, options) : csv::find_header(content, options);
  csv::RowSorter sorter(header, options);
  csv::RowReader rows = header.rows;
  csv::Row row;
  for (std::size_t count = 0; rows.next(row); ++count) {
    if (count % 4096 == 0) csv::stop_if_cancelled(options);
    sorter.add(row);
  }
  sorter.finish(data);
  return data;
}

/// As above; error messages start with `path`.
[[nodiscard]] inline CsvData read_csv(const std::filesystem::path& path, const CsvOptions& options) {
  namespace csv = kindred::detail::csv;
  csv::check_options(options);
  try {
    std::error_code error;
    if (std::filesystem::is_directory(path, error))
      throw InvalidInput("this is a folder; name a CSV file in it");
    const auto size = std::filesystem::file_size(path, error);  // Pipes have none.
    if (!error && size > options.limits.bytes) csv::refuse_size(options.limits.bytes, "byte");
    errno = 0;
    std::ifstream file(path, std::ios::binary);
    if (!file) throw InvalidInput("the file cannot be opened: " + kindred::detail::stream_error().message());
    return read_csv(file, options);
  } catch (const InvalidInput& error) {
    throw InvalidInput(kindred::detail::path_text(path) + ": " + error.what());
  }
}

}  // namespace kindred::io
