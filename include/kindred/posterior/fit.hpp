// What a `Posterior` stands on: plain facts about the fit, and a way to make any group's draws.
#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include <kindred/core/observation.hpp>
#include <kindred/data/hierarchy.hpp>
#include <kindred/posterior/density_draws.hpp>
#include <kindred/posterior/diagnostics.hpp>
#include <kindred/regression/regression.hpp>

namespace kindred::detail {

struct Settings;

struct FitFacts {
  GroupedData data;
  std::shared_ptr<const Hierarchy> tree;
  Observation observation;
  Grid grid;
  bool shares_grid = true;
  std::vector<double> atoms{};
  std::shared_ptr<const VectorXd> weights{};
  MatrixXd hyperparameters{};  // A column for each draw.
  Diagnostics diagnostics{};
  std::shared_ptr<const Settings> request{};  // What the caller asked for. Saving and updating need it.
};

/// A model's insides, as bytes that only that model can read. The tag names the model and its version, and
/// must change whenever the same bytes would give other draws.
struct ModelCache {
  std::string tag{};
  std::string bytes{};
};

class Fit {
 public:
  Fit() = default;
  Fit(const Fit&) = delete;
  Fit& operator=(const Fit&) = delete;
  virtual ~Fit() = default;

  [[nodiscard]] virtual const FitFacts& facts() const = 0;

  /// For a group, or for a new one under an ancestor. Safe to call from many threads.
  [[nodiscard]] virtual DrawTable table(std::size_t node, bool unadjusted) const = 0;

  /// For a new group under the ancestor `node`, with these predictors.
  [[nodiscard]] virtual DrawTable new_table(std::size_t node, const Predictors& /*predictors*/) const {
    return table(node, false);
  }

  /// What `fit_from_cache` needs beside the facts. Without a tag, a saved fit holds every table in full.
  [[nodiscard]] virtual ModelCache cache() const { return {}; }

  [[nodiscard]] virtual bool was_adjusted() const = 0;
  [[nodiscard]] virtual const Regression& regression(std::size_t group) const = 0;
};

/// Keeps the tables that were made last, so that a loop over draws does not make one again for each.
class RecentTables {
 public:
  explicit RecentTables(std::shared_ptr<const Fit> fit) : fit_(std::move(fit)) {}

  [[nodiscard]] KINDRED_API std::shared_ptr<const DrawTable> get(std::size_t node, bool unadjusted);

 private:
  using Key = std::pair<std::size_t, bool>;

  static constexpr Index most_numbers = Index{1} << 26;  // 256 MiB: some 500 groups.

  std::shared_ptr<const Fit> fit_;
  std::mutex mutex_;
  std::map<Key, std::shared_ptr<const DrawTable>> tables_;
  std::deque<Key> order_;
  Index numbers_ = 0;
};

/// Each node's `DensityDraws`, made on first use and then kept, so that references to it last as long as the
/// fit.
class KeptDraws {
 public:
  explicit KeptDraws(const std::shared_ptr<const Fit>& fit)
      : facts_(&fit->facts()),
        recent_(std::make_shared<RecentTables>(fit)),
        slots_(2 * facts_->tree->nodes()) {}

  [[nodiscard]] KINDRED_API const DensityDraws& get(std::size_t node, bool unadjusted);

 private:
  const FitFacts* facts_;
  std::shared_ptr<RecentTables> recent_;
  std::vector<std::atomic<const DensityDraws*>> slots_;
  std::mutex mutex_;
  std::deque<DensityDraws> kept_;
};

#if KINDRED_DEFINITIONS
std::shared_ptr<const DrawTable> RecentTables::get(std::size_t node, bool unadjusted) {
  const Key key{node, unadjusted};
  if (const std::lock_guard lock(mutex_); tables_.contains(key)) return tables_.at(key);
  auto table = std::make_shared<const DrawTable>(fit_->table(node, unadjusted));
  const std::lock_guard lock(mutex_);
  if (!tables_.emplace(key, table).second) return table;
  order_.push_back(key);
  for (numbers_ += table->masses.size(); numbers_ > most_numbers && order_.size() > 1; order_.pop_front()) {
    numbers_ -= tables_.at(order_.front())->masses.size();
    tables_.erase(order_.front());
  }
  return table;
}

const DensityDraws& KeptDraws::get(std::size_t node, bool unadjusted) {
  std::atomic<const DensityDraws*>& slot = slots_[2 * node + (unadjusted ? 1 : 0)];
  if (const DensityDraws* const known = slot.load(std::memory_order_acquire)) return *known;
  DensityDraws draws([recent = recent_, node, unadjusted] { return recent->get(node, unadjusted); },
                     facts_->weights, facts_->grid);
  const std::lock_guard lock(mutex_);
  if (slot.load() == nullptr) slot.store(&kept_.emplace_back(std::move(draws)), std::memory_order_release);
  return *slot.load();
}
#endif

}  // namespace kindred::detail
