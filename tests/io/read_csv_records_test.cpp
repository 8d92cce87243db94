#include <kindred/io/read_csv.hpp>

#include <string>
#include <vector>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace read_csv_records_test {

using csv_support::column_of;
using csv_support::columns;
using csv_support::Contents;
using csv_support::contents;
using csv_support::notes;
using csv_support::read;
using csv_support::refusal;
using kindred::Record;
using kindred::io::CsvOptions;
using Records = std::vector<Record>;

/// The options for a file whose third column, "more", has the job of `member`.
CsvOptions with(std::string CsvOptions::* member) {
  CsvOptions options = columns();
  options.*member = "more";
  return options;
}

Records records(const std::string& rows, std::string CsvOptions::* member) {
  const char* const header =
      rows.find(';') == std::string::npos ? "group,value,more\n" : "group;value;more\n";
  return read(header + rows, with(member)).groups.records(0);
}

std::string fault(const std::string& rows, std::string CsvOptions::* member) {
  return refusal("group,value,more\nA,1,1\n" + rows, with(member));
}

TEST_CASE("read_csv reads limits written in the cells", "[io]") {
  const auto data =
      read(column_of({"<0,5", ">= 100", "\xE2\x89\xA4\x35", "\xE2\x89\xA5 -2", "65+", "3", "=<1"}));
  CHECK(data.groups.records(0) == Records{Record::below(0.5), Record::above(100), Record::below(5),
                                          Record::above(-2), Record::above(65), Record::exact(3),
                                          Record::below(1)});
  CHECK_THAT(notes(data), mentions("6 cells as censored"));
  CHECK(read(column_of({"<$5", "$<6", ">-$1"})).groups.records(0) ==
        Records{Record::below(5), Record::below(6), Record::above(-1)});
  CHECK(read(column_of({">1:00:00"})).groups.records(0) == Records{Record::above(3600)});
}

TEST_CASE("read_csv gives each record its line", "[io]") {
  const auto data = read("title\ngroup,value\nA,1\n\n\"B\nb\",2\nA,NA\nA,<3\n");
  CHECK(data.groups.line(0, 0) == 3);
  CHECK(data.groups.line(1, 0) == 5);
  CHECK(data.groups.line(0, 1) == 8);
}

TEST_CASE("read_csv reads counts, with thousands marks too", "[io]") {
  constexpr auto count = &CsvOptions::count;
  CHECK(records("A,1,3\nA,2,0\nA,3,2.0\nA,4,1e9\n", count) == Records{{1, 1, 3}, {3, 3, 2}, {4, 4, 1e9}});
  CHECK(records("A,1,\"1,200\"\nA,2,\"2,000\"\n", count) == Records{{1, 1, 1200}, {2, 2, 2000}});
  CHECK(records("A;1,5;1.000\nA;2;2 000\n", count) == Records{{1.5, 1.5, 1000}, {2, 2, 2000}});
  CHECK(records("A,1.5,2.000\n", count) == Records{{1.5, 1.5, 2}});
  CHECK_THAT(refusal("group;value;more\nA;1;2,000\n", with(count)), mentions("could be 2000 or 2"));
  CHECK_THAT(fault("A,1,1,200\n", count), mentions("one number or two cells"));
  CHECK_THAT(fault("A,1,1e20\n", count), mentions("line 3"));
  for (const std::string cell : {"-1", "<5", "many", "12%", "inf"})
    CHECK_THAT(fault("A,1," + cell, count),
               mentions("line 3, column \"more\": \"" + cell + "\" is not a count"));
  CHECK_THAT(refusal("group,value,more\nA,1,0\n", with(count)), mentions("count or weight of 0"));
}

TEST_CASE("read_csv reads weights", "[io]") {
  constexpr auto weight = &CsvOptions::weight;
  CHECK(records("A,1.5,\"1,200\"\nA,2,0\nA,3,7\n", weight) == Records{{1.5, 1.5, 1, 1200}, {3, 3, 1, 7}});
  CHECK(records("A,1,40%\n", weight) == Records{{1, 1, 1, 40}});
  CHECK_THAT(fault("A,1,-0.5\n", weight), mentions("line 3, column \"more\": \"-0.5\" is not a weight"));

  auto options = with(weight);
  options.missing = {"-9", "99"};
  const auto data = read("group,value,more\nA,1,99\nA,2,\nA,3,-9\nB,4,0\nA,NA,x\n", options);
  CHECK(contents(data) == Contents{{{"A"}, {1}}, {{"B"}, {}}});
  CHECK_THAT(notes(data), mentions("2 rows with nothing in column \"more\" (the first on line 3)"));
  CHECK_THAT(notes(data), mentions("1 row with a weight of 0 (line 5)"));
}

