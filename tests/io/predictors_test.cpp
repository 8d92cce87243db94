// Predictors, from a file and from the caller's own types.
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <kindred/data/groups.hpp>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace predictors_test {

struct Clinic {
  std::string region;
  double size = 0;
  std::vector<double> waits;
};

}  // namespace predictors_test

template <>
struct kindred::GroupTraits<predictors_test::Clinic> {
  static const std::vector<double>& values(const predictors_test::Clinic& clinic) { return clinic.waits; }
  static Predictors predictors(const predictors_test::Clinic& clinic) {
    return {{"region", clinic.region}, {"size", clinic.size}};
  }
};

namespace predictors_test {

using namespace csv_support;
using kindred::GroupedData;
using kindred::InvalidInput;
using kindred::Predictors;

kindred::io::CsvOptions with(const std::vector<std::string>& predictors) {
  return {.value = "v", .groups = {"g"}, .predictors = predictors};
}

bool says(const std::string& message, const std::string& part) {
  return message.find(part) != std::string::npos;
}

TEST_CASE("A predictor is numbers only if every known cell is") {
  const auto data = read(
      "g;v;dose;area;zip;room\na;1;1,5 mg;NA;01234;1A\na;2;;NA;01234;1A\nb;3;NA;7;98765;2B\nc;4;;EU;;\nc;5;3 "
      "mg;;;\n",
      with({"dose", "Area", "zip", "room"}));
  CHECK(data.groups.predictors(0) ==
        Predictors{{"dose", 1.5}, {"area", "NA"}, {"zip", "01234"}, {"room", "1A"}});
  CHECK(data.groups.predictors(1) == Predictors{{"area", "7"}, {"zip", "98765"}, {"room", "2B"}});
  CHECK(data.groups.predictors(2) == Predictors{{"dose", 3.0}, {"area", "EU"}});
  CHECK(says(notes(data), "\"area\" as text, with 3 levels"));
  CHECK(data.warnings.empty());
  CHECK(says(read("g,v,age\na,1,4\nb,1,5\nc,1,65+\n", with({"age"})).warnings.at(0),
             "because of \"65+\" on line 4"));
  CHECK(says(notes(data), "\"dose\" as numbers, unknown for 1 group"));
  auto coded = with({"age"});
  coded.missing = {"-99"};
  CHECK(read("g,v,age\na,1,-99.0\nb,1,4\n", coded).groups.predictors(0).empty());
  CHECK(read("g,v\n12,1\n", with({"g"})).groups.predictors(0) == Predictors{{"g", 12.0}});
}

TEST_CASE("A predictor that varies within a group is refused by both lines") {
  const std::string message = refusal("g,v,age\na,1,4\nb,1,5\na,2,4.0\na,3,6\n", with({"age"}));
  CHECK(says(message, "line 5, column \"age\": \"6\" differs from \"4\" on line 2"));
  CHECK(says(message, "add \"age\" to --group"));
  CHECK(says(refusal("g,v,dose\na,1,none\na,1,high\n", with({"dose"})), "differs"));
  CHECK(says(refusal("g,v\na,1\n", with({"v"})), "asked for twice"));
}

TEST_CASE("More rows have the predictors of the earlier data") {
  auto options = with({});
  options.earlier = read("g,v,age,line\na,1,4,x\nb,1,,7\n", with({"age", "line"})).groups;
  const GroupedData more = read("g,v,Line,age\nb,2,7,5\nc,3,7,\n", options).groups;
  GroupedData all = *options.earlier;
  all.merge(more);
  CHECK(all.values(1) == std::vector<double>{1, 2});
  CHECK(all.predictors(1) == Predictors{{"age", 5.0}, {"line", "7"}});
  CHECK(all.predictors(2) == Predictors{{"line", "7"}});
  CHECK(says(notes(read("g,v,age\nc,1,2\n", options)), "no column for \"line\""));
  CHECK(says(refusal("g,v,age\nc,1,old\n", options), "is not a number, as this predictor is"));

  CHECK_THROWS_AS(all.merge(read("g,v,age\nd,1,1\na,1,9\n", options).groups), InvalidInput);
  CHECK(all.size() == 3);
  CHECK(all.count(0) == 1);
  options.predictors = {"height"};
  CHECK(says(refusal("g,v,height\nc,1,2\n", options), "not a predictor of the earlier data"));
}

TEST_CASE("Predictors come from the caller's own types") {
  struct Child {
    std::string school;
    std::optional<int> age;
    bool rural;
    double height;
  };
  std::vector<Child> children{{"a", 7, true, 120}, {"b", {}, false, 130}, {"a", {}, true, 125}};
  const auto grouped = [&children] {
    return kindred::group_by(children, &Child::height, &Child::school, kindred::Predictor{"age", &Child::age},
                             kindred::Predictor{"rural", &Child::rural});
  };
  CHECK(grouped().paths() == std::vector<kindred::Path>{{"a"}, {"b"}});
  CHECK(grouped().predictors(0) == Predictors{{"age", 7.0}, {"rural", "true"}});
  CHECK(grouped().predictors(1) == Predictors{{"rural", "false"}});
  children.back().age = 8;
  CHECK_THROWS_AS(grouped(), InvalidInput);

  GroupedData clinics = kindred::to_grouped_data(std::vector<Clinic>{{"north", 40, {1, 2}}, {"", 12, {3}}});
  CHECK(clinics.predictors(0) == Predictors{{"region", "north"}, {"size", 40.0}});
  CHECK(clinics.predictors(1) == Predictors{{"size", 12.0}});
  CHECK_THROWS_AS(clinics.set_predictor({"new"}, "size", "large"), InvalidInput);
  CHECK_THROWS_AS(clinics.set_predictor({"new"}, "size", HUGE_VAL), InvalidInput);
  CHECK(clinics.size() == 2);
}

}  // namespace predictors_test
