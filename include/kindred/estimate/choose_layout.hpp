// The data choose the common axis, and whether groups share one frame or have their own.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdio>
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
 if (knob("DEBUG",0)>1) std::fprintf(stderr, "cand %d %g %g\n", int(axes[i].kind), axes[i].origin, accounts[i].score);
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
  const double lead = own.score - shared.score;
  if (knob("DEBUG", 0) > 0)
    std::fprintf(
        stderr,
        "own %.1f axis %d peaks %zu nu %.1f tau %.3f %.3f| shared %.1f axis %d peaks %zu nu %.1f | N %.0f\n",
        own.score, int(own.frames.axis.kind), own.frames.outline.peaks.size(), own.frames.outline.freedom,
        own.frames.location.scales[0], own.frames.log_spread.scales[0], shared.score,
        int(shared.frames.axis.kind), shared.frames.outline.peaks.size(), shared.frames.outline.freedom,
        own.size);
  if (knob("FORCE", 0) != 0) return knob("FORCE", 0) > 0;
  if (knob("DEBUG", 0) > 0) for (const Account* acc : {&own, &shared}) { for (auto& p : acc->frames.outline.peaks) std::fprintf(stderr, "(%.3f %.3f %.3f)", p.weight, p.centre, p.width); std::fprintf(stderr, " origin %g\n", acc->frames.axis.origin); }
  if (!(lead > -knob("LOW", 10)) || lead > knob("CL", clear_lead) * own.size) return lead > 0;
  const Settings plain{settings.function,
                       "laplace",
                       {},
                       {.support = settings.prior.support, .scale = settings.prior.scale},
                       {}};
  const double a = gain_from_shapes(own_layout(plain, own, bulks), plain, bulks, runner);
  const double b = gain_from_shapes(shared_layout(plain, shared, bulks, pooled), plain, bulks, runner);
  if (knob("DEBUG", 0) > 0) std::fprintf(stderr, "gains own %.1f shared %.1f => %.1f\n", a, b, lead + a - b);
  return lead + knob("LB", 0.25) * std::abs(lead) + a + knob("BIAS", 4) > b;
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
