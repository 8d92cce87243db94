#include <kindred/io/read_csv.hpp>

#include <fstream>
#include <string>
#include <vector>

#include "io/csv_support.hpp"
#include "io/scratch_folder.hpp"
#include "support/catch.hpp"

namespace read_csv_test {

using csv_support::columns;
using csv_support::Contents;
using csv_support::contents;
using csv_support::notes;
using csv_support::read;
using csv_support::refusal;
using csv_support::utf16;

Contents clean() { return {{{"A"}, {1.5, -2}}, {{"B"}, {0.25}}}; }

TEST_CASE("read_csv gives the clean file's result for each way of saving it", "[io]") {
  const std::string file = GENERATE(
      as<std::string>{}, "group,value\nA,1.5\nB,0.25\nA,-2\n", "group,value\nA,1.5\nB,0.25\nA,-2",
      "\xEF\xBB\xBFgroup,value\nA,1.5\nB,0.25\nA,-2\n", "group,value\r\nA,1.5\r\nB,0.25\r\nA,-2\r\n\x1A",
      "group,value\rA,1.5\rB,0.25\rA,-2\r", "group;value\nA;1.5\nB;0.25\nA;-2\n",
      "group;value\nA;1,5\nB;0,25\nA;-2\n", "group\tvalue\nA\t1,5\nB\t0,25\nA\t-2\n",
      "group|value\nA|1.5\nB|.25\nA|-2e0\n", "sep=:\ngroup:value\nA:1.5\nB:0.25\nA:-2\n",
      "\"group\",\"value\"\n\"A\",\"1,5\"\n\"B\",\"0,25\"\n\"A\",\"-2\"\n",
      "Scores, by group\nvalue\n,\ngroup,value\nA,1.5\nB,0.25\nA,-2\n",
      "\n\ngroup,value\n\nA,1.5\n,\n  \nB,0.25\nA,-2\n\n", " GROUP , Value \n A , 1.5\n \"B\" ,0.25 \nA,-2\n",
      "# group,value\nA,1.5\n# checked\nB,0.25\nA,-2\n", "group,value,,\nA,1.5,,\nB,0.25,,\nA,-2,,\n",
      ",value,note,group\n0,1.5,\"two\nlines\",A\n1,+0.25,5\" nail,B\n2,\xE2\x88\x92\x32,,A\n",
      "group,value\nA,1.5\n\xEF\xBB\xBFgroup,value\nB,0.25\nA,-2\n");
  CAPTURE(file);
  CHECK(contents(read(file)) == clean());
}

TEST_CASE("read_csv decodes UTF-16 in both byte orders, with or without a mark", "[io]") {
  const bool big_endian = GENERATE(false, true);
  const std::u16string mark = GENERATE(as<std::u16string>{}, u"", u"\uFEFF");
  const std::string file = utf16(mark + u"group\tvalue\r\nPar\u00E1\U0001F600\t1.5\r\n", big_endian);
  CHECK(contents(read(file)) == Contents{{{"Par\xC3\xA1\xF0\x9F\x98\x80"}, {1.5}}});
  CHECK_THAT(refusal(file.substr(0, file.size() - 1)), mentions("not valid UTF-16"));
}

TEST_CASE("read_csv decodes Windows-1252 and says so", "[io]") {
  const std::string file = "group,value\nPar\xE1 \x80,1\n";
  const auto data = read(file);
  CHECK(data.groups.name(0) == "Par\xC3\xA1 \xE2\x82\xAC");
  CHECK_THAT(notes(data), mentions("Windows-1252, since line 2"));

  auto options = columns();
  options.encoding = kindred::io::Encoding::windows1252;
  CHECK(read(file, options).notes.empty());
  options.encoding = kindred::io::Encoding::utf8;
  CHECK_THAT(refusal(file, options), mentions("line 2 is not valid UTF-8"));
}

TEST_CASE("read_csv joins composed, decomposed and Windows-1252 accents", "[io]") {
  CHECK(contents(read("group,value\nPar\xC3\xA1,1\nPara\xCC\x81,2\nPar\xE1,3\n")) ==
        Contents{{{"Par\xC3\xA1"}, {1, 2, 3}}});
}

TEST_CASE("read_csv matches column names loosely, but prefers the exact one", "[io]") {
  const auto data = read("Home State,Mean Score\nA,1\n", {.value = "mean_score", .groups = {"homestate"}});
  CHECK(data.value_name == "Mean Score");
  CHECK(data.level_names == std::vector<std::string>{"Home State"});
  CHECK(contents(read("group,Value,value\nA,1,2\n")) == Contents{{{"A"}, {2}}});
  CHECK_THAT(refusal("group,value,value\nA,1,2\n"), mentions("columns 2 and 3 are both named"));
}

TEST_CASE("read_csv skips and counts missing values", "[io]") {
  const auto data = read("group,value\nA,1\nA,\nA,NA\nA,#N/A\n,3\nNA,2\nSource: a survey,\n");
  CHECK(contents(data) == Contents{{{"A"}, {1}}, {{"NA"}, {2}}, {{"Source: a survey"}, {}}});
  CHECK(data.skipped_rows == 5);
  CHECK_THAT(notes(data), mentions("4 rows with no value in column \"value\" (the first on line 3)"));
  CHECK_THAT(notes(data), mentions("1 row with no group name (line 6)"));
  CHECK_THAT(notes(data), mentions("1 group with no values: \"Source: a survey\""));
}

TEST_CASE("read_csv refuses other text with its line, column and text", "[io]") {
  const std::string cell =
      GENERATE(as<std::string>{}, "high", "12 kg", "5%", "<", "inf", "1e999", "0x10", "1.2.3", "-", "1 2",
               "1e", "2024-01-05", "5-", "--5", "(-5)", "(5", "1:2:3", "1:60:00");
  CHECK_THAT(refusal("group,value\r\n\"A\r\na\",1\r\nB," + cell + "\r\n"),
             mentions("line 4, column \"value\": \"" + cell + '"'));
}

TEST_CASE("read_csv refuses a number that could be read two ways", "[io]") {
  CHECK_THAT(refusal("group;value\nA;1.234\n"),
             mentions("line 2, column \"value\": \"1.234\" could be 1.234 or 1234"));
  CHECK_THAT(refusal("group,value\nA,\"1,234\"\n"), mentions("--decimal"));
  CHECK_THAT(refusal("group;value\nA;950\nA;1,200\n"), mentions("could be 1200 or 1.2"));
  CHECK_THAT(refusal("group;value\nA;1.5\nA;2,5\n"), mentions("different decimal marks"));
  CHECK_THAT(refusal("group,value\nA,1,5\n"), mentions("\"1,5\" could be one number or two cells"));
}

TEST_CASE("read_csv settles the decimal mark from the file or the option", "[io]") {
  using Values = std::vector<double>;
  const auto plain = read("group,value\nA,453.292\nA,461\n");
  CHECK(plain.groups.values(0) == Values{453.292, 461});
  CHECK(plain.notes.empty());
  CHECK(read("group;value\nA;1.234\nA;2,5\n").groups.values(0) == Values{1234, 2.5});
  CHECK(read("group;value;other\nA;1.234;0.5\n").groups.values(0) == Values{1.234});
  CHECK(read("group;value\nA;1,234.5\nA;1 000\nA;2'000\n").groups.values(0) == Values{1234.5, 1000, 2000});
  CHECK_THAT(notes(read("group;value\nA;1,234\n")), mentions("as 1.234"));

  auto options = columns();
  options.decimal = ',';
  CHECK(read("group;value\nA;1.234\n", options).groups.values(0) == Values{1234});
  CHECK_THAT(refusal("group;value\nA;1.5\n", options), mentions("not a number with a decimal comma"));
}

TEST_CASE("read_csv lists the columns when one is unknown", "[io]") {
  CHECK_THAT(refusal("A title\ngroup;score;year\nA;1;2015\n"),
             mentions("no column \"value\"; the columns on line 2 are \"group\", \"score\", \"year\""));
}

TEST_CASE("read_csv splits at spaces only when told to", "[io]") {
  const std::string file = "group   value\n  A  1.5\n  B  0.25 \n\"A\" -2\n";
  CHECK_THAT(refusal(file), mentions("--delimiter"));
  auto options = columns();
  options.delimiter = ' ';
  CHECK(contents(read(file, options)) == clean());
}

TEST_CASE("read_csv keeps the same county in two states apart", "[io]") {
  const auto data = read("state,county,value\nMN,Lake,1\nIN,Lake,2\nMN,Cook,3\nMN,Lake,4\n",
                         {.value = "value", .groups = {"state", "county"}});
  CHECK(contents(data) == Contents{{{"MN", "Lake"}, {1, 4}}, {{"IN", "Lake"}, {2}}, {{"MN", "Cook"}, {3}}});
  CHECK(data.groups.name(1) == "IN / Lake");
}

TEST_CASE("read_csv keeps names that look like markup or formulas", "[io]") {
  CHECK(
      contents(read("group,value\n<b>x</b>,1\n\"a,\"\"b\"\"\",2\n=1+1,3\n#4,4\n\"Big\" Lake,5\n")) ==
      Contents{
          {{"<b>x</b>"}, {1}}, {{"a,\"b\""}, {2}}, {{"=1+1"}, {3}}, {{"#4"}, {4}}, {{"\"Big\" Lake"}, {5}}});
}

TEST_CASE("read_csv points out near-duplicate names and totals", "[io]") {
  CHECK_THAT(notes(read("group,value\nNorth,1\nNORTH,2\n")),
             mentions("\"North\" (line 2) and \"NORTH\" (line 3)"));
  CHECK(contents(read("group,value\nA,1.5\nB,0.25\nA,-2\nTotal,-0.25\n")) == clean());
  CHECK_THAT(notes(read("group,value\nA,1\nTotal,7\n")), mentions("Kept \"Total\" on line 3"));
}

TEST_CASE("read_csv filters by any value of a column, and by every column", "[io]") {
  const std::string file = "group,value,kind,year\nA,1,x,1\nA,2,y,1\nB,text,z,1\nA,4,x,2\nA,5,X,1\n";
  auto options = columns();
  options.where = {{"kind", "x"}, {"KIND", "y"}, {"year", "1"}};
  const auto data = read(file, options);
  CHECK(contents(data) == Contents{{{"A"}, {1, 2}}});
  CHECK(data.filtered_rows == 3);
  CHECK_THAT(notes(data), mentions("Left out rows with \"X\""));

  options.where = {{"kind", "w"}};
  CHECK_THAT(refusal(file, options), mentions("its values are \"x\", \"y\", \"z\", \"X\""));
  options.where = {{"kind", "y"}, {"year", "2"}};
  CHECK_THAT(refusal(file, options), mentions("no row matches all"));
}

TEST_CASE("read_csv names the cause when a file is not a usable table", "[io]") {
  CHECK_THAT(refusal(" \n"), mentions("empty"));
  CHECK_THAT(refusal("group,value\n"), mentions("no rows of data"));
  CHECK_THAT(refusal("group,value\nA,NA\n"), mentions("has no numbers"));
  CHECK_THAT(refusal("group,value\nA,1\n,2\n,3\n"), mentions("merged"));
  CHECK_THAT(refusal("group,value\n\"A,1\nB,2\n"), mentions("line 2 opens a quote"));
  CHECK_THAT(refusal("group,value\nA,1\nB\n"), mentions("line 3, which starts with \"B\", has 1 cell"));
  CHECK_THAT(refusal("group,value\n\"1\",\"A\",5\n"), mentions("name every column"));
  CHECK_THAT(refusal("PK\x03\x04"), mentions(".xlsx"));
  CHECK_THAT(refusal("\x1F\x8B"), mentions("gzip"));
  CHECK_THAT(refusal("[{\"group\": 1}]"), mentions("JSON"));
  CHECK_THAT(refusal(std::string(100, '\0')), mentions("binary"));
  CHECK_THAT(refusal("group,value\n\xCC\xEE\xF1\xEA\xE2\xE0,1\n"), mentions("not look like Windows-1252"));
  CHECK_THAT(refusal("group,value\nA,x\x1B[2J\n"), mentions("\"x?[2J\""));
}

TEST_CASE("read_csv checks its options", "[io]") {
  const std::string file = "group,value\nA,1\n";
  CHECK_THAT(refusal(file, {.groups = {"group"}}), mentions("value is empty"));
  CHECK_THAT(refusal(file, {.value = "value"}), mentions("groups is empty"));
  CHECK_THAT(refusal(file, {.value = "value", .groups = {"value"}}), mentions("twice"));
  CHECK_THAT(refusal(file, {.value = "value", .groups = {"group"}, .delimiter = '"'}),
             mentions("delimiter is"));
  CHECK_THAT(refusal(file, {.value = "value", .groups = {"group"}, .decimal = ';'}), mentions("decimal is"));
}

TEST_CASE("read_csv reads a path and names it in errors", "[io]") {
  const ScratchFolder scratch;
  const auto path = scratch.path() / "scores.csv";
  CHECK_THROWS_WITH(kindred::io::read_csv(path, columns()),
                    mentions("scores.csv: the file cannot be opened"));
  CHECK_THROWS_WITH(kindred::io::read_csv(scratch.path(), columns()), mentions("is a folder"));
  std::ofstream(path) << "group,value\nA,1.5\nB,0.25\nA,-2\n";
  CHECK(contents(kindred::io::read_csv(path, columns())) == clean());
}

}  // namespace read_csv_test
