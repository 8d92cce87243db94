// Optional: spreads ABC's simulations over MPI ranks. Nothing else in kindred includes this header, or needs
// MPI. A simulation depends only on the seed and its index, so the result has the same bits as one process's.
#pragma once

#include <mpi.h>

#include <bit>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <kindred/abc_density_estimate.hpp>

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
    // A copy keeps these messages apart from the caller's.
    MPI_Comm_dup(communicator, &ranks_);
    MPI_Comm_set_errhandler(ranks_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(ranks_, &rank_);
    MPI_Comm_size(ranks_, &size_);
  }
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;
  ~MpiTeam() { MPI_Comm_free(&ranks_); }

  /// Folds in something that must be the same on every rank.
  void expect(std::uint64_t word) { digest_ = split_mix(digest_ ^ word); }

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
    expect(count);
    for (const auto& table : tables) {
      for (const std::byte byte : table.first(table.size() / count)) expect(static_cast<std::uint64_t>(byte));
    }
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
    if (failure) throw std::runtime_error("kindred: " + *failure);
    if (!agree)
      reject(function, "the fit", "different on another rank",
             "needs the same data, settings and build on all");
  }

  /// Tells the others, unless a meeting has already ended the fit.
  void fail(const std::string& message) {
    if (!over_) exchange("rank " + text(rank_) + " failed: " + message);
  }

 private:
  static constexpr std::string_view function = "mpi::abc_density_estimate";

  // The message of the last rank that has one, and whether all the digests are equal.
  std::pair<std::optional<std::string>, bool> exchange(const std::optional<std::string>& failure) {
    const auto digest = static_cast<std::int64_t>(digest_ / 2);
    std::int64_t largest[] = {failure ? rank_ : -1, digest, -digest};
    MPI_Allreduce(MPI_IN_PLACE, largest, 3, MPI_INT64_T, MPI_MAX, ranks_);
    const bool agree = largest[1] == -largest[2];
    over_ = largest[0] >= 0 || !agree;
    if (largest[0] < 0) return {std::nullopt, agree};
    std::string message = failure.value_or("");
    int length = static_cast<int>(message.size());
    MPI_Bcast(&length, 1, MPI_INT, static_cast<int>(largest[0]), ranks_);
    message.resize(length);
    MPI_Bcast(message.data(), length, MPI_CHAR, static_cast<int>(largest[0]), ranks_);
    return {message, agree};
  }

  MPI_Comm ranks_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  std::uint64_t digest_ = 0;
  bool over_ = false;
};

}  // namespace detail

namespace mpi {

/// Every rank calls it with the same arguments, and gets the whole fit. If one rank throws, all do. Only the
/// calling thread uses MPI.
template <class Source, class... Stages>
Posterior abc_density_estimate(MPI_Comm communicator, Source&& groups, const Method<Stages...>& method,
                               Options options = {}, const Prior& prior = {},
                               const std::optional<Grid>& grid = detail::no_grid) {
  detail::MpiTeam team(communicator);
  try {
    GroupedData data = to_grouped_data(std::forward<Source>(groups));
    team.expect(options.seed);
    for (std::size_t group = 0; group < data.size(); ++group) {
      team.expect(group);
      for (const Record& record : data.records(group)) {
        for (const double part : {record.lower, record.upper, record.count, record.weight})
          team.expect(std::bit_cast<std::uint64_t>(part));
      }
    }
    team.meet();
    options.distributor = std::ref(team);
    Posterior fit = kindred::abc_density_estimate(std::move(data), method, options, prior, grid);
    team.meet();
    return fit;
  } catch (const std::exception& error) {
    team.fail(error.what());
    throw;
  } catch (...) {
    team.fail("an exception of unknown type");
    throw;
  }
}

}  // namespace mpi
}  // namespace kindred
