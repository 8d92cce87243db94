// Notices tables of bins that do not mean what their cells say.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <optional>
#include <set>
#include <utility>

#include <kindred/data/record.hpp>

namespace kindred::detail::csv {

/// The different ranges in a file, as long as it looks like a table of bins.
class BinCensus {
 public:
  void add(const Record& record) {
    is_table_ = is_table_ && !record.is_exact() && bins_.size() < most_bins;
    if (is_table_) bins_.emplace(record.lower, record.upper);
  }

  /// As in <=1, <=2, <=5, which is how monitoring systems write running totals.
  [[nodiscard]] bool are_nested() const {
    if (!shows_pattern()) return false;
    const auto [lower, upper] = *bins_.begin();
    return bins_.rbegin()->first == lower ||
           std::ranges::all_of(bins_, [end = upper](const auto& bin) { return bin.second == end; });
  }

  /// The step that the values were rounded to, if the bins leave it between them: 1 for 0 to 4, 5 to 9, 10 to
  /// 14. The gaps in 0 to 14,999, 15,000 to 24,999 are too narrow to matter.
  [[nodiscard]] std::optional<double> rounding_gap() const {
    constexpr double harmless_share = 0.02;
    constexpr double tolerance = 1e-6;
    if (!shows_pattern()) return std::nullopt;
    const double first_gap = std::next(bins_.begin())->first - bins_.begin()->second;
    if (!(first_gap > 0)) return std::nullopt;
    const double step = std::pow(10.0, std::round(std::log10(first_gap)));
    double narrowest = std::numeric_limits<double>::infinity();
    for (auto bin = bins_.begin(); bin != bins_.end(); ++bin) {
      narrowest = (std::min)(narrowest, bin->second - bin->first);
      if (bin != bins_.begin() && !(std::abs(bin->first - std::prev(bin)->second - step) < tolerance * step))
        return std::nullopt;
    }
    const bool matters = step > harmless_share * narrowest && step < (1 + tolerance) * narrowest;
    return matters ? std::optional(step) : std::nullopt;
  }

  [[nodiscard]] bool start_at_zero() const { return !bins_.empty() && bins_.begin()->first == 0; }

 private:
  static constexpr std::size_t fewest_bins = 3;
  static constexpr std::size_t most_bins = 10'000;

  [[nodiscard]] bool shows_pattern() const { return is_table_ && bins_.size() >= fewest_bins; }

  std::set<std::pair<double, double>> bins_;
  bool is_table_ = true;
};

}  // namespace kindred::detail::csv
