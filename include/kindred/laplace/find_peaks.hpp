// The peaks of some values: a mixture of the base's peaks, fitted by EM, with as many as BIC allows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include <kindred/data/records.hpp>
#include <kindred/model/base_density.hpp>

namespace kindred::detail {

class PeakFinder {
 public:
  /// `values` are exact and merged.
  explicit PeakFinder(const Records& values) : values_(condensed(values, most_values)) {
    // With more values than this, a new peak would be added for every slight skew. The curves serve for that.
    constexpr double most_count = 1000;
    count_ = (std::min)(total_count(values), most_count);
    // No peak is narrower than twice the usual gap between values, or it could sit on a tie.
    std::vector<double> gaps{0};
    for (std::size_t i = 1; i < values.size(); ++i) gaps.push_back(values[i].lower - values[i - 1].lower);
    const WeightedMoments all = moments_of(values);
    whole_ = {1, all.mean, all.variance > 0 ? std::sqrt(all.variance) : 1};
    narrowest_ = (std::max)((std::min)(2 * median_of(gaps), whole_.width / 2), 1e-4 * whole_.width);
  }

  [[nodiscard]] Peaks find() const {
    constexpr std::size_t most_peaks = 5;
    Mixture best = improved({whole_});
    while (best.peaks.size() < most_peaks) {
      Mixture next = improved(with_new_peak(best));
      for (std::size_t k = 0; k < best.peaks.size(); ++k) {
        if (Mixture other = improved(split(best.peaks, k)); other.score > next.score) next = std::move(other);
      }
      if (!(next.score > best.score)) break;
      best = std::move(next);
    }
    return best.peaks;
  }

  /// BIC's price of a peak's three parameters, in log likelihood.
  static double price(double count) { return 1.5 * std::log((std::max)(count, 8.0)); }

 private:
  static constexpr std::size_t most_values = 300;

  struct Mixture {
    Peaks peaks;
    double score = -infinity;
    std::vector<double> heights{};  // At each value, up to a constant.
  };

  static Peaks split(Peaks peaks, std::size_t k) {
    const auto [weight, centre, width] = peaks[k];
    peaks[k] = {weight / 2, centre - 0.7 * width, 0.6 * width};
    peaks.push_back({weight / 2, centre + 0.7 * width, 0.6 * width});
    return peaks;
  }

  // At the run of three values that most exceeds what the mixture expects.
  [[nodiscard]] Peaks with_new_peak(const Mixture& mixture) const {
    constexpr double peak_area = 2.6;  // Of a peak of height and width 1.
    const double total = total_count(values_);
    Peak fresh = whole_;
    double most = -infinity;
    for (std::size_t i = 1; i + 1 < values_.size(); ++i) {
      const double share = total_count({&values_[i - 1], 3}) / total;
      const double width = (std::max)(narrowest_, values_[i + 1].lower - values_[i - 1].lower);
      const double excess = share * std::log(share * peak_area / (1.5 * width * mixture.heights[i]));
      if (excess > most) std::tie(most, fresh) = std::pair{excess, Peak{share, values_[i].lower, width}};
    }
    Peaks peaks = mixture.peaks;
    peaks.push_back(fresh);
    return peaks;
  }

  [[nodiscard]] Mixture improved(Peaks peaks) const {
    constexpr int most_steps = 30;
    constexpr double enough = 0.1;
    constexpr double caution = 1.3;  // Times BIC's price: a peak that barely wins would only cost a fit.
    constexpr double wide_share = 0.02;
    const double power = tail_power(0);
    const double total = total_count(values_);
    Mixture result{std::move(peaks), -infinity, std::vector<double>(values_.size())};
    std::vector<double> heights(result.peaks.size());
    std::vector<double> pulls(result.peaks.size());
    for (int step = 0; step < most_steps; ++step) {
      std::vector<WeightedMoments> moments(result.peaks.size());
      std::vector<double> counts(result.peaks.size());
      double score = -caution * price(count_) * real(result.peaks.size());
      for (std::size_t i = 0; i < values_.size(); ++i) {
        double& sum = result.heights[i] = 0;
        for (std::size_t k = 0; const auto& [weight, centre, width] : result.peaks) {
          const double z = (values_[i].lower - centre) / width;
          const double log_height = peak_height(tail_depth(z), power).log_height;
          pulls[k] = (tail_onset - 2 * power * log_height) / (tail_onset + z * z);  // -(log height)' / z
          sum += heights[k++] = weight / width * std::exp((std::max)(log_height, -200.0));
        }
        score += values_[i].count / total * count_ * std::log(sum);
        for (std::size_t k = 0; k < heights.size(); ++k) {
          const double count = values_[i].count * heights[k] / sum + 1e-200;
          counts[k] += count;
          moments[k].add(values_[i].lower, count * pulls[k]);
        }
      }
      for (std::size_t k = 0; k < counts.size(); ++k) {
        // A peak of a few values keeps a share of the whole's variance, so that chance does not make a spike.
        const double squares = moments[k].variance * moments[k].count / counts[k];
        const double doubt = wide_share * whole_.width * whole_.width / (1 + counts[k] * counts[k] / 4);
        result.peaks[k] = {counts[k] / total, moments[k].mean,
                           std::sqrt((std::max)(squares + doubt, narrowest_ * narrowest_))};
      }
      if (score - std::exchange(result.score, score) < enough && step > 2) break;
    }
    return result;
  }

  Records values_;
  double count_ = 0;
  Peak whole_;
  double narrowest_ = 0;
};

}  // namespace kindred::detail
