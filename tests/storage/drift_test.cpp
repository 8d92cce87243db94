#include <kindred/update.hpp>

#include "support/fits.hpp"
#include "support/saved.hpp"

namespace drift_test {

using namespace support;

/// How a true value is recorded, if it is.
using Recorder = std::function<std::optional<Record>(double x, Rng&)>;

/// Log-normal values. If `changed`, group 0 is higher, 1 lower, 2 wider and 3 narrower.
GroupedData batch(std::size_t groups, int size, bool changed, const Recorder& recorder, Rng& rng) {
  GroupedData data;
  for (std::size_t g = 0; g < groups; ++g) {
    const double shift = !changed || g > 1 ? 0 : g == 0 ? 0.4 : -0.4;
    const double sd = !changed || g / 2 != 1 ? 0.4 : g == 2 ? 1.0 : 0.12;
    for (int i = 0; i < size; ++i) {
      if (const auto record = recorder(std::exp(3 + shift + sd * rng.normal()), rng))
        data.add({"g" + std::to_string(g)}, *record);
    }
  }
  return data;
}

std::optional<Record> exactly(double x, Rng& /*rng*/) { return Record::exact(x); }

std::string drift_in(const Posterior& fit, const GroupedData& more) {
  // The check comes before any fitting, which these tests therefore skip.
  return warning_text(update(fit, more, [&](const GroupedData& /*all*/) { return fit; }),
                      Warning::Kind::drift);
}

TEST_CASE("An update names the groups whose level or spread has changed in any kind of record", "[drift]") {
  const std::vector<Recorder> recorders{
      exactly,
      [](double x, Rng& rng) {
        const double limit = 15 + 40 * rng.uniform();
        return x < limit ? Record::exact(x) : Record::above(limit);
      },
      [](double x, Rng&) { return Record{5 * std::floor(x / 5), 5 * std::floor(x / 5) + 5}; },
      [](double x, Rng&) { return Record::exact(4 * std::ceil(x / 4)); },
      [](double x, Rng& rng) {
        return x > 20                ? std::optional(Record::exact(x))
               : rng.uniform() < 0.5 ? std::optional(Record{.lower = x, .weight = 2})
                                     : std::nullopt;
      }};
  const std::size_t kind = GENERATE(0, 1, 2, 3, 4);
  CAPTURE(kind);
  Rng rng(kind);
  const Posterior fit = quick_fit("laplace", batch(6, 400, false, recorders[kind], rng));
  const std::string said = drift_in(fit, batch(6, 300, true, recorders[kind], rng));
  CHECK_THAT(said, mentions("\"g0\" (higher)") && mentions("\"g1\" (lower)") &&
                       mentions("\"g2\" (more spread") && mentions("\"g3\" (less spread") &&
                       !mentions("g4") && !mentions("g5"));
  CHECK_THAT(drift_in(fit, batch(6, 20'000, false, recorders[kind], rng)), mentions("no such warning"));
}

TEST_CASE("Late entry and early limits are not taken for drift but more zeros are", "[drift]") {
  Rng rng(7);
  const Recorder late = [](double x, Rng& own) {
    const double entry = 30 * own.uniform();
    return x > entry ? std::optional(Record{.lower = x, .entry = entry}) : std::nullopt;
  };
  const Recorder early = [](double x, Rng&) { return x < 12 ? Record::exact(x) : Record::above(12); };
  const auto with_zeros = [](double share) {
    return [share](double x, Rng& own) { return Record::exact(own.uniform() < share ? 0 : x); };
  };
  const Posterior fit = quick_fit("laplace", batch(6, 400, false, exactly, rng));
  for (const Recorder& recorder : {late, early}) {
    CHECK_THAT(drift_in(fit, batch(6, 2000, false, recorder, rng)), mentions("no such warning"));
    CHECK_THAT(drift_in(fit, batch(2, 2000, true, recorder, rng)),
               mentions("g0\" (higher") && mentions("g1\" (lower"));
  }
  const Posterior rain = quick_fit("laplace", batch(6, 400, false, with_zeros(0.3), rng), {.atoms = {0}});
  CHECK_THAT(drift_in(rain, batch(6, 2000, false, with_zeros(0.3), rng)), mentions("no such warning"));
  CHECK_THAT(drift_in(rain, batch(1, 300, false, with_zeros(0.7), rng)), mentions("g0\" (lower"));
}

TEST_CASE("Many small unchanged groups raise no alarm", "[drift]") {
  Rng rng(3);
  const auto apart = [&rng](int size) {
    Rng centres(4);
    GroupedData data;
    for (int g = 0; g < 300; ++g)
      data.add_group({std::to_string(g)}, normal_values(size, centres.normal(), 1, rng));
    return data;
  };
  // Without the fit's own uncertainty, most of these would be named.
  const Posterior fit = quick_fit("laplace", apart(5), {}, {.accepted = 100, .grid_points = 48});
  CHECK_THAT(drift_in(fit, apart(200)), mentions("no such warning"));
}

TEST_CASE("A warning of drift is saved and lasts until the next update", "[drift]") {
  Rng rng(5);
  const Posterior fit = quick_fit("laplace", batch(8, 400, false, exactly, rng));
  const Posterior drifted = loaded(bytes_of(update(fit, batch(1, 60, true, exactly, rng))));
  CHECK(warns(drifted, Warning::Kind::drift));
  CHECK_FALSE(warns(update(drifted, batch(1, 2, false, exactly, rng)), Warning::Kind::drift));
}

}  // namespace drift_test
