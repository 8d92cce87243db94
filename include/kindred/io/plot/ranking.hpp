// Groups in order: by sample mean, and by expected rank.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include <kindred/io/digest.hpp>

namespace kindred::detail::drawing {

/// Of a group that has values. Summing differences keeps the digits of data far from zero.
inline double sample_mean(const io::GroupDigest& group) {
  double sum = 0;
  for (const double value : group.values) sum += value - group.values.front();
  return group.values.front() + sum / static_cast<double>(group.values.size());
}

struct GroupMeans {
  std::size_t group = 0;
  double sample = 0;
  double posterior = 0;
};

/// For the groups that have values.
inline std::vector<GroupMeans> group_means(const io::Digest& digest) {
  std::vector<GroupMeans> means;
  for (std::size_t i = 0; i < digest.groups.size(); ++i) {
    const io::GroupDigest& group = digest.groups[i];
    if (!group.values.empty()) means.push_back({i, sample_mean(group), group.mean});
  }
  return means;
}

inline std::vector<std::size_t> by_expected_rank(const io::Digest& digest) {
  std::vector<std::size_t> order(digest.groups.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::sort(order.begin(), order.end(), [&digest](std::size_t a, std::size_t b) {
    return std::pair(digest.groups[a].expected_rank, a) < std::pair(digest.groups[b].expected_rank, b);
  });
  return order;
}

/// 1 for the highest sample mean; 0 for a group without values. Ties share the best rank.
inline std::vector<std::size_t> sample_ranks(const io::Digest& digest) {
  std::vector<GroupMeans> means = group_means(digest);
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
