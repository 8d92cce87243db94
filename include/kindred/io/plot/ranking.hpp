// Groups in order of sample mean, and the ranks that matter to some of them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include <kindred/io/digest.hpp>
#include <kindred/io/digest/reading.hpp>

namespace kindred::detail::drawing {

struct GroupMeans {
  std::size_t group = 0;
  double sample = 0;
  double posterior = 0;
};

/// For the groups that have a sample mean.
inline std::vector<GroupMeans> group_means(const io::Digest& digest) {
  std::vector<GroupMeans> means;
  for (std::size_t i = 0; i < digest.groups.size(); ++i) {
    const io::GroupDigest& group = digest.groups[i];
    if (const auto mean = tally_of(group).mean) means.push_back({i, *mean, capped(group.mean)});
  }
  return means;
}

/// Open-ended records have no sample mean, and ranks among the other groups alone would mislead.
inline bool has_sample_ranks(const io::Digest& digest) {
  return std::none_of(digest.groups.begin(), digest.groups.end(), [](const io::GroupDigest& group) {
    return group.tally && group.tally->count > 0 && !group.tally->mean;
  });
}

/// 1 for the highest sample mean; 0 for a group without such a rank. Ties share the best rank.
inline std::vector<std::size_t> sample_ranks(const io::Digest& digest) {
  std::vector<GroupMeans> means = has_sample_ranks(digest) ? group_means(digest) : std::vector<GroupMeans>();
  std::sort(means.begin(), means.end(), [](const auto& a, const auto& b) { return a.sample > b.sample; });
  std::vector<std::size_t> ranks(digest.groups.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    const bool tied = i > 0 && means[i].sample == means[i - 1].sample;
    ranks[means[i].group] = tied ? ranks[means[i - 1].group] : i + 1;
  }
  return ranks;
}

/// Ranks counted from 0, with `end` one past the last.
struct RankSpan {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

/// The ranks that matter to some of the groups: all but 2% at each end of every row, and the sample ranks.
/// On the whole axis, the top 20 of 400 groups would be a sliver.
inline RankSpan rank_span(const io::Digest& digest, const std::vector<std::size_t>& rows) {
  const std::size_t count = digest.groups.size();
  if (rows.size() == count) return {0, count};
  const std::vector<std::size_t> by_sample = sample_ranks(digest);
  RankSpan span{count, 0};
  const auto cover = [&span](std::size_t rank) {
    span = {(std::min)(span.begin, rank), (std::max)(span.end, rank + 1)};
  };
  for (const std::size_t group : rows) {
    if (by_sample[group] > 0) cover(by_sample[group] - 1);
    double before = 0;
    for (std::size_t rank = 0; rank < count; ++rank) {
      const double through = before + digest.groups[group].rank_probabilities[rank];
      if (through > 0.02 && before < 0.98) cover(rank);
      before = through;
    }
  }
  return span.begin < span.end ? span : RankSpan{0, count};
}

}  // namespace kindred::detail::drawing
