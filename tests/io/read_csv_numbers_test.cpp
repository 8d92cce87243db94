#include <kindred/io/read_csv.hpp>

#include <string>
#include <vector>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace read_csv_numbers_test {

using csv_support::column_of;
using csv_support::columns;
using csv_support::notes;
using csv_support::read;
using csv_support::refusal;
using Cells = std::vector<std::string>;
using Values = std::vector<double>;

struct Spelling {
  Cells cells;
  Values values;
  std::string unit;
};

const std::string euro = "\xE2\x82\xAC";

TEST_CASE("read_csv keeps the number as it is written, and reports the unit", "[io]") {
  const std::vector<Spelling> spellings{
      {{"$1,200.50", "-$5", "$-6", "$ 7", "$.5", "0", "$ -"}, {1200.5, -5, -6, 7, 0.5, 0, 0}, "$"},
      {{"($1,200.00)", "$(3.50)", "$ (4)", "$2-"}, {-1200, -3.5, -4, -2}, "$"},
      {{"(1,200.00)", "3.25", "4.50-"}, {-1200, 3.25, -4.5}, ""},
      {{"1.234,50 " + euro, "-2" + euro, euro + " 3,5", "(4,00) " + euro, "5,- " + euro},
       {1234.5, -2, 3.5, -4, 5},
       euro},
      {{"1\xC2\xA0"
        "234,5\xC2\xA0kr",
        "kr 3"},
       {1234.5, 3},
       "kr"},
      {{"R$ 1.234,56", "R$2"}, {1234.56, 2}, "R$"},
      {{"CHF 1'200.-", "CHF 3.50"}, {1200, 3.5}, "CHF"},
      {{"Rs.50", "Rs. 1,23,456.5"}, {50, 123456.5}, "Rs."},
      {{"$12/h", "$9.5/h"}, {12, 9.5}, "$/h"},
      {{"12%", "12.5 %", "-3%", "(4%)", "%5"}, {12, 12.5, -3, -4, 5}, "%"},
      {{"20 ms", "1.5e3ms", "+3 ms"}, {20, 1500, 3}, "ms"},
      {{"3 eV", "1e2 eV"}, {3, 100}, "eV"},
      {{"5 \xC2\xB5g/m3", "6 \xCE\xBCg/m3"}, {5, 6}, "\xC2\xB5g/m3"},
      {{"\xE2\x88\x92"
        "3,5 \xC2\xB0"
        "C"},
       {-3.5},
       "\xC2\xB0"
       "C"},
      {{"2 days", "1 day"}, {2, 1}, "days"},
      {{"7 CFU/100 mL"}, {7}, "CFU/100 mL"},
      {{"1:02:03", "0:00:01.5", "100:00:00", "-0:01:00", "0:00:13,500"},
       {3723, 1.5, 360'000, -60, 13.5},
       "s"},
      {{"1:02:03", "59:30"}, {3723, 3570}, "s"},
      {{"1:02.5", "1:03"}, {62.5, 63}, "s"},
      {{"1 day, 2:00:00", "0 days 00:00:05"}, {93'600, 5}, "s"},
      {{"1h 2m 3s", "2m30.5s", "1 hr 5 min", "45s"}, {3723, 150.5, 3900, 45}, "s"},
      {{"45m", "1h30m", "2h", "30s"}, {2700, 5400, 7200, 30}, "s"},
      {{"PT1H2M3S", "PT5M", "PT0.5S", "1:2:3"}, {3723, 300, 0.5, 3723}, "s"},
      {{"5 ug/l", "6 \xC2\xB5g/L"}, {5, 6}, "ug/l"},
      {{"1 inch", "2 inches", "3 in."}, {1, 2, 3}, "inch"},
  };
  for (const Spelling& spelling : spellings) {
    CAPTURE(spelling.cells);
    const auto data = read(column_of(spelling.cells));
    CHECK(data.groups.values(0) == spelling.values);
    CHECK(data.groups.is_plain(0));
    CHECK(data.unit == spelling.unit);
    CHECK_THAT(notes(data), mentions("Read cells such as"));
  }
}

TEST_CASE("read_csv refuses mixed units, naming both", "[io]") {
  CHECK_THAT(
      refusal(column_of({"20 kg", "44.1 lb"})),
      mentions("line 3, column \"value\": \"44.1 lb\" is in \"lb\", but \"20 kg\" on line 2 is in \"kg\""));
  for (const Cells& cells :
       {Cells{"5 ms", "5 s"}, Cells{"5 m", "5 ms"}, Cells{"5 mW", "5 MW"}, Cells{"$5", euro + "5"},
        Cells{"$5k", "$5M"}, Cells{"5%", "0.05"}, Cells{"5", "<5 kg"}, Cells{"1:02:03", "58"},
        Cells{"2h", "45m"}, Cells{"1:02:03", "58 min"}, Cells{"1h30m", "5 kg"}}) {
    CHECK_THAT(refusal(column_of(cells)), mentions("one unit"));
  }
}

TEST_CASE("read_csv refuses text that only starts or ends like a number", "[io]") {
  const std::string cell =
      GENERATE(as<std::string>{}, "P001", "5 Jan", "5 May 2024", "3/4", "5 to 10", "5 ft 10", "1.5x10^3",
               "3:15 PM", "5 or more", "$", "$$5", "-$-5", "5 +- 1", "~5", "<>5", "1:2", "PT", "3s 2m",
               "None detected", "nanometres");
  CHECK_THAT(refusal(column_of({cell})), mentions("is not a finite number"));
}

TEST_CASE("read_csv gives advice that does not bias the result", "[io]") {
  CHECK_THAT(refusal(column_of({"ND"})), mentions("as in <0.5"));
  CHECK_THAT(refusal(column_of({"<LOD"})), mentions("as in <0.5"));
  CHECK_THAT(refusal(column_of({"10-20"})), mentions("--upper"));
  CHECK_THAT(refusal(column_of({"-"})), mentions("--missing"));
  CHECK_THAT(refusal(column_of({"5 kg", "-999"})), mentions("--missing"));
}

TEST_CASE("read_csv reads 3:45 only when the file says what it means", "[io]") {
  for (const Cells& cells : {Cells{"3:45", "4:10"}, Cells{"1:02", "1:02:03"}, Cells{"10:00", "0:20:03"}})
    CHECK_THAT(refusal(column_of(cells)), mentions("could be minutes and seconds, or hours and minutes"));
  for (const auto& [name, seconds] : {std::pair{"lap (mm:ss)", 225.0}, std::pair{"sleep hh:mm", 13'500.0}}) {
    const auto data = read(std::string("group,") + name + "\nA,3:45\n", {.value = name, .groups = {"group"}});
    CHECK(data.groups.values(0) == Values{seconds});
  }
}

TEST_CASE("read_csv does not guess the thousands of money", "[io]") {
  CHECK(read(column_of({"$1,200", "$950"}, ',')).groups.values(0) == Values{1200, 950});
  CHECK(read(column_of({"$3.459"}, ',')).groups.values(0) == Values{3.459});
  CHECK_THAT(refusal(column_of({"$1,200"})), mentions("could be 1200 or 1.2"));
  CHECK_THAT(refusal(column_of({"1.200 " + euro}, ',')), mentions("could be 1.2 or 1200"));
  CHECK_THAT(refusal(column_of({"1,200 ms", "950 ms"}, ',')), mentions("could be 1200 or 1.2"));
  CHECK_THAT(refusal("group,value\nA,$1,200\n"), mentions("could be one number or two cells"));
  CHECK_THAT(refusal(column_of({"1.50-", "2.50+"})), mentions("could have a sign at its end"));
}

TEST_CASE("read_csv skips the usual words for a missing value", "[io]") {
  const Cells cells{"1",   "NaN", "nan", "-nan", "null", "NULL", "None",   "#N/A",    "#DIV/0!", "n.a.",
                    "\\N", ".",   "?",   "..",   "NaN%", "$nan", "nan ms", "No data", "#SPILL!"};
  const auto data = read(column_of(cells));
  CHECK(data.groups.values(0) == Values{1});
  CHECK(data.skipped_rows == cells.size() - 1);
}

TEST_CASE("read_csv matches the caller's codes as text, or by value", "[io]") {
  auto options = columns();
  options.missing = {"-9999", "refused", "-"};
  const auto data = read(column_of({"1,5 kg", "-9999", "-9999,0", "-9.999 kg", "-9999 kg", "-9,999e3",
                                    "Refused", "-", "<-9999 kg"}),
                         options);
  CHECK(data.groups.records(0) == std::vector{kindred::Record::exact(1.5), kindred::Record::below(-9999)});
  CHECK(data.skipped_rows == 7);

  options.missing = {"999"};
  CHECK(read(column_of({"999", "0:16:39"}), options).groups.values(0) == Values{999});
}

}  // namespace read_csv_numbers_test
