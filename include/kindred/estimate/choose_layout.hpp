// The data choose the common axis, and whether groups share one frame or have their own.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/laplace/fit.hpp>
#include <kindred/model/layout.hpp>

namespace kindred::detail {

/// The axis that the caller chose, or else the linear one and up to `most` others.
inline std::vector<Axis> axes_to_try(const Settings& settings, const std::vector<Spots>& groups,
                                     const Spots& pooled, std::size_t most) {
  if (settings.scale() == Scale::log) return {{Axis::Kind::log}};
  return candidate_axes(groups, pooled, settings.support(), settings.scale() == Scale::linear ? 0 : most);
}

inline Account best_of(std::vector<Account> accounts) {
  return std::move(*std::max_element(accounts.begin(), accounts.end(),
                                     [](const Account& a, const Account& b) { return a.score < b.score; }));
}

inline Account best_shared_account(const Settings& settings, const Spots& pooled, Runner& runner) {
  constexpr std::size_t other_axes = 4;
  const std::vector<Axis> axes = axes_to_try(settings, {pooled}, pooled, other_axes);
  std::vector<Account> accounts(axes.size());
  runner.for_each("finding frames", 0, axes.size(), [&](std::size_t i) {
    accounts[i] =
        shared_account(pooled, axes[i], settings.support(), settings.distorts() || settings.prior.base);
  });
  return best_of(std::move(accounts));
}

inline Account best_own_account(const Settings& settings, const Bulks& bulks, const Spots& pooled,
                                Runner& runner) {
  constexpr std::size_t other_axes = 2;
  constexpr int most_rounds = 12;
  const std::vector<Axis> axes = axes_to_try(settings, bulks.groups, pooled, other_axes);
  std::vector<Account> accounts(axes.size());
  runner.for_each("finding frames", 0, axes.size(), [&](std::size_t i) {
    Runner alone(1);
    accounts[i] = first_frames(bulks.groups, *bulks.tree, axes[i]);
    if (!accounts[i].groups.empty())
      improve_frames(accounts[i], bulks.groups, *bulks.tree, most_rounds, settings.distorts(), alone);
  });
  return best_of(std::move(accounts));
}

/// What the Gaussian process adds to an account's score, by a rough `laplace` fit. The default prior stands
/// in for the caller's, whose parts may be costly or meant for another link.
inline double gain_from_shapes(const Layout& layout, const Settings& plain, const Bulks& bulks,
                               Runner& runner) {
  constexpr double close_enough = 1;
  LaplaceFit fit(layout, laplace_basis_size(plain, layout, bulks), bulks.tree,
                 tallies_of(layout, bulks, runner), runner);
  fit.climb(close_enough);
  return fit.gain_over_base();
}

inline bool own_frames_win(const Account& own, const Account& shared, const Settings& settings,
                           const Bulks& bulks, const Spots& pooled, Runner& runner) {
  // A lead of this much log likelihood for each value means that groups barely overlap.
  constexpr double clear_lead = 0.7;
  // A shared frame must win by this much. Wrongly chosen, it puts mass where a group has none, while own
  // frames only waste a little.
  constexpr double margin = 4;
  // The rough fits overrate shapes that stand in for a shift, by about this share of what they make up.
  constexpr double overrated = 0.25;
  const double lead = own.score - shared.score;
  // Shapes add less to own frames than to a shared one, so they cannot make up a clear deficit.
  if (!(lead > -2 * margin) || lead > clear_lead * own.size) return lead > 0;
  const Settings plain{settings.function,
                       "laplace",
                       {},
                       {.support = settings.prior.support, .scale = settings.prior.scale},
                       {}};
  const auto gain = [&](const Layout& layout) { return gain_from_shapes(layout, plain, bulks, runner); };
  return lead + overrated * std::abs(lead) + margin + gain(own_layout(plain, own, bulks)) >
         gain(shared_layout(plain, shared, bulks, pooled));
}

inline Layout choose_layout(const Settings& settings, const Bulks& bulks, Runner& runner) {
  // So many groups are enough to choose from. The rest then need only a few rounds.
  constexpr std::size_t groups_to_choose_from = 160;
  constexpr int rounds_for_all = 2;
  const std::vector<std::size_t> chosen = some_groups(*bulks.tree, bulks.groups, groups_to_choose_from);
  if (chosen.size() > 1 && !settings.needs_shared_frame()) {
    const bool all = chosen.size() == bulks.groups.size();
    const Bulks some = subset(bulks, chosen);
    const Spots pooled = some.pooled();
    Account own = best_own_account(settings, some, pooled, runner);
    const Account shared = best_shared_account(settings, pooled, runner);
    if (!own.groups.empty() && own_frames_win(own, shared, settings, some, pooled, runner)) {
      if (all) return own_layout(settings, std::move(own), bulks);
      Account whole = first_frames(bulks.groups, *bulks.tree, own.frames.axis);
      whole.frames.set_outline(own.frames.outline);
      improve_frames(whole, bulks.groups, *bulks.tree, rounds_for_all, settings.distorts(), runner);
      return own_layout(settings, std::move(whole), bulks);
    }
    if (all) return shared_layout(settings, shared, bulks, pooled);
  }
  const Spots pooled = bulks.pooled();
  return shared_layout(settings, best_shared_account(settings, pooled, runner), bulks, pooled);
}

}  // namespace kindred::detail
