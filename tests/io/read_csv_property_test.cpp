#include <kindred/io/read_csv.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace read_csv_property_test {

struct Table {
  std::string file;
  csv_support::Contents expected;
};

template <class Range>
auto pick(std::mt19937& random, const Range& choices) {
  return choices[random() % choices.size()];
}

std::string in_quotes(const std::string& cell) {
  std::string result = "\"";
  for (const char c : cell) result.append(c == '"' ? 2 : 1, c);
  return result + '"';
}

/// Random groups and values, saved in a random dialect.
Table random_table(std::mt19937& random) {
  using Strings = std::vector<std::string>;
  const Strings names{"A", "b c", "x,y", "p;q", "t\tu", "say \"hi\"", "two\nlines", "=1+1", "#1", "-5", "NA"};
  const char delimiter = pick(random, std::string_view(",;\t|"));
  const char decimal = pick(random, std::string_view(".,"));
  const std::string line_end = pick(random, Strings{"\n", "\r\n", "\r"});
  const bool always_quote = random() % 2 == 0;
  const bool value_first = random() % 2 == 0;
  const auto cell = [&](const std::string& text) {
    const bool must_quote = text.find_first_of(std::string("\"\n") + delimiter) != std::string::npos;
    return always_quote || must_quote ? in_quotes(text) : text;
  };

  Table table{pick(random, Strings{"", line_end, "A title" + line_end}), {}};
  const auto add_row = [&](const std::string& name, const std::string& value) {
    table.file += cell(value_first ? value : name) + delimiter + cell(value_first ? name : value) + line_end;
    if (random() % 8 == 0) table.file += line_end;
  };
  const std::string group_column = pick(random, Strings{"group", " Group "});
  add_row(group_column, pick(random, Strings{"value", "VALUE"}));
  for (std::size_t row = 0, rows = 1 + random() % 12; row < rows; ++row) {
    const kindred::Path path{pick(random, names)};
    const double mantissa = (static_cast<double>(random()) - 2e9) / 7;
    // The first value settles the decimal mark.
    const double value = row == 0 ? 0.5 : std::ldexp(mantissa, static_cast<int>(random() % 200) - 130);
    std::string text = kindred::detail::text(value);
    std::ranges::replace(text, '.', decimal);
    add_row(path[0], text);
    auto group = std::ranges::find(table.expected, path, &csv_support::Contents::value_type::first);
    if (group == table.expected.end()) group = table.expected.insert(group, {path, {}});
    group->second.push_back(value);
  }
  if (random() % 3 == 0) {
    table.file = csv_support::utf16(std::u16string(table.file.begin(), table.file.end()), random() % 2 == 0);
  } else if (random() % 2 == 0) {
    table.file.insert(0, "\xEF\xBB\xBF");
  }
  return table;
}

TEST_CASE("read_csv returns the exact values of a random table in a random dialect", "[io]") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Table table = random_table(random);
    CAPTURE(trial, table.file);
    REQUIRE(csv_support::contents(csv_support::read(table.file)) == table.expected);
  }
}

TEST_CASE("read_csv gives finite values or a one-line message for a damaged table", "[io]") {
  std::mt19937 random(2);
  int accepted = 0;
  int refused = 0;
  for (int trial = 0; trial < 500; ++trial) {
    std::string file = random_table(random).file;
    const std::size_t at = random() % file.size();
    const std::size_t length = random() % 3;
    file.replace(at, length, 1, pick(random, std::string_view("\",;.e9\n\r\x1B\xC3\xFF")));
    CAPTURE(trial, file);
    try {
      for (const auto& group : csv_support::contents(csv_support::read(file))) {
        REQUIRE(std::ranges::all_of(group.second, [](double value) { return std::isfinite(value); }));
      }
      ++accepted;
    } catch (const kindred::InvalidInput& error) {
      REQUIRE(std::string_view(error.what()).find_first_of("\n\r\x1B\xFF") == std::string_view::npos);
      ++refused;
    }
  }
  CHECK(accepted > 50);
  CHECK(refused > 50);
}

}  // namespace read_csv_property_test
