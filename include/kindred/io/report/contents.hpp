// What one report shows, chosen once so that all its sections agree.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io/digest/selection.hpp>
#include <kindred/io/plot/colouring.hpp>
#include <kindred/io/plot/number_labels.hpp>
#include <kindred/io/plot/view.hpp>

namespace kindred::detail::report {

/// Writes numbers in the data's units to one precision, so that columns line up. It is fine enough to
/// tell apart the ends of the narrowest interval, and to give the narrowest density's SD two digits.
class ValueFormat {
 public:
  ValueFormat(const io::Digest& digest, const std::vector<std::size_t>& groups)
      : resolution_((digest.grid.back() - digest.grid.front()) / 100) {
    for (const std::size_t g : groups) {
      const io::GroupDigest& group = digest.groups[g];
      // An open tail inflates the sd and the mean's interval, but not the middle 80%.
      const double spread =
          has_curves(group) ? 3 * drawing::drawn_length(
                                      drawing::GridDistribution(curves_of(digest, group), {}).middle(0.1), {})
                            : 0;
      for (const double step : {(group.mean_upper - group.mean_lower) / 3, group.sd / 10, spread / 10}) {
        if (step > 0) resolution_ = (std::min)(resolution_, step);
      }
    }
  }

  std::string operator()(double value, const io::GroupDigest& group) const {
    if (std::isinf(value)) return value > 0 ? "&infin;" : "-&infin;";
    return drawing::number_label(value,
                                 is_vast(value, group, resolution_) ? std::abs(value) / 100 : resolution_);
  }

  [[nodiscard]] std::string interval(double lower, double upper, const io::GroupDigest& group) const {
    return (*this)(lower, group) + " to " + (*this)(upper, group);
  }

 private:
  double resolution_;
};

struct Contents {
  const io::Digest& digest;
  std::optional<ShownGroups> selection;  ///< Set when the groups are too many to list.
  std::vector<std::size_t> listed;       ///< The groups that have a panel and a row in the table.
  std::vector<std::size_t> overlaid;     ///< The groups whose curves are drawn together.
  std::vector<io::Style> styles;
  drawing::View view;
  ValueFormat format;

  [[nodiscard]] bool compares() const { return digest.groups.size() > 1; }

  template <class Test>
  [[nodiscard]] bool any_group(const Test& test) const {
    return std::any_of(digest.groups.begin(), digest.groups.end(), test);
  }

  [[nodiscard]] bool has_ranks() const {
    return compares() &&
           any_group([](const io::GroupDigest& group) { return !group.rank_probabilities.empty(); });
  }

  [[nodiscard]] bool has_comparisons() const { return compares() && digest.baseline; }

  [[nodiscard]] bool has_upper_levels() const { return selection && digest.groups.front().path.size() > 1; }
};

inline Contents contents_of(const io::Digest& digest) {
  std::optional<ShownGroups> selection;
  if (has_many_groups(digest)) selection = select_groups(digest);
  const std::vector<std::size_t> listed = selection ? selection->groups(false) : all_groups(digest);
  // A caller may have changed the numbers since the digest chose whose curves to keep.
  std::vector<std::size_t> overlaid = selection ? with_curves(digest, selection->cross_section) : listed;
  if (overlaid.empty()) overlaid = evenly_spaced(groups_with_curves(digest), cross_section_size);
  return {digest,
          std::move(selection),
          listed,
          overlaid,
          drawing::group_styles(digest),
          drawing::clearest_view(digest, overlaid),
          ValueFormat(digest, listed)};
}

}  // namespace kindred::detail::report
