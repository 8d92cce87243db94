#include <kindred/core/executor.hpp>

#include <algorithm>
#include <vector>

#include "support/catch.hpp"

namespace executor_test {

using kindred::detail::Runner;

TEST_CASE("Every job runs once on any number of threads", "[core]") {
  for (const std::size_t threads : {1, 2, 7}) {
    for (const std::size_t count : {0, 1, 5, 10'001}) {
      std::vector<int> runs(count);
      Runner(threads).for_each("test", 1, count, [&](std::size_t i) { ++runs[i]; });
      CHECK(runs == std::vector<int>(count, 1));
    }
  }
}

TEST_CASE("A failed job stops the rest", "[core]") {
  std::size_t started = 0;
  const auto job = [&](std::size_t) {
    if (++started == 10) throw std::domain_error("tenth");
  };
  CHECK_THROWS_AS(Runner(1).for_each("test", 1, 1'000, job), std::domain_error);
  CHECK(started == 10);
}

TEST_CASE("An executor that skips its task is refused", "[core]") {
  Runner runner(2, [](std::size_t, const std::function<void()>&) {});
  CHECK_THROWS_WITH(runner.for_each("test", 1, 3, [](std::size_t) {}), mentions("options.executor"));
}

}  // namespace executor_test
