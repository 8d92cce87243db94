// Files as other programs export them: running totals, marks of censoring, late entry and ragged trees.
#include <cmath>
#include <string>
#include <vector>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace exports_test {

using namespace csv_support;
using kindred::Path;
using kindred::Record;
using kindred::io::CsvOptions;
using Records = std::vector<Record>;

bool says(const std::string& message, const std::string& part) {
  return message.find(part) != std::string::npos;
}

std::string warning(const std::string& file, const CsvOptions& options) {
  const std::vector<std::string> warnings = read(file, options).warnings;
  return warnings.empty() ? "" : warnings.front();
}

CsvOptions counts(bool cumulative) {
  return {.value = "v", .groups = {"g"}, .count = "k", .cumulative = cumulative};
}

TEST_CASE("Running totals become the counts of buckets, in any order of the rows") {
  const Records buckets{{-HUGE_VAL, 1, 3}, {2, 5, 4}, {5, HUGE_VAL, 1}};
  CHECK(read("g,v,k\na,1,3\na,2,3\na,5,7\na,+Inf,8\n", counts(true)).groups.records(0) == buckets);
  CHECK(read("g,v,k\na,inf,8\nb,1,1\na,<=5,7\na,1,3\na,2,3\na,5,7\n", counts(true)).groups.records(0) ==
        buckets);
  CHECK(read("g,v,k\na,1,3\na,2,3\na,5,7\na,>5,8\n", counts(true)).groups.records(0) == buckets);
  CsvOptions with_upper = counts(true);
  with_upper.upper = "to";
  CHECK(read("g,v,to,k\na,,1,3\na,1,2,3\na,2,5,7\na,5,,8\n", with_upper).groups.records(0) == buckets);
  CHECK(read("g,v,to,k\na,,1,3\na,,2,3\na,,5,7\na,,+Inf,8\n", with_upper).groups.records(0) == buckets);
  CHECK(read("g,v,k\na,1 ms,3\na,2 ms,3\na,5 ms,7\na,+Inf,8\n", counts(true)).groups.records(0) == buckets);
}

TEST_CASE("Running totals that cannot be true are refused by their line") {
  CHECK(says(refusal("g,v,k\na,1,3\na,5,2\n", counts(true)),
             "line 3, column \"k\": the running total of \"a\" is 2, below the 3"));
  CHECK(says(refusal("g,v,k\na,1,3\na,1,4\n", counts(true)), "several histograms"));
  CHECK(says(refusal("g,v,k\na,+Inf,3\n", counts(true)), "only bucket has no end"));
  CHECK(says(refusal("g,v,k\na,1,3\na,+Inf,4\n", counts(false)), "--cumulative"));
  CHECK(says(refusal("g,v\na,1\n", {.value = "v", .groups = {"g"}, .cumulative = true}), "count is empty"));
}

TEST_CASE("A group that alone lacks its last bucket gets a warning") {
  CHECK(says(warning("g,v,k\na,1,3\na,+Inf,4\nb,1,3\nb,+Inf,NaN\n", counts(true)), "are left out: \"b\""));
}

TEST_CASE("Counts that never fall get a warning") {
  CHECK(says(warning("g,v,k\na,4,9\na,1,3\na,2,5\na,3,8\n", counts(false)), "--cumulative"));
  CHECK(warning("g,v,k\na,4,9\na,1,3\na,2,5\na,3,8\n", counts(true)).empty());
  CHECK(warning("g,v,k\na,1,3\na,2,5\na,3,8\na,4,9\na,5,2\n", counts(false)).empty());
  CHECK(warning("g,v,k\na,1,1\na,2,1\na,3,1\na,4,1\na,5,2\n", counts(false)).empty());
}

TEST_CASE("Fractions of counts are carried to the next value") {
  const auto data = read("g,v,k\na,3,10.4\na,1,20.4\na,2,10.4\n", counts(false));
  CHECK(data.groups.records(0) == Records{{3, 3, 10}, {1, 1, 20}, {2, 2, 11}});
  CHECK(says(notes(data), "Rounded 3 counts"));
  CHECK(data.warnings.empty());
  CHECK(says(warning("g,v,k\na,1,0.5\na,2,0.3\na,3,0.2\n", counts(false)), "rates or shares"));
}

