// The text of densities.csv, one group at a time, so that workers can format it and need not keep it.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/io/csv/field.hpp>
#include <kindred/io/digest/reading.hpp>

namespace kindred::detail {

/// Whatever the stream's width and locale.
inline void write_text(std::ostream& out, std::string_view content) {
  out.write(content.data(), static_cast<std::streamsize>(content.size()));
}

/// Subnormal numbers make std::stod throw and some spreadsheets show text.
inline double normal_or_zero(double value) { return std::fpclassify(value) == FP_SUBNORMAL ? 0.0 : value; }

class DensityRows {
 public:
  static constexpr std::string_view header = "group,x,mean,lower,upper\n";

  /// Reads the digest's grid and its number of groups, and no group.
  explicit DensityRows(const io::Digest& digest) : digest_(&digest), rounded_(has_many_groups(digest)) {
    shared_x_.resize(digest.grid.size());
    for (std::size_t i = 0; i < shared_x_.size(); ++i) append_x(shared_x_[i], digest.grid, i);
  }

  [[nodiscard]] std::string operator()(const io::GroupDigest& group) const {
    // A lattice's own curves are only a picture of what atoms.csv holds.
    const bool is_shared = group.own.x.empty() || (!group.lattice.empty() && !group.density.empty());
    const CurvesView curves = is_shared ? shared_curves_of(*digest_, group) : curves_of(*digest_, group);
    const std::string name = csv_field(group.name) + ',';
    std::string rows;
    for (std::size_t i = 0; i < curves.x.size(); ++i) {
      rows += name;
      if (is_shared) {
        rows += shared_x_[i];
      } else {
        append_x(rows, curves.x, i);
      }
      for (const double height : {curves.density[i], curves.lower[i], curves.upper[i]})
        append(rows += ',', normal_or_zero(height), rounded_ ? rounded_digits : full_digits);
      rows += '\n';
    }
    return rows;
  }

 private:
  static constexpr int full_digits = 9;
  // The Monte Carlo error of a curve is in its second or third digit.
  static constexpr int rounded_digits = 5;

  static void append(std::string& out, double value, int digits) {
    std::array<char, 32> buffer{};
    char* const last = buffer.data() + buffer.size();
    out.append(buffer.data(),
               std::to_chars(buffer.data(), last, value, std::chars_format::general, digits).ptr);
  }

  /// When rounded, a point moves by less than a thousandth of the way to its nearest neighbour.
  void append_x(std::string& out, const std::vector<double>& x, std::size_t i) const {
    constexpr int guard_digits = 5;
    constexpr double most_digits = std::numeric_limits<double>::max_digits10;
    // The ends stay exact, since they may be the bounds of the support.
    if (!rounded_ || i == 0 || i + 1 == x.size()) {
      out += text(x[i]);
      return;
    }
    const double steps_from_zero = std::abs(x[i]) / (std::min)(x[i] - x[i - 1], x[i + 1] - x[i]);
    const double digits = guard_digits + std::log10((std::max)(1.0, steps_from_zero));
    append(out, x[i], static_cast<int>((std::min)(most_digits, digits)));
  }

  const io::Digest* digest_;
  bool rounded_;
  std::vector<std::string> shared_x_;
};

}  // namespace kindred::detail
