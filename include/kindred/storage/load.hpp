// Reads a fit: from its cache if this release has that model, and else from its saved results. This header
// defines what entry_points.hpp declares.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <istream>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/version.hpp>
#include <kindred/storage/convert.hpp>
#include <kindred/storage/entry_points.hpp>
#include <kindred/storage/envelope.hpp>
#include <kindred/storage/model_interface.hpp>
#include <kindred/storage/results.hpp>
#include <kindred/storage/v1/tables.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/estimate/cache.hpp>
#endif

namespace kindred::detail {

/// A version 1 fit that is saved again keeps its old body as its cache.
inline constexpr std::string_view version_1_tag = "format 1";

/// Whatever goes wrong in using a file's numbers is the file's fault, and is reported as that.
template <class Function>
auto blaming_the_file(Function use) {
  try {
    return use();
  } catch (const InvalidInput& error) {
    constexpr std::string_view prefix = "load: ";
    const std::string_view message = error.what();
    if (message.starts_with("load: the saved fit")) throw;
    reject_damaged(message.substr(message.starts_with(prefix) ? prefix.size() : 0));
  } catch (const std::runtime_error& error) {
    reject_damaged(error.what());
  }
}

inline DrawTable checked(DrawTable table, const FitFacts& facts) {
  const Index draws = facts.weights->size();
  const Index atoms = std::ssize(table.atoms);
  require_intact(table.masses.rows() == table.grid.size() && table.masses.cols() == draws &&
                     table.atom_masses.rows() == atoms && (atoms == 0 || table.atom_masses.cols() == draws) &&
                     table.atoms.size() >= facts.atoms.size() &&
                     (table.saved_means.size() == 0 || table.saved_means.size() == draws),
                 "the draws do not fit their density");
  bool is_sound = table.borrowing >= 0 && table.borrowing <= 1 && table.masses.minCoeff() >= 0 &&
                  (atoms == 0 || table.atom_masses.minCoeff() >= 0) && std::isfinite(table.saved_means.sum());
  for (Index i = 0; i < draws; ++i) {
    const double total = double{table.masses.col(i).sum()} + (atoms > 0 ? table.atom_masses.col(i).sum() : 0);
    is_sound = is_sound && std::abs(total - 1) < 0.01;
  }
  require_intact(is_sound, "the draws are out of range");
  return table;
}

/// A fit whose tables come from a file, and not from this release's model.
class LoadedFit final : public Fit {
 public:
  using Tables = std::function<DrawTable(std::size_t node)>;

  LoadedFit(FitFacts facts, bool adjusted, Tables tables, ModelCache cache)
      : facts_(std::move(facts)), adjusted_(adjusted), tables_(std::move(tables)), cache_(std::move(cache)) {}

  [[nodiscard]] const FitFacts& facts() const override { return facts_; }
  [[nodiscard]] ModelCache cache() const override { return cache_; }
  [[nodiscard]] bool was_adjusted() const override { return adjusted_; }

  [[nodiscard]] DrawTable table(std::size_t node, bool unadjusted) const override {
    if (unadjusted) reject_unadjusted("unadjusted_draws");
    return blaming_the_file([&] { return checked(tables_(node), facts_); });
  }

  [[nodiscard]] DrawTable new_table(std::size_t node, const Predictors& predictors) const override {
    if (!predictors.empty()) {
      reject("new_group", "the fit", "a loaded one without its model",
             "only the model knows what predictors say of a new group; update the fit first");
    }
    return table(node, false);
  }

  [[nodiscard]] const Regression& regression(std::size_t /*group*/) const override {
    static const Regression none;
    if (adjusted_) reject_unadjusted("regression");
    return none;
  }

 private:
  [[noreturn]] static void reject_unadjusted(const char* function) {
    reject(function, "the fit", "a loaded one", "a saved fit keeps only the adjusted draws");
  }