TEST_CASE("Marks of censoring point either way") {
  const std::string file = "g,v,m\na,1,1\na,2,no\n";
  CHECK(read(file, {.value = "v", .groups = {"g"}, .censored = "m"}).groups.records(0) ==
        Records{Record::above(1), Record::exact(2)});
  CHECK(read(file, {.value = "v", .groups = {"g"}, .detected = "m"}).groups.records(0) ==
        Records{Record::exact(1), Record::below(2)});
  const CsvOptions both{.value = "v", .groups = {"g"}, .censored = "c", .detected = "d"};
  CHECK(read("g,v,c,d\na,9,censored,Y\na,<1,0,ND\na,3,event,1\n", both).groups.records(0) ==
        Records{Record::above(9), Record::below(1), Record::exact(3)});
  for (const char* row : {"a,9,1,0\n", "a,<1,0,1\n", "a,>1,0,1\n"})
    CHECK(says(refusal(std::string("g,v,c,d\n") + row, both), "contradicts"));
  CHECK(says(refusal("g,v,c,d\na,1,2,1\n", both),
             "line 2, column \"c\": \"2\" must be 0, false or no for an exact value"));
}

TEST_CASE("A column's name can suggest the other flag") {
  const auto said = [](std::string CsvOptions::* flag, const std::string& name) {
    CsvOptions options{.value = "v", .groups = {"g"}};
    options.*flag = name;
    return warning("g,v," + name + "\na,1,1\na,2,0\n", options);
  };
  for (const char* name : {"CNSR", "is_censored", "Alive"}) {
    CHECK(says(said(&CsvOptions::event, name), "--censored"));
    CHECK(said(&CsvOptions::censored, name).empty());
  }
  for (const char* name : {"status", "Died", "uncensored"}) {
    CHECK(says(said(&CsvOptions::censored, name), "--event"));
    CHECK(said(&CsvOptions::event, name).empty());
  }
  CHECK(says(said(&CsvOptions::event, "Detect_Flag"), "--detected"));
  CHECK(said(&CsvOptions::detected, "Detect_Flag").empty());
  CHECK(says(said(&CsvOptions::detected, "Non-detect"), "swap 0 and 1"));
}

TEST_CASE("An entry is read like the value that it lies below") {
  const CsvOptions options{.value = "v", .groups = {"g"}, .entry = "from"};
  const auto data = read("g;v;from\na;2,5;1,250\na;3;\na;4;4\na;<6;5\n", options);
  CHECK(data.groups.records(0) == Records{{2.5, 2.5, 1, 1, 1.25}, Record::exact(3), {5, 6, 1, 1, 5}});
  CHECK(data.skipped_rows == 1);
  CHECK(says(notes(data), "equal to its entry, which was never under observation (line 4)"));
  CHECK(says(refusal("g,v,from\na,3,1\na,>2,5\n", options),
             "line 3, column \"from\": the entry, 5, is not below"));
  CHECK(says(refusal("g,v,from\na,3 kg,1 g\n", options), "one unit"));
  kindred::GroupedData groups;
  CHECK_THROWS_AS(groups.add({"a"}, Record{.lower = 1, .entry = 1}), kindred::InvalidInput);
  CHECK_THROWS_AS(groups.add({"a"}, Record{.lower = 1, .entry = NAN}), kindred::InvalidInput);
}

TEST_CASE("A blank middle level becomes a level of the group's own") {
  const CsvOptions options{.value = "v", .groups = {"country", "state", "city"}};
  const std::string header = "country,state,city,v\n";
  CHECK(read(header + "US,TX,Austin,1\nUS,,Guam,2\nUS,,DC,3\n", options).groups.paths() ==
        std::vector<Path>{{"US", "TX", "Austin"}, {"US", "(Guam)", "Guam"}, {"US", "(DC)", "DC"}});
  CHECK(
      says(refusal(header + "US,TX,Austin,1\nUS,,Austin,2\nUS,,Waco,3\n", options), "if cells were merged"));
  CHECK(says(notes(read(header + "US,TX,Austin,1\nUS,TX,Austin,1\nUS,,Austin,2\n", options)),
             "fill in the blank"));
}

TEST_CASE("A total with no values is no group") {
  CHECK(contents(read("group,value\nA,1\nSubtotal,\nB,\nTOTAL,\n")) == Contents{{{"A"}, {1}}, {{"B"}, {}}});
}

TEST_CASE("Dates are called dates") {
  for (const char* date : {"2024-03-01", "2024-03-01T10:00:00Z", "3/1/24", "1.3.2024", "1 Mar 2024",
                           "March 1, 2024", "2024-03", "01-Mar-24"})
    CHECK(says(refusal(column_of({date})), "but a date; turn the dates into numbers"));
  CHECK(says(refusal(column_of({"10-20"})), "--upper"));
  CHECK(read(column_of({"1.234.567 kg"})).groups.values(0)[0] == 1234567);
  CHECK(says(warning(column_of({"20240301", "20231231"}), columns()), "look like dates"));
  CHECK(warning(column_of({"20240301", "20231331"}), columns()).empty());
}

}  // namespace exports_test
