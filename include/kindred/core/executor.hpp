// Threads, progress and cancellation.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <string_view>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/core/linkage.hpp>

namespace kindred {

/// Calls `task` `count` times, on any threads and at any overlap, and returns when all calls have.
/// The calls share one queue of work and never throw.
using Executor = std::function<void(std::size_t count, const std::function<void()>& task)>;

/// Shares `count` simulations among processes; <kindred/mpi.hpp> has one. It calls `simulate(first, last)`
/// for this process's share, then fills in the others' shares of each table, which has `count` equal records.
using Distributor =
    std::function<void(std::size_t count, const std::function<void(std::size_t, std::size_t)>& simulate,
                       const std::vector<std::span<std::byte>>& tables)>;

struct Progress {
  double fraction = 0;  ///< Of the whole fit. Never falls.
  std::string_view stage;
};

/// Return false to cancel. Called from any worker, one call at a time.
using ProgressCallback = std::function<bool(const Progress&)>;

namespace detail {

KINDRED_API void run_on_new_threads(std::size_t count, const std::function<void()>& task);

/// 0 means one for each core. Beyond 1,024, threads would only cost memory.
inline std::size_t thread_count(std::size_t asked) {
  return std::clamp<std::size_t>(asked > 0 ? asked : std::thread::hardware_concurrency(), 1, 1024);
}

/// Runs a fit's parallel loops and keeps its progress.
class Runner {
 public:
  using Job = std::function<void(std::size_t)>;

  explicit Runner(std::size_t threads, Executor executor = {}, ProgressCallback progress = {})
      : threads_(thread_count(threads)),
        executor_(executor ? std::move(executor) : Executor(run_on_new_threads)),
        progress_(std::move(progress)) {}

  [[nodiscard]] std::size_t threads() const { return threads_; }
  [[nodiscard]] double reached() const { return reached_; }

  /// Runs jobs 0 to `count` - 1 and takes progress to `until`. Each worker calls `make_job` once, so a job
  /// may own scratch space. The first exception stops the rest and is rethrown here.
  KINDRED_API void run(std::string_view stage, double until, std::size_t count,
                       const std::function<Job()>& make_job);

  /// The same, for jobs that need no scratch space.
  void for_each(std::string_view stage, double until, std::size_t count, const Job& job) {
    run(stage, until, count, [&job] { return job; });
  }

  void report(std::string_view stage, double fraction) {
    reached_ = (std::max)(reached_, fraction);
    if (progress_ && !progress_({reached_, stage})) throw Cancelled();
  }

 private:
  std::size_t threads_;
  Executor executor_;
  ProgressCallback progress_;
  double reached_ = 0;
};

#if KINDRED_DEFINITIONS
void run_on_new_threads(std::size_t count, const std::function<void()>& task) {
  std::vector<std::thread> threads;
  threads.reserve(count);
  try {
    while (threads.size() + 1 < count) threads.emplace_back(task);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads give the same result
  }
  task();
  for (auto& thread : threads) thread.join();
}

void Runner::run(std::string_view stage, double until, std::size_t count,
                 const std::function<Job()>& make_job) {
  const std::size_t batch = std::clamp<std::size_t>(count / threads_ / 64, 1, 64);
  const double from = reached_;
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> failed = false;
  std::size_t done = 0;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto work = [&]() noexcept {
    std::unique_lock lock(mutex, std::defer_lock);
    try {
      const Job job = make_job();
      for (std::size_t first = 0; (first = next.fetch_add(batch)) < count;) {
        const std::size_t last = (std::min)(count, first + batch);
        for (std::size_t i = first; i < last && !failed; ++i) job(i);
        lock.lock();
        if (failed) return;
        done += last - first;
        report(stage, done == count
                          ? until
                          : from + (until - from) * static_cast<double>(done) / static_cast<double>(count));
        lock.unlock();
      }
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  if (count > 0) executor_((std::min)(threads_, count), work);
  if (failure) std::rethrow_exception(failure);
  if (done != count) reject("kindred", "options.executor", "back early", "must run its task and wait for it");
}
#endif

}  // namespace detail
}  // namespace kindred
