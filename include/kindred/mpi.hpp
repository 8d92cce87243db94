// Optional: spreads ABC's simulations over MPI ranks. Nothing else in kindred includes this header, or needs
// MPI. A simulation depends only on the seed and its index, so the result has the same bits as one process's.
#pragma once

#include <mpi.h>

#include <climits>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <new>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc_density_estimate.hpp>
#include <kindred/storage/saved_facts.hpp>

namespace kindred {
namespace detail {

/// Every exchange starts with a meeting, and so does the end of a fit, however it ends. A rank that fails
/// thus always finds the others at their next meeting, and none is left waiting.
class MpiTeam {
 public:
  explicit MpiTeam(MPI_Comm communicator) {
    int started = 0;
    int finished = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (started == 0 || finished != 0)
      reject(function, "MPI", "not running", "MPI_Init_thread must come first");
    require_set(function, "communicator", communicator != MPI_COMM_NULL);
    int level = MPI_THREAD_SINGLE;
    int is_main = 0;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    if (level < MPI_THREAD_SERIALIZED && is_main == 0)
      reject(function, "the calling thread", "not MPI's main one", "must be, below MPI_THREAD_SERIALIZED");
    allows_threads_ = level > MPI_THREAD_SINGLE;
    int joins_two_groups = 0;
    MPI_Comm_test_inter(communicator, &joins_two_groups);
    if (joins_two_groups != 0)
      reject(function, "communicator", "an intercommunicator",
             "must have one group; use MPI_Intercomm_merge");
    // A copy keeps these messages apart from the caller's.
    MPI_Comm_dup(communicator, &ranks_);
    MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(ranks_, &rank_);
    MPI_Comm_size(ranks_, &size_);
  }
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;
  ~MpiTeam() { MPI_Comm_free(&ranks_); }

  /// The result does not depend on the threads, so where MPI allows only one, that is the default.
  void limit_threads(Options& options) const {
    if (allows_threads_) return;
    if (options.threads > 1) {
      reject(function, "threads", text(options.threads),
             "must be 1 under MPI_THREAD_SINGLE; ask MPI_Init_thread for MPI_THREAD_FUNNELED");
    }
    options.threads = 1;
    options.executor = {};
  }

  /// Folds in what must be the same on every rank.
  void expect(std::span<const std::byte> bytes) {
    for (const std::byte byte : bytes) digest_ = split_mix(digest_ ^ static_cast<std::uint64_t>(byte));
  }

  template <class... Values>
  void expect_values(const Values&... values) {
    const std::string bytes = to_bytes(values...);
    expect(std::as_bytes(std::span(bytes)));
  }

  /// A Distributor.
  void operator()(std::size_t count, const std::function<void(std::size_t, std::size_t)>& simulate,
                  const std::vector<std::span<std::byte>>& tables) {
    if (count > INT_MAX) reject(function, "simulations", text(count), "must be at most " + text(INT_MAX));
    std::vector<int> firsts(size_ + 1);
    std::vector<int> shares(size_);
    for (int rank = 0; rank < size_; ++rank) {
      firsts[rank + 1] = static_cast<int>(std::uint64_t{count} * (rank + 1) / size_);
      shares[rank] = firsts[rank + 1] - firsts[rank];
    }
    simulate(firsts[rank_], firsts[rank_ + 1]);
    // Priors and stages cannot be compared, but the first simulation that they give can.
    simulate(0, 1);
    expect_values(count);
    for (const auto& table : tables) expect(table.first(table.size() / count));
    meet();
    for (const auto& table : tables) {
      if (table.empty()) continue;
      MPI_Datatype record = MPI_DATATYPE_NULL;
      MPI_Type_contiguous(static_cast<int>(table.size() / count), MPI_BYTE, &record);
      MPI_Type_commit(&record);
      MPI_Allgatherv(MPI_IN_PLACE, 0, record, table.data(), shares.data(), firsts.data(), record, ranks_);
      MPI_Type_free(&record);
    }
  }

