// Preparing records: condensing, outliers, lattices and heaps.
#include <kindred/data/outliers.hpp>
#include <kindred/data/ties.hpp>

#include "support/catch.hpp"
#include "support/records.hpp"

namespace data_records_test {

using namespace support;
using namespace kindred::detail;

TEST_CASE("Condensing keeps the count and the mean and spans no valley", "[data]") {
  Rng rng(1);
  const Records records =
      exact_records(5'000, [&] { return rng.normal() + (rng.uniform() < 0.1 ? 100 : 0); });
  const Records few = condensed(records, 64);
  CHECK(few.size() <= 64);
  CHECK(total_count(few) == Approx(5'000));
  CHECK(moments_of(few).mean == Approx(moments_of(records).mean));
  CHECK(std::ranges::none_of(few, [](const Record& r) { return r.lower > 10 && r.lower < 90; }));
}

TEST_CASE("Heavy tails alone seldom make outliers", "[data]") {
  Rng rng(1);
  const auto has_outliers = [](const std::vector<Records>& groups) {
    const OutlierFinder finder(groups.size(), [&](std::size_t g) -> const Records& { return groups[g]; });
    return std::ranges::any_of(finder.find().inliers, [](Interval range) { return range != whole_line; });
  };
  int alarms = 0;
  for (int set = 0; set < 100; ++set) {
    std::vector<Records> groups;
    while (groups.size() < 8)
      groups.push_back(exact_records(
          40, [&] { return set % 2 == 0 ? std::exp(rng.normal()) : std::pow(rng.uniform(), -0.4); }));
    alarms += has_outliers(groups) ? 1 : 0;
    groups[3].push_back(set % 3 == 0 ? Record::above(1e6) : Record::exact(1e6));
    CHECK(has_outliers(groups));
  }
  CHECK(alarms <= 8);
}

TEST_CASE("The step of a lattice is found wherever it lies", "[data]") {
  Rng rng(1);
  for (const double step : {1.0, 0.1, 0.25, 5.0, 1e-3, 1e6}) {
    for (const double origin : {0.0, -7 * step, 2024.5 * step}) {
      CAPTURE(step, origin);
      const Records values =
          exact_records(30, [&] { return origin + step * std::round(std::exp(3 + 2 * rng.normal())); });
      CHECK(common_step(values) == Approx(step).epsilon(1e-9));
    }
  }
  CHECK(common_step(exact_records(30, [&] { return rng.normal(); })) == 0);
}

TEST_CASE("Round numbers are heaps and plain rounding is not", "[data]") {
  Rng rng(1);
  const auto age = [&] { return 40 + 10 * rng.normal(); };
  CHECK(find_heaps(exact_records(5'000, [&] { return std::round(age()); }), 2.5).empty());
  CHECK(find_heaps(exact_records(5'000, age), 2.5).empty());
  const std::vector<Heap> heaps = find_heaps(
      exact_records(5'000,
                    [&] { return rng.uniform() < 0.5 ? 10 * std::round(age() / 10) : std::round(age()); }),
      2.5);
  CHECK(heaps.size() >= 5);
  for (const Heap& heap : heaps) CHECK(std::fmod(heap.value, 10) == 0);
}

}  // namespace data_records_test