TEST_CASE("read_csv reads bins, open-ended or not", "[io]") {
  constexpr auto upper = &CsvOptions::upper;
  CHECK(records("A,1,2\nA,3,3\nA,>4,<=5\nA,,\nA,-inf,inf\n", upper) == Records{{1, 2}, {3, 3}, {4, 5}});
  for (const std::string row :
       {"A,5,", "A,5", "A,5,inf", "A,5,+Inf", "A,5,Infinity", "A,5,NA", "A,5+,", "A,,>5"})
    CHECK(records(row, upper) == Records{Record::above(5)});
  for (const std::string row : {"A,,5", "A,-Inf,5", "A,NA,5", "A,<5,", "A,<5,5", "A,,<5"})
    CHECK(records(row, upper) == Records{Record::below(5)});
  CHECK(records("A,0,\"$15,000\"\n", upper) == Records{{0, 15'000}});
  CHECK(records("A;1.000;2,5e3\n", upper) == Records{{1000, 2500}});
  CHECK_THAT(fault("A,3,2\n", upper), mentions("line 3, column \"more\": the upper end, 2, is below"));
  CHECK_THAT(fault("A,<3,4\n", upper), mentions("contradict"));
  CHECK_THAT(fault("A,inf,\n", upper), mentions("not a finite number"));
  CHECK_THAT(fault("A,1,2 kg\n", upper), mentions("one unit"));
}

TEST_CASE("read_csv closes the gaps that rounding leaves between bins, and no others", "[io]") {
  const auto bins = [](const std::string& rows) {
    return read("group,value,more\n" + rows, with(&CsvOptions::upper));
  };
  const auto ages = bins("A,0,4\nB,5,9\nA,10,\n");
  CHECK(ages.groups.records(0) == Records{{0, 4.5}, Record::above(9.5)});
  CHECK(ages.groups.records(1) == Records{{4.5, 9.5}});
  CHECK(bins("A,-5,-1\nB,0,4\nA,5,9\n").groups.records(1) == Records{{-0.5, 4.5}});
  CHECK_THAT(notes(ages), mentions("gaps of 1,"));
  CHECK_THAT(notes(bins("A,1.0,1.4\nA,1.5,1.9\nA,2.0,2.4\n")), mentions("gaps of 0.1,"));
  for (const std::string rows :
       {"A,,5\nA,5,10\nA,10,\n", "A,0,999\nA,1000,1999\nA,2000,\n", "A,0,1\nA,2,3\nA,3,4\n",
        "A,0,5\nA,10,15\nA,20,25\n", "A,0,1\nA,11,12\nA,22,23\n", "A,0,4\nA,5,9\nA,10,14\nA,3,3\n"}) {
    CHECK(notes(bins(rows)).empty());
  }
}

TEST_CASE("read_csv refuses running totals", "[io]") {
  const auto options = with(&CsvOptions::count);
  CHECK_THAT(refusal("group,value,more\nA,<=1,5\nA,<=2,9\nA,<=5,10\n", options), mentions("running totals"));
  CHECK_THAT(refusal("group,value,more\nA,>1,9\nA,>2,5\nA,>5,1\n", options), mentions("running totals"));
  CHECK(refusal("group,value,more\nA,<1,5\nA,<2,9\nA,<5,10\nB,7,1\n", options) == "(accepted)");
}

TEST_CASE("read_csv reads events", "[io]") {
  constexpr auto event = &CsvOptions::event;
  for (const std::string word : {"1", "1.0", "TRUE", "true", "T", "Yes", "y"})
    CHECK(records("A,5," + word, event) == Records{Record::exact(5)});
  for (const std::string word : {"0", "0.0", "FALSE", "False", "F", "no", "N"})
    CHECK(records("A,5," + word, event) == Records{Record::above(5)});
  CHECK(records("A,<5,1\nA,>6,0\nA,7,NA\n", event) == Records{Record::below(5), Record::above(6)});
  CHECK_THAT(fault("A,1,2\n", event), mentions("line 3, column \"more\": \"2\" must be 1"));
  CHECK_THAT(fault("A,>1,1\n", event), mentions("contradicts"));
}

TEST_CASE("read_csv refuses columns and options that clash", "[io]") {
  const std::string file = "group,value,more\nA,1,1\n";
  auto options = with(&CsvOptions::count);
  options.weight = "more";
  CHECK_THAT(refusal(file, options), mentions("twice"));
  options = with(&CsvOptions::upper);
  options.event = "more";
  CHECK_THAT(refusal(file, options), mentions("must be empty when upper is given"));
  CHECK_THAT(refusal("group,value\nA,1\n", with(&CsvOptions::count)), mentions("no column \"more\""));
  CHECK_THAT(refusal(file, {.value = "value", .wide = true}), mentions("wide is true"));
}

TEST_CASE("read_csv gives a wide file's groups, however it was saved", "[io]") {
  const std::string file = GENERATE(
      as<std::string>{}, "a,b\n1.5,4\n2,\n3,\n", "a,b\n1.5,4\n2\n3\n", "a;b\r\n1,5;4\r\n2;NA\r\n3;\r\n",
      "a\tb\n1,5\t4\n2\t\n3\t\n", ",a,b\n0,1.5,4\n1,2,\n2,3,\n",
      "\"\",\"a\",\"b\"\n\"1\",1.5,4\n\"2\",2,NA\n\"3\",3,NA\n",
      "date,a,b\n2024-01-01,1.5,4\n2024-01-02,2,\n2024-01-03,3,\n",
      "Year,a,note,b\n2021,1.5,x,4\n2020,2,,\n2019,3,y,\n", "when,a,b\n10:00,1.5,4\n10:30,2,\n11:00,3,\n",
      "trial,a,b,Total\n1,1.5,4,5.5\n2,2,,2\n3,3,,3\nMean,2.2,4,3.5\n",
      "Weights, by pen\n\na,b,\n1.5,4,\n2,,\n3,,\n", "Title;\na;b\n1.5;4\n2;\n3;\n",
      "# made today\n# a,b\n1.5,4\n2,\n3,\n", "a,b\n$1.50,$4\n$2,\na,b\n$3,\n",
      "a,b,c\nNA,NA,\n1.5,4,\n2,,\n3,,\n");
  CAPTURE(file);
  CHECK(contents(read(file, {.wide = true})) == Contents{{{"a"}, {1.5, 2, 3}}, {{"b"}, {4}}});
}

TEST_CASE("read_csv takes limits, filters and counts in a wide file", "[io]") {
  const auto data =
      read("a,b,k,site\n<1,2,3,x\n5,5,5,y\n", {.where = {{"site", "x"}}, .count = "k", .wide = true});
  REQUIRE(data.groups.size() == 2);
  CHECK(data.groups.records(0) == Records{{Record::below(1).lower, 1, 3}});
  CHECK(data.groups.records(1) == Records{{2, 2, 3}});
  CHECK(contents(read("only\n1\n2\n", {.wide = true})) == Contents{{{"only"}, {1, 2}}});
  CHECK(contents(read("day,night\n5,1\n3,2\n", {.wide = true})) ==
        Contents{{{"day"}, {5, 3}}, {{"night"}, {1, 2}}});
}

TEST_CASE("read_csv says which columns of a wide file it left out or doubts", "[io]") {
  std::string counted = "k,a\n";
  for (int row = 1; row <= 8; ++row) counted += std::to_string(row) + ",5\n";
  CHECK_THAT(notes(read(counted, {.wide = true})), mentions("row labels, such as an index or a date: \"k\""));
  CHECK_THAT(notes(read("a,b\n1,x\n2,x\n3,4\n", {.wide = true})),
             mentions("Left out column \"b\", which holds 1"));
  CHECK_THAT(notes(read("2019,2020\n1,2\n", {.wide = true})), mentions("on line 1 as the groups' names"));
  const auto refused = [](const std::string& file) { return refusal(file, {.wide = true}); };
  CHECK_THAT(refused("a,b\n1,2\n3,oops\n5,6\n"), mentions("line 3, column \"b\": \"oops\""));
  CHECK_THAT(refused("a,b\n1 kg,2 lb\n"), mentions("of column \"a\" is in \"kg\""));
  CHECK_THAT(refused("a,b\nkg,lb\n1,2\n"), mentions("line 2, column \"a\": \"kg\""));
  CHECK_THAT(refused("a,a\n1,2\n"), mentions("two columns are named \"a\""));
  CHECK_THAT(refused("1.5,2.5\n3.5,4\n"), mentions("must name the columns"));
  CHECK_THAT(refused("a,b\n1,5,2,5\n3,4\n5,6\n"), mentions("line 2"));
  CHECK_THAT(refused("a,b\nx,y\n"), mentions("no column holds"));
}

}  // namespace read_csv_records_test
