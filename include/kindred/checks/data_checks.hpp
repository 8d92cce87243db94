// Warnings and notes that follow from the records alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include <kindred/checks/wording.hpp>
#include <kindred/model/sorted_data.hpp>
#include <kindred/posterior/diagnostics.hpp>
#include <kindred/posterior/hidden.hpp>

namespace kindred::detail {

inline void check_strays(const GroupedData& data, const SortedData& sorted, std::vector<Warning>& warnings) {
  std::vector<std::pair<std::size_t, std::size_t>> strays;  // Group and position.
  for (std::size_t g = 0; g < data.size(); ++g) {
    const Aside& aside = sorted.asides[g];
    if (aside.bumps.empty()) continue;
    const std::vector<Record> records = data.records(g);
    for (std::size_t i = 0; i < records.size(); ++i) {
      const double x = records[i].lower;
      const bool is_atom = std::binary_search(sorted.reading.atoms.begin(), sorted.reading.atoms.end(), x);
      if (records[i].is_exact() && !is_atom && (x < aside.bulk.lower || x > aside.bulk.upper))
        strays.emplace_back(g, i);
    }
  }
  std::string message;
  if (!strays.empty()) {
    const auto phrase = [&](std::size_t k) {
      const auto [g, i] = strays[k];
      return text(data.values(g)[i], 15) + " in group " + in_quotes(data.name(g)) +
             (data.line(g, i) > 0 ? " (line " + text(data.line(g, i)) + ")" : "");
    };
    message = "Stray values lie far from the rest of their group: " + some_of(strays.size(), phrase) +
              ". Each counts in its own group's tail, mean and sd, and in no other group's. Remove any that "
              "are mistakes. ";
  }
  for (std::size_t k = 0; k < sorted.repeated_far.size() && k < 3; ++k) {
    const std::string value = text(sorted.repeated_far[k].lower, 15);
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
inline Spots piles_in(const SortedData& sorted) {
  constexpr double least_count = 5;
  constexpr double times_neighbours = 4;
  constexpr double share_of_all = 0.01;
  constexpr double share_of_group = 0.1;
  constexpr Index neighbours = 3;
  const Spots& values = sorted.exact;
  std::vector<double> large_in_a_group;
  for (const Spots& group : sorted.recorded) {
    const double least = (std::max)(least_count, share_of_group * total_weight(group));
    for (const Spot& spot : group) {
      if (spot.is_exact() && spot.weight >= least) large_in_a_group.push_back(spot.lower);
    }
  }
  std::sort(large_in_a_group.begin(), large_in_a_group.end());
  const double total = total_weight(values);
  Spots piles;
  for (Index i = 0; i < std::ssize(values); ++i) {
    const auto [x, same, count] = values[i];
    if (count < least_count || (count < share_of_all * total &&
                                !std::binary_search(large_in_a_group.begin(), large_in_a_group.end(), x)))
      continue;
    double nearby = 0;
    for (Index k = (std::max<Index>)(0, i - neighbours); k <= i + neighbours && k < std::ssize(values); ++k)
      nearby = (std::max)(nearby, k == i ? 0 : values[k].weight);
    if (count > times_neighbours * nearby) piles.push_back(values[i]);
  }
  std::sort(piles.begin(), piles.end(), [](const Spot& a, const Spot& b) {
    return std::pair(-a.weight, a.lower) < std::pair(-b.weight, b.lower);
  });
  return piles;
}

/// Ties matter where most values repeat, in steps that are coarse beside a group's spread.
inline void check_ties(const SortedData& sorted, const Settings& settings, std::vector<Warning>& warnings) {
  constexpr double coarse_share = 0.25;
  constexpr std::size_t most_atoms = 4;  // More piles than these are heaping.
  if (settings.distorts() || sorted.exact.empty()) return;
  const Spots piles = piles_in(sorted);
  const double step = settings.options.observation
                          ? 0
                          : lattice_step(sorted.exact, coarse_share * usual_sd_of(sorted.recorded));
  if (step > 0 || piles.size() > most_atoms) {
    const Spot most = heaviest_of(sorted.exact);
    warnings.push_back(
        {Warning::Kind::ties, "The data have many ties, such as " + text(std::round(most.weight), 15) +
                                  " values at " + text(most.lower, 10) +
                                  ". A density may show them as steps or spikes. If the values were rounded, "
                                  "give the rounding width (--rounding" +
                                  (step > 0 ? ' ' + text(step, 6) : "") + ")."});
  }
  if (piles.empty() || piles.size() > most_atoms) return;
  std::string flag;
  for (const Spot& pile : piles) flag.append(flag.empty() ? "" : ",").append(text(pile.lower, 15));
  const auto phrase = [&](std::size_t i) {
    return text(100 * piles[i].weight / total_weight(sorted.exact), 2) + "% at " + text(piles[i].lower, 15);
  };
  warnings.push_back(
      {Warning::Kind::pile, "Values pile up: " + some_of(piles.size(), phrase) +
                                ". A density can show that only as a narrow peak. To give such a value a "
                                "probability of its own, name it in Prior::atoms (--atoms " +
                                flag + ")."});
}

inline std::string region_in_words(Interval region) {
  if (region.lower == -infinity) return "below " + text(region.upper, 6);
  return region.upper == infinity ? "above " + text(region.lower, 6)
                                  : "from " + text(region.lower, 6) + " to " + text(region.upper, 6);
}

inline void note_hidden_regions(const GroupedData& data, const std::vector<double>& atoms,
                                std::vector<std::string>& notes) {
  std::vector<std::size_t> groups;
  bool holds_atom = false;
  for (std::size_t g = 0; g < data.size(); ++g) {
    if (data.is_plain(g)) continue;
    if (!hidden_regions(data, g).empty()) groups.push_back(g);
    for (const Record& record : data.records(g)) {
      for (const double atom : atoms) holds_atom = holds_atom || (record.lower < atom && atom < record.upper);
    }
  }
  if (holds_atom)
    notes.emplace_back(
        "Some intervals contain an atom. Their values are taken not to be that atom, so its probability may "
        "be too low.");
  if (groups.empty()) return;
  const std::vector<Interval> regions = hidden_regions(data, groups.front());
  notes.push_back("The records hide the shape of part of the density in " + some_groups_named(data, groups) +
                  ". In " + in_quotes(data.name(groups.front())) + " that is " +
                  some_of(regions.size(), [&](std::size_t i) { return region_in_words(regions[i]); }) +
                  ". There the answer rests on the prior, and so in part do the mean and the sd.");
}

}  // namespace kindred::detail
