#include <kindred/io/progress_bar.hpp>

#include <chrono>
#include <limits>
#include <sstream>
#include <string>

#include "support/catch.hpp"

namespace progress_bar_test {

struct Screen {
  std::ostringstream out;
  std::chrono::steady_clock::time_point now;
  kindred::io::ProgressBar bar{out, [this] { return now; }};

  /// What an update draws, so many milliseconds after the last one.
  std::string after(int milliseconds, double fraction, const std::string& stage = "run") {
    now += std::chrono::milliseconds(milliseconds);
    out.str("");
    bar.update(fraction, stage);
    return out.str();
  }
};

TEST_CASE("ProgressBar shows the share done and the time left", "[io]") {
  Screen screen;
  CHECK(screen.after(0, 0) == "\r[....................]   0% run");
  CHECK(screen.after(10'000, 0.25) == "\r[#####...............]  25% run, 30 s left");
  CHECK_THAT(screen.after(80'000, 0.5), mentions(", 1 min 30 s left"));
  CHECK_THAT(screen.after(3'630'000, 0.5), mentions(", 1 h 2 min left"));
  CHECK(screen.after(1000, 1) == "\r[####################] 100% run" + std::string(17, ' '));
}

TEST_CASE("ProgressBar redraws rarely, but at once for a new stage", "[io]") {
  Screen screen;
  screen.after(0, 0);
  CHECK(screen.after(50, 0.1).empty());
  CHECK_THAT(screen.after(1, 0.1, "adjust"), mentions("adjust"));
}

TEST_CASE("ProgressBar estimates afresh when the fraction falls", "[io]") {
  Screen screen;
  screen.after(0, 0);
  screen.after(500'000, 1);
  screen.after(1000, 0);
  CHECK_THAT(screen.after(2000, 0.5), mentions(", 2 s left"));
}

TEST_CASE("ProgressBar fits 80 columns whatever it is given", "[io]") {
  Screen screen;
  CHECK_THAT(screen.after(0, std::numeric_limits<double>::quiet_NaN()), mentions("  0%"));
  CHECK_THAT(screen.after(1000, 1e-300), mentions("days left"));
  CHECK(screen.after(3'000'000, 0.5, std::string(200, 'x')).size() < 80);
  CHECK_THAT(screen.after(1000, 7), mentions("100%"));
}

TEST_CASE("ProgressBar erases its line when it ends", "[io]") {
  std::ostringstream out;
  kindred::io::ProgressBar(out).update(0, "run");
  CHECK(out.str() == "\r[....................]   0% run\r" + std::string(31, ' ') + '\r');
}

}  // namespace progress_bar_test
