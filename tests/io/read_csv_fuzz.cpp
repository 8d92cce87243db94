// A libFuzzer target. The first byte chooses the options; the rest is the file.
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

kindred::io::CsvOptions options_from(unsigned bits) {
  kindred::io::CsvOptions options{.value = "v", .groups = {"g"}};
  if ((bits & 1U) != 0) options.groups.emplace_back("h");
  if ((bits & 2U) != 0) options.where.push_back({"w", "1"});
  if ((bits & 4U) != 0) options.decimal = ',';
  if ((bits & 8U) != 0) options.delimiter = ' ';
  if ((bits & 16U) != 0) options.limits = {.bytes = 300, .rows = 8, .line_bytes = 40, .groups = 3};
  if ((bits & 32U) != 0) options.encoding = static_cast<kindred::io::Encoding>(bits >> 6U);
  return options;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (size == 0) return 0;
  const auto options = options_from(bytes[0]);
  std::istringstream in(std::string(bytes + 1, bytes + size));
  try {
    const auto data = kindred::io::read_csv(in, options);
    std::size_t values = 0;
    for (std::size_t i = 0; i < data.groups.size(); ++i) {
      for (const double value : data.groups.values(i)) require(std::isfinite(value));
      values += data.groups.values(i).size();
      for (const std::string& name : data.groups.path(i)) require(!name.empty());
      require(!kindred::detail::csv_field(data.groups.name(i)).starts_with('='));
    }
    require(values > 0 && data.groups.size() <= options.limits.groups);
    for (const std::string& note : data.notes) require_safe_to_print(note);
  } catch (const kindred::InvalidInput& error) {
    require_safe_to_print(error.what());
  }
  return 0;
}
