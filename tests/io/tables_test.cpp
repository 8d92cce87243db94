#include <kindred/io/tables.hpp>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <locale>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "io/csv_support.hpp"
#include "support/catch.hpp"

namespace tables_test {

using kindred::io::Digest;

Digest one_group(const std::string& name, double shift = 0, double scale = 1) {
  const auto at = [=](double x) { return shift + scale * x; };
  Digest digest;
  digest.grid = {at(0), at(0.5), at(1)};
  auto& group = digest.groups.emplace_back();
  group.name = name;
  group.values = {at(0.25), at(0.5)};
  group.density = {0.5, 1.5, 1e-320};
  group.lower = {0.25, 1, 0};
  group.upper = {1, 2, 1.0 / 3};
  group.mean = at(0.5);
  group.mean_lower = at(0.25);
  group.mean_upper = at(0.75);
  group.sd = scale * 0.125;
  group.median = at(0.5);
  group.expected_rank = 1;
  group.borrowing = 0.5;
  return digest;
}

std::string written(void (*write)(std::ostream&, const Digest&), const Digest& digest) {
  struct Commas : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  // None of this may show in the output.
  std::ostringstream out;
  out.imbue(std::locale(std::locale::classic(), new Commas));
  out << std::setprecision(1) << std::setw(200);
  write(out, digest);
  return out.str();
}

TEST_CASE("write_densities has a row for each group and grid point", "[io]") {
  CHECK(written(kindred::io::write_densities, one_group("A")) ==
        "group,x,mean,lower,upper\nA,0,0.5,0.25,1\nA,0.5,1.5,1,2\nA,1,0,0,0.333333333\n");
}

TEST_CASE("write_densities keeps x exact for shifted and scaled data", "[io]") {
  const auto [shift, scale] =
      GENERATE(std::pair{1.7e9, 1e-3}, std::pair{0.0, 1e-9 / 3}, std::pair{0.1, 1e9 / 3});
  const Digest digest = one_group("A", shift, scale);
  const auto data =
      csv_support::read(written(kindred::io::write_densities, digest), {.value = "x", .groups = {"group"}});
  CHECK(data.groups.values(0) == digest.grid);
}

TEST_CASE("write_densities refuses a curve that does not fit the grid", "[io]") {
  Digest digest = one_group("A");
  digest.groups[0].upper.pop_back();
  CHECK_THROWS_WITH(written(kindred::io::write_densities, digest), mentions("\"A\" is 2"));
}

TEST_CASE("write_summary leaves the sample mean of an empty group empty", "[io]") {
  Digest digest = one_group("A", 1.7e9);
  digest.groups.push_back(one_group("B").groups[0]);
  digest.groups[1].values.clear();
  CHECK(written(kindred::io::write_summary, digest) ==
        "group,n,sample_mean,mean,mean_lower,mean_upper,sd,median,rank,borrowing\n"
        "A,2,1700000000.375,1700000000.5,1700000000.25,1700000000.75,0.125,1700000000.5,1,0.5\n"
        "B,0,,0.5,0.25,0.75,0.125,0.5,1,0.5\n");
}

TEST_CASE("write_densities gives a group's own x when it has one", "[io]") {
  Digest digest = one_group("A");
  digest.groups[0].own = {{7, 8}, {1, 1}, {0.5, 0.25}, {2, 3}, {}};
  CHECK(written(kindred::io::write_densities, digest) ==
        "group,x,mean,lower,upper\nA,7,1,0.5,2\nA,8,1,0.25,3\n");
}

TEST_CASE("write_densities rounds for many groups, but keeps points apart", "[io]") {
  const auto [shift, scale] =
      GENERATE(std::pair{1.7e9, 1e-3 / 3}, std::pair{0.0, 1e-9 / 3}, std::pair{-1.0, 7.0 / 3});
  Digest digest = one_group("A", shift, scale);
  digest.groups.resize(301, one_group("B").groups[0]);
  const std::string file = written(kindred::io::write_densities, digest);
  CHECK_THAT(file, mentions(",0.33333\n"));
  const std::vector<double> x = csv_support::read(file, {.value = "x", .groups = {"group"}}).groups.values(0);
  CHECK(x == std::vector{digest.grid[0], x.at(1), digest.grid[2]});
  CHECK(std::abs(x[1] - digest.grid[1]) < 0.001 * scale / 2);
  digest.groups[1].density.clear();
  CHECK_THROWS_WITH(written(kindred::io::write_densities, digest), mentions("without a stream"));
}

TEST_CASE("write_summary adds the quantiles as they were typed, and takes n from the tally", "[io]") {
  Digest digest = one_group("A");
  digest.quantiles = {0.99};
  digest.groups[0].quantiles = {{0.9, 0.8, 1}};
  digest.groups[0].tally = {1e9, 10, {}};
  CHECK_THAT(written(kindred::io::write_summary, digest), mentions("borrowing\nA,1000000000,,0.5,"));
  digest.quantile_labels = {".990"};
  CHECK_THAT(written(kindred::io::write_summary, digest),
             mentions("borrowing,q.990,q.990_lower,q.990_upper\n") && mentions(",1,0.5,0.9,0.8,1\n"));
  digest.groups[0].quantiles.clear();
  CHECK_THROWS_WITH(written(kindred::io::write_summary, digest), mentions("quantiles of \"A\" is 0"));
}

TEST_CASE("write_atoms has a row for each group and atom", "[io]") {
  Digest digest = one_group("A");
  digest.atoms = {0, 100};
  CHECK_THROWS_WITH(written(kindred::io::write_atoms, digest), mentions("atoms of \"A\" is 0"));
  digest.groups[0].atoms = {{0.4, 0.3, 0.5}, {0.01, 0, 0.02}};
  CHECK(written(kindred::io::write_atoms, digest) ==
        "group,x,mean,lower,upper\nA,0,0.4,0.3,0.5\nA,100,0.01,0,0.02\n");
}

TEST_CASE("print_summary gives only the ends of a long ranking", "[io]") {
  Digest digest = one_group("A");
  digest.groups.resize(1000, digest.groups[0]);
  for (std::size_t g = 0; g < 1000; ++g) {
    digest.groups[g].name = 'g' + std::to_string(g);
    digest.groups[g].expected_rank = static_cast<double>(1000 - g);
  }
  const std::string table = written(kindred::io::print_summary, digest);
  CHECK(std::count(table.begin(), table.end(), '\n') == 22);
  CHECK_THAT(table, mentions("borrowing\ng999 ") && mentions("\n... 980 groups rank between these ...\ng9 "));
}

TEST_CASE("names stay text in a spreadsheet, and numbers stay as they are", "[io]") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<b>x</b>", "<b>x</b>"}, {"a,\"b\"", "\"a,\"\"b\"\"\""},
      {"=1+1", "'=1+1"},        {"-1+1", "'-1+1"},
      {"+A1", "'+A1"},          {"@SUM(A1)", "'@SUM(A1)"},
      {"\t=1", "\"'\t=1\""},    {"a;=1", "\"a;=1\""},
      {"a\n=1", "\"a\n=1\""},   {"-5", "-5"},
      {"+2.5", "+2.5"},         {"-", "-"}};
  for (const auto& [name, field] : cases) {
    CHECK_THAT(written(kindred::io::write_densities, one_group(name)), mentions('\n' + field + ",0,"));
    CHECK_THAT(written(kindred::io::write_summary, one_group(name)), mentions('\n' + field + ",2,"));
  }
}

