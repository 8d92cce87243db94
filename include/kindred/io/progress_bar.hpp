// A one-line progress bar with the time left.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <functional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/io/csv/unicode.hpp>

namespace kindred::io {

/// Redraws its line with carriage returns, so give it a terminal. Use it from one thread at a time.
class ProgressBar {
 public:
  using Clock = std::function<std::chrono::steady_clock::time_point()>;

  /// `out` must outlive the bar.
  explicit ProgressBar(
      std::ostream& out, Clock clock = [] { return std::chrono::steady_clock::now(); })
      : out_(out), clock_(std::move(clock)) {}

  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  ~ProgressBar() {
    try {
      clear();
    } catch (...) {  // NOLINT(bugprone-empty-catch): a stream that fails has no line left to clear.
    }
  }

  /// Draws at most ten times a second, and when `stage` changes. `fraction` runs from 0 to 1;
  /// when it falls, the estimate of the time left starts again.
  void update(double fraction, std::string_view stage) {
    fraction = fraction > 0 ? (std::min)(fraction, 1.0) : 0.0;
    const auto now = clock_();
    if (fraction < latest_fraction_) {
      started_ = now;
      starting_fraction_ = fraction;
    }
    latest_fraction_ = fraction;
    if (width_ > 0 && stage == stage_ && now - drawn_ < std::chrono::milliseconds(100)) return;
    drawn_ = now;
    stage_ = stage;

    constexpr std::size_t cells = 20;
    const auto percent = static_cast<std::size_t>(fraction * 100);
    const std::size_t filled = percent * cells / 100;
    std::string line = "[";
    line.append(filled, '#').append(cells - filled, '.').append("] ");
    line.append(percent < 10 ? 2 : percent < 100 ? 1 : 0, ' ').append(std::to_string(percent)).append("% ");
    line.append(kindred::detail::printable(stage, 26)).append(time_left(now));
    const std::size_t width = kindred::detail::terminal_width(line);
    width_ = (std::max)(width_, width);
    draw(line.append(width_ - width, ' '));
  }

  /// Erases the bar, so that other text can be printed. The next update draws it again.
  void clear() {
    if (width_ > 0) draw(std::string(std::exchange(width_, 0), ' ') + '\r');
  }

 private:
  void draw(const std::string& line) { (out_ << '\r' + line).flush(); }

  [[nodiscard]] std::string time_left(std::chrono::steady_clock::time_point now) const {
    const double elapsed = std::chrono::duration<double>(now - started_).count();
    const double done = latest_fraction_ - starting_fraction_;
    if (elapsed < 0.5 || done <= 0 || latest_fraction_ >= 1) return {};
    const double left = std::ceil(elapsed * (1 - latest_fraction_) / done);
    if (left >= 100 * 3600) return ", days left";
    const int seconds = static_cast<int>(left);
    const auto amount = [](int count, const char* unit) {
      return std::to_string(count).insert(0, 1, ' ') + unit;
    };
    std::string result = ",";
    if (seconds >= 3600) result += amount(seconds / 3600, " h");
    if (seconds >= 60) result += amount(seconds / 60 % 60, " min");
    if (seconds < 3600) result += amount(seconds % 60, " s");
    return result + " left";
  }

  std::ostream& out_;
  Clock clock_;
  std::chrono::steady_clock::time_point started_, drawn_;
  double starting_fraction_ = 0;
  double latest_fraction_ = 2;  // Above any fraction, so that the first update starts the estimate.
  std::string stage_;
  std::size_t width_ = 0;  // Columns in use on the line.
};

}  // namespace kindred::io
