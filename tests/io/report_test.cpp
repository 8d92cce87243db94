#include <cstddef>
#include <limits>
#include <locale>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/report.hpp>

#include "io/drawing_support.hpp"
#include "support/catch.hpp"

namespace report_test {

using namespace drawing_support;
using namespace kindred::io;
using Strings = std::vector<std::string>;

std::string page(const Digest& digest) {
  std::ostringstream out;
  write_report(out, digest);
  return out.str();
}

Strings sections(const std::string& html) { return between(html, "<section id=\"", "\""); }

Strings summary_rows(const std::string& html) {
  return between(between(html, "<tbody>", "</tbody>").at(0), "<tr>", "</tr>");
}

TEST_CASE("the report has a panel and a row for each group, and needs no other file", "[io]") {
  const std::size_t groups = GENERATE(1U, 3U, 27U, 300U);
  const std::string html = page(bell_digest(groups));
  CHECK(occurrences(html, "<figure class=\"panel\"") == groups);
  CHECK(occurrences(html, "class=\"band\"") == groups);
  CHECK(summary_rows(html).size() == groups);
  CHECK(occurrences(html, "id=\"rank-top\"") == (groups > 60 ? 1U : 0U));
  CHECK(balanced(html));
  CHECK(html.size() < 40000 + 5000 * groups);
  for (const char* outside : {"<script", "<link", "src=", "url(", "@import"})
    CHECK(occurrences(html, outside) == 0);
  for (const std::string& link : between(html, "href=\"", "\"")) {
    REQUIRE(link.starts_with('#'));
    if (groups < 100) REQUIRE(occurrences(html, " id=\"" + link.substr(1) + '"') == 1);
  }
}

TEST_CASE("the report puts warnings first, and leaves out what it has nothing for", "[io]") {
  Digest digest = bell_digest(3);
  digest.warnings = {"Many values are tied."};
  const std::string html = page(digest);
  CHECK(sections(html) == Strings{"warnings", "guide", "overview", "ranks", "groups", "summary", "settings"});
  CHECK_THAT(html, mentions("<li>Many values are tied.</li>") && mentions("<th>Seed</th><td>12345</td>"));
  CHECK_THAT(html, mentions("id=\"densities\"") && mentions("id=\"shrinkage\"") && !mentions("no warnings"));
  for (GroupDigest& group : digest.groups) group.rank_probabilities.clear();
  CHECK(occurrences(page(digest), "ranks\"") == 0);
  CHECK(sections(page(bell_digest(1))) == Strings{"guide", "groups", "summary", "settings"});
}

TEST_CASE("the report gathers panels under their parents", "[io]") {
  const std::string html = page(bell_digest(4));
  const Strings branches = between(html, "<section class=\"branch\"", "</section>");
  REQUIRE(branches.size() == 2);
  CHECK(between(branches[0], "<bdi>", "<") == Strings{"r0", "region", "g0", "g2"});
  CHECK(between(branches[1], "<bdi>", "<") == Strings{"r1", "region", "g1", "g3"});
}

TEST_CASE("the report's table is in order of rank, with each number under its heading", "[io]") {
  Digest digest = bell_digest(2);
  digest.groups[1].median = 4.75;
  digest.groups[1].mean_lower = 4.9;
  digest.groups[1].mean_upper = 5.1;
  const std::string html = page(digest);
  CHECK(between(between(html, "<thead>", "</thead>").at(0), "<th>", "</th>") ==
        Strings{"Group", "n", "Posterior mean", "95% interval", "Sample mean", "Median", "SD", "Borrowing",
                "Expected rank"});
  const std::string first = summary_rows(html).at(0);
  CHECK(between(first, "<bdi>", "<") == Strings{"g1", "r1"});
  CHECK(between(first, "<td>", "<") ==
        Strings{"2", "5.00", "4.90 to 5.10", "5.50", "4.75", "1.00", "0.50", "1.0"});
}

TEST_CASE("the report keeps the digits of data far from zero", "[io]") {
  Digest digest = bell_digest(1);
  GroupDigest& group = digest.groups[0];
  for (double& x : digest.grid) x += 1.7e9;
  for (double* x : {group.values.data(), &group.mean, &group.mean_lower, &group.mean_upper}) *x += 1.7e9;
  CHECK_THAT(page(digest), mentions("<td>1700000004.5") && mentions("score \xE2\x88\x92 1700000000<"));
}

TEST_CASE("the report marks an empty group as predicted", "[io]") {
  Digest digest = bell_digest(2);
  for (std::size_t empty = 1; empty <= 2; ++empty) {
    digest.groups[empty - 1].values.clear();
    digest.groups[empty - 1].kde.clear();
    const std::string html = page(digest);
    CHECK(occurrences(html, "No values: predicted") == empty);
    CHECK(occurrences(html, "<td>&ndash;</td>") == empty);
    CHECK(occurrences(html, "id=\"shrinkage\"") == 2 - empty);
  }
}

TEST_CASE("the report takes a log axis only where it shows the groups better", "[io]") {
  const auto axis_of = [](std::vector<GroupDigest> groups) {
    const std::string html = page(digest_of(std::move(groups)));
    CHECK(balanced(html));
    return occurrences(html, "value (log scale)") > 0  ? "log"
           : occurrences(html, "(log-like scale)") > 0 ? "knee"
                                                       : "linear";
  };
  const GroupDigest low = own_group({"low"}, 2, 0.25, true);
  const GroupDigest high = own_group({"high"}, 9, 0.25, true);
  CHECK(axis_of({low, own_group({"near"}, 2.3, 0.25, true)}) == std::string("linear"));
  CHECK(axis_of({low, high}) == std::string("log"));
  CHECK(axis_of({own_group({"skewed"}, 0, 2, true)}) == std::string("log"));
  CHECK(axis_of({own_group({"either sign"}, 0, 1, false), low, high}) == std::string("knee"));
}

TEST_CASE("far-apart groups get panels with ranges of their own", "[io]") {
  const std::string html = page(digest_of({own_group({"a"}, 0, 1, false), own_group({"b"}, 1000, 1, false)}));
  CHECK(occurrences(html, "<b>its own x range</b>") == 1);
  CHECK_THAT(html, mentions(">1002<") && mentions(">-2<") && !mentions("values are off the axis"));
}

TEST_CASE("a stray value sets no axis of the report", "[io]") {
  Digest digest = digest_of({own_group({"a"}, 10, 2, false), own_group({"b"}, 11, 2, false)});
  GroupDigest& group = digest.groups[0];
  group.values.push_back(1e6);
  for (const double x : {9e5, 1e6, 1.1e6}) {
    group.own.x.push_back(x);
    for (auto* curve : {&group.own.density, &group.own.lower, &group.own.upper, &group.own.kde})
      curve->push_back(x == 1e6 ? 1e-5 / 25 : 0);
  }
  group.own.density[100] = 0;
  group.quantiles[2].upper = 1e6;
  const std::string html = page(digest);
  for (const std::string& label : texts(html)) {
    if (label.find_first_not_of("0123456789.e") == std::string::npos) CHECK(std::stod(label) <= 100);
  }
  CHECK_THAT(html,
             mentions("1 of 26 values is off") && mentions("1 group lies") && mentions("class=\"arrow\""));
}

TEST_CASE("the report shows notes, quantiles, atoms and hidden regions", "[io]") {
  Digest digest = digest_of({own_group({"a"}, 1, 0.5, true)});
  digest.notes = {"The method is laplace."};
  digest.quantile_labels = {".1", "0.50", "0.9"};
  digest.atoms = {0};
  GroupDigest& group = digest.groups[0];
  group.atoms = {{0.4, 0.3, 0.5}};
  group.hidden = {{5, std::numeric_limits<double>::infinity()}};
  group.values.clear();
  group.own.kde.clear();
  group.tally = {1e9, 1e9, {}};
  const std::string html = page(digest);
  CHECK(sections(html) == Strings{"notes", "guide", "quantiles", "atoms", "groups", "summary"});
  CHECK_THAT(html, mentions("<li>The method is laplace.</li>") && mentions("<th>Quantile 0.50</th>") &&
                       mentions(">40%<") && mentions("n = 1000000000;") && mentions("grey region") &&
                       !mentions("<b>KDE</b>") && !mentions("predicted"));
  CHECK(marks(html, "band").size() == 2);
}

TEST_CASE("the report of many groups shows those that stand out, and does not grow", "[io]") {
  Digest digest = fleet_digest(GENERATE(1000U, 8000U));
  // Neither is extreme in the whole fleet, only in its rack.
  digest.groups[450].mean *= 1.3;
  digest.groups[460].sd *= 3;
  const std::string html = page(digest);
  CHECK(sections(html) == Strings{"guide", "overview", "levels", "quantiles", "groups", "summary"});
  const Strings panels = between(html, "<figure class=\"panel\"", "</figcaption>");
  REQUIRE(panels.size() == summary_rows(html).size());
  CHECK(panels.size() <= 48);
  CHECK_THAT(panels.at(0), mentions("r4 / h460") && mentions("unusually wide"));
  CHECK_THAT(panels.at(1), mentions("r4 / h450") && mentions("unusually high"));
  CHECK_THAT(html, mentions("summary.csv") && mentions("densities.csv") && mentions(">r0 (100)<") &&
                       mentions("id=\"means\""));
  CHECK(balanced(html));
  CHECK(html.size() < 1'000'000);
  for (const std::string& link : between(html, "href=\"#", "\""))
    CHECK(occurrences(html, " id=\"" + link + '"') == 1);
}

TEST_CASE("no text given to the report becomes markup", "[io]") {
  const std::string name = "\"><i>x</i>";
  Digest digest = bell_digest(2);
  digest.title = digest.value_name = digest.groups[0].name = name;
  digest.level_names = digest.groups[0].path = {name, name};
  digest.settings = {{name, name}};
  digest.warnings = digest.notes = {name};
  const std::string html = page(digest);
  CHECK(occurrences(html, "<i>") == 0);
  CHECK(occurrences(html, "<b><bdi>&quot;&gt;&lt;i&gt;x&lt;/i&gt;</bdi></b>") == 1);
  CHECK(balanced(html));
}

TEST_CASE("the report ignores the stream's locale and format", "[io]") {
  struct Comma : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  std::ostringstream out;
  out.imbue(std::locale(out.getloc(), new Comma));
  out << std::hex << std::scientific;
  write_report(out, bell_digest(12));
  CHECK(out.str() == page(bell_digest(12)));
}

TEST_CASE("the report refuses a bad digest before it writes", "[io]") {
  const auto refuses = [](void (*spoil)(Digest&), const std::string& words) {
    Digest digest = bell_digest(2);
    spoil(digest);
    std::ostringstream out;
    CHECK_THROWS_WITH(write_report(out, digest), mentions(words));
    CHECK(out.str().empty());
  };
  refuses([](Digest& d) { d.groups.clear(); }, "groups is empty");
  refuses([](Digest& d) { d.grid[2] = 0; }, "grid[2] is 0");
  refuses([](Digest& d) { d.log_scale = true; }, "grid[0] is 0");
  refuses([](Digest& d) { d.level = 95; }, "level is 95");
  refuses([](Digest& d) { d.groups[1].upper.pop_back(); }, "\"g1\": the length of upper is 100");
  refuses([](Digest& d) { d.groups[1].path.pop_back(); }, "the length of path is 1");
  refuses([](Digest& d) { d.groups[1].rank_probabilities.pop_back(); }, "the length of rank_probabilities");
  refuses([](Digest& d) { d.quantiles = {0.5}; }, "the length of quantiles is 0");
  refuses([](Digest& d) { d.atoms = {0}; }, "the length of atoms is 0");
  refuses([](Digest& d) { d.groups[1].weights = {1}; }, "the length of weights");
  refuses([](Digest& d) { d.groups[1].own.x = {2, 1}; }, "own.x[1] is 1");
  refuses([](Digest& d) { d.groups[1].hidden = {{2, 1}}; }, "hidden region");
  refuses([](Digest& d) { d.groups[0].sd = std::numeric_limits<double>::quiet_NaN(); }, "sd is nan");
}

}  // namespace report_test