  FitFacts facts_;
  bool adjusted_;
  Tables tables_;
  ModelCache cache_;
};

/// Tries some nodes, from the first group to the root, so that damage shows on loading. Each costs a few
/// milliseconds.
inline bool holds_for_some_nodes(const Fit& fit,
                                 const std::function<bool(std::size_t, const Distribution&)>& holds) {
  constexpr std::size_t most_steps = 11;
  const std::size_t root = fit.facts().tree->root();
  const std::size_t steps = (std::min)(root, most_steps);
  for (std::size_t step = 0; step <= steps; ++step) {
    const std::size_t node = root * step / steps;
    if (!holds(node, checked(fit.table(node, false), fit.facts()).mean(*fit.facts().weights))) return false;
  }
  return true;
}

/// `facts` may be a later file's, which have the same data.
inline std::shared_ptr<const Fit> from_version_1(v1::Body body, FitFacts facts, std::string bytes) {
  const bool adjusted = body.facts.adjusted;
  require_intact(body.groups.size() == facts.data.size(), "the cache has other groups");
  const auto tables = std::make_shared<const v1::Tables>(std::move(body), facts.data, facts.tree, facts.grid);
  return std::make_shared<const LoadedFit>(
      std::move(facts), adjusted, [tables](std::size_t node) { return (*tables)(node); },
      ModelCache{std::string(version_1_tag), std::move(bytes)});
}

/// Null if the cache is of no use. One that no longer gives the saved densities is from another model,
/// whatever its tag says.
inline std::shared_ptr<const Fit> from_cache(const SavedFit& saved, const FitFacts& facts) {
  constexpr double tolerance = 0.005;  // In probability. Another compiler or CPU differs by far less.
  const auto fit = saved.cache.tag == version_1_tag
                       ? from_version_1(v1::read_body(saved.cache.bytes), facts, saved.cache.bytes)
                       : fit_from_cache(facts, saved.cache);
  const auto is_as_saved = [&](std::size_t node, const Distribution& now) {
    const Distribution then = density_from(from_bytes<SavedResult>(saved.results[node]), facts.grid);
    const auto agrees_at = [&](double x) {
      return std::abs(now.curve.below(x) - then.curve.below(x)) < tolerance;
    };
    return std::ranges::all_of(then.curve.grid().points(), agrees_at);
  };
  return fit && holds_for_some_nodes(*fit, is_as_saved) ? fit : nullptr;
}

/// Keeps only the draws `picks`, at equal weights, and says so.
inline void thin(FitFacts& facts, const std::vector<std::size_t>& picks) {
  const Index draws = std::ssize(picks);
  MatrixXd kept(facts.hyperparameters.rows(), draws);
  for (Index i = 0; i < draws; ++i) {
    require_intact(std::cmp_less(picks[i], facts.weights->size()), "a draw is unknown");
    kept.col(i) = facts.hyperparameters.col(static_cast<Index>(picks[i]));
  }
  facts.hyperparameters = std::move(kept);
  facts.weights = std::make_shared<const VectorXd>(VectorXd::Constant(draws, 1 / real(draws)));
  Diagnostics& run = facts.diagnostics;
  run.effective_sample_size = (std::min)(run.effective_sample_size, real(draws));
  const std::string note =
      "This fit was saved with a model that this release does not have. Its densities and scores are as they "
      "were saved. Its intervals and bands come from " +
      text(draws) + " coarse draws, until an update fits it again.";
  if (std::ranges::count(run.notes, note) == 0) run.notes.push_back(note);
}

inline std::shared_ptr<const Fit> from_results(SavedFit saved, FitFacts facts) {
  const bool in_full = saved.picks.empty();
  if (!in_full) thin(facts, saved.picks);
  const auto results = std::make_shared<const std::vector<std::string>>(std::move(saved.results));
  const auto tables = [results, grid = facts.grid, step = facts.diagnostics.step.value_or(0),
                       is_own = in_full && saved.release == version](std::size_t node) {
    return table_from(from_bytes<SavedResult>((*results)[node]), grid, step, is_own);
  };
  // With a tag, coarse draws are not saved again as if they were whole.
  return std::make_shared<const LoadedFit>(std::move(facts), saved.facts.adjusted, tables,
                                           ModelCache{in_full ? "" : "dropped"});
}

inline std::shared_ptr<const Fit> fit_in(Envelope file, std::string& note) {
  std::shared_ptr<const Fit> fit;
  if (file.version == 1) {
    v1::Body body = v1::read_body(file.body);
    note = body.facts.note;
    FitFacts facts = facts_from(body.facts);
    fit = from_version_1(std::move(body), std::move(facts), std::move(file.body));
  } else {
    auto saved = from_bytes<SavedFit>(std::exchange(file.body, {}));
    note = saved.facts.note;
    FitFacts facts = facts_from(saved.facts);
    require_intact(saved.results.size() == facts.tree->nodes(), "the results do not fit the tree");
    if (auto cached = from_cache(saved, facts)) return cached;
    fit = from_results(std::move(saved), std::move(facts));
  }
  require_intact(
      holds_for_some_nodes(*fit, [](std::size_t, const Distribution& d) { return std::isfinite(d.mean()); }),
      "a mean is not finite");
  return fit;
}

// NOLINTNEXTLINE(misc-definitions-in-headers)
KINDRED_API Posterior load_fit(std::istream& in, std::string* note) {
  Envelope file = read_envelope(in);
  std::string own_note;
  Posterior fit(blaming_the_file([&] { return fit_in(std::move(file), own_note); }));
  if (note != nullptr) *note = std::move(own_note);
  return fit;
}

}  // namespace kindred::detail
