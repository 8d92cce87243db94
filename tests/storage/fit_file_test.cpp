#include <kindred/io/fit_file.hpp>

#include <atomic>
#include <thread>

#include "io/scratch_folder.hpp"
#include "support/fits.hpp"
#include "support/saved.hpp"

namespace fit_file_test {

using namespace support;

GroupedData one_more(const std::string& host) {
  GroupedData more;
  more.add({"west", host}, 50);
  return more;
}

TEST_CASE("Threads that update one file at once lose nothing", "[storage]") {
  const ScratchFolder scratch;
  const std::filesystem::path file = scratch.path() / "fit";
  io::save_file(file, small_laplace_fit(), "mine");
  std::vector<std::thread> threads;
  for (const char* host : {"a", "b", "c", "d"})
    threads.emplace_back([&, host] { io::update_file(file, one_more(host)); });
  for (std::thread& thread : threads) thread.join();
  std::string note;
  CHECK(io::load_file(file, &note).size() == 7);
  CHECK(note == "mine");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.path()), {}) == 1);
}

TEST_CASE("A cancelled update or save leaves the file as it was", "[storage]") {
  const ScratchFolder scratch;
  const std::filesystem::path file = scratch.path() / "fit";
  const Posterior fit = small_laplace_fit();
  io::save_file(file, fit);
  const auto until = [](std::string_view stage) {
    return RunOptions{.progress = [stage](const Progress& now) { return now.stage != stage; }};
  };
  CHECK_THROWS_AS(io::update_file(file, one_more("a"), {}, until("fitting")), Cancelled);
  CHECK_THROWS_AS(io::update_file(file, one_more("a"), {}, until("saving")), Cancelled);
  const io::FileLock held(file);
  CHECK_THROWS_AS(io::update_file(file, one_more("a"), {}, until("waiting")), Cancelled);
  CHECK_THROWS_AS(io::save_file(file, small_abc_fit(), {}, until("waiting")), Cancelled);
  CHECK(bytes_of(io::load_file(file)) == bytes_of(fit));
  CHECK_THROWS_WITH(io::load_file(scratch.path() / "absent"), mentions("absent: the file cannot be opened"));
}

TEST_CASE("An update that fits a loaded fit again obeys its threads and memory limit", "[storage]") {
  const Posterior fit = loaded(bytes_of(small_abc_fit()));
  CHECK_THROWS_WITH(update(fit, one_more("a"), {}, {.memory_limit = 1}), mentions("memory limit"));
  std::atomic<std::size_t> most = 0;
  const auto counting = [&most](std::size_t count, const std::function<void()>& task) {
    most = (std::max)(most.load(), count);
    task();
  };
  CHECK(update(fit, one_more("a"), {}, {.threads = 3, .executor = counting}).size() == 4);
  CHECK(most == 3);
}

}  // namespace fit_file_test