TEST_CASE("print_summary aligns wide, accented and unprintable names", "[io]") {
  Digest digest = one_group("Par\xC3\xA1");
  for (const char* name : {"\xE6\x9D\xB1\xE4\xBA\xAC", "a\n\x1B[2J"})
    digest.groups.push_back(one_group(name).groups[0]);
  digest.groups[2].values.clear();
  CHECK(written(kindred::io::print_summary, digest) ==
        "group   n  sample_mean   mean  mean_lower  mean_upper     sd  median  rank  borrowing\n"
        "Par\xC3\xA1    2        0.375  0.500       0.250       0.750  0.125   0.500  1.00       0.50\n"
        "\xE6\x9D\xB1\xE4\xBA\xAC    2        0.375  0.500       0.250       0.750  0.125   0.500  1.00      "
        " 0.50\n"
        "a ?[2J  0            -  0.500       0.250       0.750  0.125   0.500  1.00       0.50\n");
}

TEST_CASE("print_summary keeps the digits that matter at any shift or scale", "[io]") {
  CHECK_THAT(written(kindred::io::print_summary, one_group("A", 1.7e9)), mentions(" 1700000000.375 "));
  CHECK_THAT(written(kindred::io::print_summary, one_group("A", 0, 1e-9)), mentions(" 3.75e-10 "));
  CHECK_THAT(written(kindred::io::print_summary, one_group("A", 0, 1e9)), mentions(" 375000000 "));
}

}  // namespace tables_test
