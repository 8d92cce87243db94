#include <kindred/data/groups.hpp>

#include <array>
#include <list>
#include <map>
#include <ranges>
#include <span>

#include <kindred/data/hierarchy.hpp>

#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace groups_test {

struct Sensor {
  std::string label;
  std::list<float> readings;
};

}  // namespace groups_test

template <>
struct kindred::GroupTraits<groups_test::Sensor> {
  static const auto& name(const groups_test::Sensor& sensor) { return sensor.label; }
  static const auto& values(const groups_test::Sensor& sensor) { return sensor.readings; }
};

namespace groups_test {

using namespace support;

TEST_CASE("Any range of ranges of numbers is groups", "[core]") {
  const auto check = [](auto&& groups) {
    const GroupedData data = to_grouped_data(groups);
    CHECK(data.paths() == std::vector<Path>{{"0"}, {"1"}});
    CHECK(data.values(1) == std::vector<double>{3, 4});
  };
  const int table[2][2] = {{1, 2}, {3, 4}};
  check(table);
  check(std::list<std::vector<float>>{{}, {3, 4}});
  check(std::array{std::span(table[0]), std::span(table[1])});
  check(std::vector{vector_of({1}), vector_of({3, 4})});
  check(std::array{std::views::iota(0, 3), std::views::iota(3, 5)});
  Matrix<double> columns(2, 2);
  columns << 1, 3, 2, 4;
  check(columns.colwise());
}

TEST_CASE("Names and their order survive", "[core]") {
  const std::map<int, std::vector<Sensor>> floors{{1, {{"west", {1}}, {"east", {2}}}}, {2, {{"west", {3}}}}};
  const GroupedData data = to_grouped_data(floors);
  CHECK(data.paths() == std::vector<Path>{{"1", "west"}, {"1", "east"}, {"2", "west"}});
  CHECK(data.name(1) == "east");
  CHECK(data.name(2) == "2 / west");

  struct Row {
    std::string state;
    int score;
  };
  const GroupedData rows = group_by(std::vector<Row>{{"b", 1}, {"a", 2}, {"b", 3}}, &Row::score, &Row::state);
  CHECK(rows.name(0) == "b");
  CHECK(rows.values(0) == std::vector<double>{1, 3});
}

TEST_CASE("A repeated name or an uneven tree is refused and loses nothing", "[core]") {
  GroupedData data;
  data.add_group({"north", "a"}, {1});
  CHECK_THROWS_WITH(data.add_group({"north", "a"}, {2}), mentions("north / a"));
  CHECK_THROWS_WITH(data.add({"b"}, 2), mentions("must have 2 names"));
  CHECK(data.size() == 1);
  CHECK(data.values(0) == std::vector<double>{1});
}

TEST_CASE("A hierarchy numbers its nodes level by level", "[core]") {
  const Hierarchy tree(std::vector<Path>{{"n", "a"}, {"s", "a"}, {"n", "b"}});
  CHECK(tree.levels() == 3);
  CHECK(tree.root() == 5);
  CHECK(tree.children(3) == std::vector<std::size_t>{0, 2});
  CHECK(tree.path(tree.parent(1)) == Path{"s"});
  CHECK(detail::node_sizes(tree, {1, 2, 4}) == std::vector<std::size_t>{1, 2, 4, 5, 2, 7});
}

}  // namespace groups_test
