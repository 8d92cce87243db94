// A libFuzzer target. The first two bytes choose the options; the rest is the file.
// Build it with clang++ -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all.
#include <kindred/io/read_csv.hpp>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <sstream>
#include <string>
#include <string_view>

#include <kindred/io/csv/field.hpp>

namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

void require_safe_to_print(std::string_view message) {
  require(!message.empty());
  while (!message.empty()) {
    const auto point = kindred::detail::first_code_point(message);
    require(point.valid && !kindred::detail::is_control_character(point.value));
    message.remove_prefix(point.bytes);
  }
}

kindred::io::CsvOptions options_from(unsigned bits, unsigned kinds) {
  kindred::io::CsvOptions options{.value = "v", .groups = {"g"}};
  if ((bits & 1U) != 0) options.groups.emplace_back("h");
  if ((bits & 2U) != 0) options.where.push_back({"w", "1"});
  if ((bits & 4U) != 0) options.decimal = ',';
  if ((bits & 8U) != 0) options.delimiter = ' ';
  if ((bits & 16U) != 0) options.limits = {.bytes = 300, .rows = 8, .line_bytes = 40, .groups = 3};
  if ((bits & 32U) != 0) options.encoding = static_cast<kindred::io::Encoding>(bits >> 6U);
  if ((kinds & 1U) != 0) options.count = "k";
  if ((kinds & 2U) != 0) options.weight = "p";
  if ((kinds & 12U) == 4) options.upper = "u";
  if ((kinds & 12U) == 8) options.event = "e";
  if ((kinds & 16U) != 0) options.missing = {"-9999", "x", "9"};
  if ((kinds & 12U) == 12) {
    options.wide = true;
    options.value.clear();
    options.groups.clear();
  }
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (size < 2) return 0;
  const auto options = options_from(bytes[0], bytes[1]);
  // Half of the inputs get a header, and some a first cell, so that the search reaches the values at once.
  const std::string header = (bytes[1] & 32U) != 0 ? "g,v,u,e,k,p,h,w\n" : "";
  const std::string start = (bytes[1] & 96U) == 96 ? "a," : "";
  std::istringstream in(header + start + std::string(bytes + 2, bytes + size));
  try {
    const auto data = kindred::io::read_csv(in, options);
    std::size_t values = 0;
    for (std::size_t i = 0; i < data.groups.size(); ++i) {
      for (const double value : data.groups.values(i)) require(std::isfinite(value));
      for (const kindred::Record& record : data.groups.records(i))
        require(record.lower <= record.upper && record.count >= 1 && record.weight > 0);
      require(data.groups.values(i).empty() || data.groups.line(i, 0) > 1);
      values += data.groups.values(i).size();
      for (const std::string& name : data.groups.path(i)) require(!name.empty());
      require(!kindred::detail::csv_field(data.groups.name(i)).starts_with('='));
    }
    require(values > 0 && data.groups.size() <= options.limits.groups);
    if (!data.unit.empty()) require_safe_to_print(data.unit);
    for (const std::string& note : data.notes) require_safe_to_print(note);
  } catch (const kindred::InvalidInput& error) {
    require_safe_to_print(error.what());
  }
  return 0;
}
