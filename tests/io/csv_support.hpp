// Shared by the tests of read_csv.
#pragma once

#include <cstddef>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/io/read_csv.hpp>

namespace csv_support {

using Contents = std::vector<std::pair<kindred::Path, std::vector<double>>>;

inline kindred::io::CsvOptions columns() { return {.value = "value", .groups = {"group"}}; }

inline kindred::io::CsvData read(const std::string& file,
                                 const kindred::io::CsvOptions& options = columns()) {
  std::istringstream in(file);
  return kindred::io::read_csv(in, options);
}

inline Contents contents(const kindred::io::CsvData& data) {
  Contents result;
  for (std::size_t i = 0; i < data.groups.size(); ++i)
    result.emplace_back(data.groups.path(i), data.groups.values(i));
  return result;
}

/// A file of one group, in which semicolons leave the commas to the cells.
inline std::string column_of(const std::vector<std::string>& cells, char delimiter = ';') {
  std::string file = std::string("group") + delimiter + "value\n";
  for (const std::string& cell : cells) file += std::string("A") + delimiter + '"' + cell + "\"\n";
  return file;
}

inline std::string notes(const kindred::io::CsvData& data) {
  std::string result;
  for (const std::string& note : data.notes) result.append(note).push_back('\n');
  return result;
}

/// The message of the `InvalidInput` that reading throws.
inline std::string refusal(const std::string& file, const kindred::io::CsvOptions& options = columns()) {
  try {
    read(file, options);
  } catch (const kindred::InvalidInput& error) {
    return error.what();
  }
  return "(accepted)";
}

inline std::string utf16(std::u16string_view units, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : units) {
    bytes.push_back(static_cast<char>(big_endian ? unit >> 8U : unit & 0xFFU));
    bytes.push_back(static_cast<char>(big_endian ? unit & 0xFFU : unit >> 8U));
  }
  return bytes;
}

}  // namespace csv_support
