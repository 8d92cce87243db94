// Late entry, from the file to the fit.
#include <kindred/io/read_csv.hpp>

#include "support/fits.hpp"

namespace late_entry_test {

using namespace support;

TEST_CASE("A file with entry times matches R's survfit", "[io]") {
  const io::CsvData table =
      io::read_csv(KINDRED_REFERENCE_DIR "/entry_sample.csv",
                   {.value = "time", .groups = {"group"}, .event = "event", .entry = "entry"});
  const Posterior fit = estimate_by("", table.groups, {.accepted = 600});
  const Reference expected("entry_curve");
  for (Index i = 0; i < expected["time"].size(); ++i) {
    CAPTURE(i);
    const double time = expected["time"][i];
    const WeightedSample survival = fit.draws(expected.text("group")[i]).functional([=](const Density& f) {
      return f.survival(time) / f.survival(60);
    });
    // A smooth curve differs from Kaplan and Meier's steps by part of their error, and has less of its own.
    CHECK(survival.mean() == Approx(expected["survival"][i]).margin(2 * expected["se"][i]));
    CHECK(survival.sd() / expected["se"][i] == Approx(0.85).margin(0.35));
  }
}

}  // namespace late_entry_test
