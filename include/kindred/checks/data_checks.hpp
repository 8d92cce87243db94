// Warnings and notes that follow from the records alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/checks/wording.hpp>
#include <kindred/data/prepare.hpp>
#include <kindred/posterior/diagnostics.hpp>

namespace kindred::detail {

inline void check_outliers(const GroupedData& data, const PreparedData& prepared,
                           std::vector<Warning>& warnings) {
  std::vector<std::pair<std::size_t, std::size_t>> outliers;  // Group and position.
  for (std::size_t g = 0; g < data.size(); ++g) {
    const Records& apart = prepared.groups[g]->outliers;
    if (apart.empty()) continue;
    const Records records = data.records(g);
    for (std::size_t i = 0; i < records.size(); ++i) {
      const auto found = std::ranges::lower_bound(apart, records[i].lower, {}, &Record::lower);
      if (found != apart.end() && found->lower == records[i].lower && found->upper == records[i].upper)
        outliers.emplace_back(g, i);
    }
  }
  std::string message;
  if (!outliers.empty()) {
    const auto phrase = [&](std::size_t k) {
      const auto [g, i] = outliers[k];
      return text(data.values(g)[i], 15) + " in group " + in_quotes(data.name(g)) +
             (data.line(g, i) > 0 ? " (line " + text(data.line(g, i)) + ")" : "");
    };
    message = "Outliers lie far from the rest of their group: " + some_of(outliers.size(), phrase) +
              ". Each counts in its own group's tail, mean and sd, and in no other group's. Remove any that "
              "are mistakes. ";
  }
  for (std::size_t k = 0; k < prepared.repeated_far.size() && k < 3; ++k) {
    const std::string value = text(prepared.repeated_far[k].lower, 15);
    message.append("The far value ")
        .append(value)
        .append(" repeats. If it is a code for a missing value, leave it out (--missing ")
        .append(value);
    message.append("); if it is real, name it in Prior::atoms (--atoms ").append(value).append("). ");
  }
  if (message.empty()) return;
  message.pop_back();
  warnings.push_back({Warning::Kind::stray_values, std::move(message)});
}

/// A pile is a value that occurs far more often than its neighbours, and matters to the whole or to one
/// group.
inline Records piles_in(const PreparedData& prepared) {
  constexpr double least_count = 5;
  constexpr double times_neighbours = 4;
  constexpr double share_of_all = 0.01;
  constexpr double share_of_group = 0.1;
  constexpr Index neighbours = 3;
  const Records& values = prepared.exact;
  std::vector<double> large_in_a_group;
  for (const auto& own : prepared.groups) {
    const Records& group = own->inliers;
    const double least = (std::max)(least_count, share_of_group * total_count(group));
    for (const Record& record : group) {
      if (record.is_exact() && record.count >= least) large_in_a_group.push_back(record.lower);
    }
  }
  std::sort(large_in_a_group.begin(), large_in_a_group.end());
  const double total = total_count(values);
  Records piles;
  for (Index i = 0; i < std::ssize(values); ++i) {
    const double x = values[i].lower;
    const double count = values[i].count;
    if (count < least_count || (count < share_of_all * total &&
                                !std::binary_search(large_in_a_group.begin(), large_in_a_group.end(), x)))
      continue;
    double nearby = 0;
    for (Index k = (std::max<Index>)(0, i - neighbours); k <= i + neighbours && k < std::ssize(values); ++k)
      nearby = (std::max)(nearby, k == i ? 0 : values[k].count);
    if (count > times_neighbours * nearby) piles.push_back(values[i]);
  }
  std::sort(piles.begin(), piles.end(), [](const Record& a, const Record& b) {
    return std::pair(-a.count, a.lower) < std::pair(-b.count, b.lower);
  });
  return piles;
}

/// Ties matter where most values repeat, in steps that are coarse beside a group's spread.
inline void check_ties(const PreparedData& prepared, const Settings& settings,
                       std::vector<Warning>& warnings) {
  constexpr double coarse_share = 0.25;
  constexpr std::size_t most_atoms = 4;  // More piles than these are heaping.
  if (settings.distorts() || settings.prior.discrete || prepared.exact.empty()) return;
  const Records piles = piles_in(prepared);
  const double usual = settings.options.observation ? 0 : usual_step(prepared.exact);
  const double step = usual > coarse_share * prepared.preprocessing.usual_sd ? usual : 0;
  if (step > 0 || piles.size() > most_atoms) {
    const Record most = (std::ranges::max)(prepared.exact, {}, &Record::count);
    warnings.push_back(
        {Warning::Kind::ties,
         "The data have many ties, such as " + text(std::round(most.count), 15) + " values at " +
             text(most.lower, 10) +
             ". A density may show them as steps or spikes. If the values were rounded, "
             "give the rounding width (--rounding" +
             (step > 0 ? ' ' + text(step, 6) : "") +
             "). If they are exact, as counts and ratings are, set Prior::discrete (--discrete)."});
  }
  if (piles.empty() || piles.size() > most_atoms) return;
  std::string flag;
  for (const Record& pile : piles) flag.append(flag.empty() ? "" : ",").append(text(pile.lower, 15));
  const auto phrase = [&](std::size_t i) {
    const double percent = 100 * piles[i].count / total_count(prepared.exact);
    // A pile that is a small share of all values is a large share of its own group.
    return (percent < 1 ? text(std::round(piles[i].count), 15) + " values" : text(percent, 2) + '%') +
           " at " + text(piles[i].lower, 15);
  };
  warnings.push_back(
      {Warning::Kind::pile, "Values pile up: " + some_of(piles.size(), phrase) +
                                ". A density can show that only as a narrow peak. To give such a value a "
                                "probability of its own, name it in Prior::atoms (--atoms " +
                                flag + ")."});
}

}  // namespace kindred::detail