  /// Throws if another rank has failed, or if the ranks were not given the same fit.
  void meet() {
    const auto [failure, agree] = exchange(std::nullopt);
    if (failure && failure->kind == Kind::cancelled) throw Cancelled();
    if (failure && failure->kind == Kind::invalid_input) throw InvalidInput(failure->message);
    if (failure && failure->kind == Kind::out_of_memory) throw std::bad_alloc();
    if (failure) throw std::runtime_error(failure->message);
    if (!agree)
      reject(function, "the fit", "different on another rank",
             "needs the same data, settings and build on all");
  }

  /// Tells the others of the exception that is being handled, unless a meeting has already ended the fit.
  void fail() {
    const auto tell = [this](Kind kind, const std::string& message) {
      if (!over_) exchange(Failure{kind, "kindred: rank " + text(rank_) + " failed: " + message});
    };
    try {
      throw;
    } catch (const Cancelled& error) {
      tell(Kind::cancelled, error.what());
    } catch (const InvalidInput& error) {
      tell(Kind::invalid_input, error.what());
    } catch (const std::bad_alloc& error) {
      tell(Kind::out_of_memory, error.what());
    } catch (const std::exception& error) {
      tell(Kind::other, error.what());
    } catch (...) {
      tell(Kind::other, "an exception of unknown type");
    }
  }

 private:
  static constexpr std::string_view function = "mpi::abc_density_estimate";

  enum class Kind { cancelled, invalid_input, out_of_memory, other };

  struct Failure {
    Kind kind = Kind::other;
    std::string message{};
  };

  // The failure of the last rank that has one, and whether all the digests are equal.
  std::pair<std::optional<Failure>, bool> exchange(const std::optional<Failure>& own) {
    const auto digest = static_cast<std::int64_t>(digest_ / 2);
    std::int64_t largest[] = {own ? rank_ : -1, digest, -digest};
    MPI_Allreduce(MPI_IN_PLACE, largest, 3, MPI_INT64_T, MPI_MAX, ranks_);
    const bool agree = largest[1] == -largest[2];
    over_ = largest[0] >= 0 || !agree;
    if (largest[0] < 0) return {std::nullopt, agree};
    auto [kind, message] = own.value_or(Failure());
    int head[] = {static_cast<int>(kind), static_cast<int>(message.size())};
    MPI_Bcast(head, 2, MPI_INT, static_cast<int>(largest[0]), ranks_);
    message.resize(head[1]);
    MPI_Bcast(message.data(), head[1], MPI_CHAR, static_cast<int>(largest[0]), ranks_);
    return {Failure{static_cast<Kind>(head[0]), message}, agree};
  }

  MPI_Comm ranks_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  std::uint64_t digest_ = 0;
  bool over_ = false;
  bool allows_threads_ = false;
};

}  // namespace detail

namespace mpi {

/// Every rank calls it with the same arguments, and gets the whole fit. If one rank throws, all do, and
/// `Cancelled`, `InvalidInput` and `bad_alloc` keep their types. Only the calling thread uses MPI.
template <class Source, class... Stages>
Posterior abc_density_estimate(MPI_Comm communicator, Source&& groups, const Method<Stages...>& method,
                               Options options = {}, const Prior& prior = {},
                               const std::optional<Grid>& grid = detail::no_grid) {
  detail::MpiTeam team(communicator);
  try {
    team.limit_threads(options);
    GroupedData data = to_grouped_data(std::forward<Source>(groups));
    team.expect_values(options.seed, options.adjust);
    for (std::size_t group = 0; group < data.size(); ++group)
      team.expect_values(data.path(group), data.records(group));
    team.meet();
    options.distributor = std::ref(team);
    Posterior fit = kindred::abc_density_estimate(std::move(data), method, options, prior, grid);
    // Any setting or stage that made a difference shows in the result.
    team.expect_values(fit.weights(), fit.diagnostics());
    const detail::Fit& made = detail::fit_of(fit);
    for (std::size_t node = 0; node < made.facts().tree->nodes(); ++node) {
      const detail::DrawTable table = made.table(node, false);
      team.expect_values(table.grid.points(), table.support, table.masses, table.atoms, table.atom_masses);
    }
    team.meet();
    return fit;
  } catch (...) {
    team.fail();
    throw;
  }
}

}  // namespace mpi
}  // namespace kindred
