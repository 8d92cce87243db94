#include <cstdlib>

#include <kindred/storage/v1/tables.hpp>
#include <kindred/update.hpp>

#include "support/fits.hpp"
#include "support/saved.hpp"

namespace storage_test {

using namespace support;

void check_same(const DensityDraws& a, const DensityDraws& b) {
  CHECK(gap(a.density().own_grid().points(), b.density().own_grid().points()) == 0);
  CHECK(gap(a.density().values(), b.density().values()) == 0);
  CHECK(gap(a.own_band().upper, b.own_band().upper) == 0);
  CHECK(gap(a.draw(7).own_values(), b.draw(7).own_values()) == 0);
  CHECK(gap(a.mean().values(), b.mean().values()) == 0);
}

void check_round_trip(const Posterior& fit) {
  const Posterior again = loaded(bytes_of(fit));
  CHECK(again.data().paths() == fit.data().paths());
  for (std::size_t g = 0; g < fit.size(); ++g) {
    CHECK(again.data().records(g) == fit.data().records(g));
    CHECK(again.borrowing(g) == fit.borrowing(g));
    check_same(again.draws(g), fit.draws(g));
  }
  check_same(again.new_group(), fit.new_group());
  CHECK(again.warnings().size() == fit.warnings().size());
  CHECK(bytes_of(again) == bytes_of(fit));
}

TEST_CASE("A loaded fit gives the same bits", "[storage]") {
  FOR_EACH_METHOD(method);
  check_round_trip(quick_fit(method, two_regions(), {}, {.grid_points = 40}));
  check_round_trip(quick_fit(method, two_regions(), {.kernel = Matern32()}, {}, Grid::regular(5, 20, 40)));
  if (method == "laplace") check_round_trip(small_laplace_fit());
}

TEST_CASE("A damaged or short or newer file is refused", "[storage]") {
  const std::string bytes = bytes_of(small_laplace_fit());
  for (std::size_t place = 0; place < bytes.size(); place += 1 + place / 16) {
    CAPTURE(place);
    CHECK_THROWS_AS(loaded(bytes.substr(0, place)), InvalidInput);
    std::string damaged = bytes;
    damaged[place] ^= '\x40';
    CHECK_THROWS_AS(loaded(damaged), InvalidInput);
  }
  std::string newer = bytes;
  newer[detail::signature.size()] = 3;
  CHECK_THROWS_WITH(loaded(newer), mentions("version is 3") && mentions("newer"));
  CHECK_THROWS_WITH(loaded("group,value\n"), mentions("not a saved fit"));
  CHECK(detail::checksum("123456789") == 0xCBF43926);  // The check value of CRC-32.
}

TEST_CASE("Entry times and predictors and a lattice are saved", "[storage]") {
  GroupedData data = hosts(false);
  data.add({"east", "h0"}, Record{.lower = 1.1, .entry = 0.7});
  data.set_predictor({"east", "h1"}, "cores", 8.0);
  data.set_predictor({"west", "h2"}, "maker", "acme");
  const Posterior fit = laplace_density_estimate(data, {.accepted = 12, .grid_points = 24});
  const GroupedData back = loaded(with_unknown_cache(bytes_of(fit))).data();
  CHECK(back.records(0).back().entry == 0.7);
  CHECK(back.predictor_names() == data.predictor_names());
  for (std::size_t g = 0; g < data.size(); ++g) CHECK(back.predictors(g) == data.predictors(g));

  auto saved = detail::from_bytes<detail::SavedFit>(opened(bytes_of(fit)).body);
  saved.facts.settings.discrete = true;
  saved.facts.diagnostics.step = 0.5;
  saved.cache = {};
  const Posterior again = loaded(bytes_of(loaded(sealed({2, detail::to_bytes(saved)}))));
  CHECK(detail::fit_of(again).facts().request->prior.discrete);
  CHECK(again.diagnostics().step == 0.5);
  CHECK_THROWS_WITH(again.new_group({}, {{"cores", 4.0}}), mentions("update the fit"));
}

void check_same_scores(const Density& a, const Density& b) {
  const double width = a.own_grid().width();
  for (const double x :
       {a.quantile(0.001), a.quantile(0.5), a.quantile(0.99), a.own_grid().back() + 9 * width}) {
    CHECK(a.log_pdf(x) == Approx(b.log_pdf(x)).margin(1e-5));
    CHECK(a.survival(x) == Approx(b.survival(x)).epsilon(1e-5));
  }
  CHECK(a.mean() == Approx(b.mean()).epsilon(1e-9));
  CHECK(a.sd() == Approx(b.sd()).epsilon(1e-9));
}

TEST_CASE("Without its cache a fit gives the same scores and nearly the same intervals", "[storage]") {
  const Posterior fit = laplace_density_estimate(hosts(true), {.accepted = 1000}, {.atoms = {0}});
  const Posterior once = loaded(with_unknown_cache(bytes_of(fit)));
  const auto check_near = [](const WeightedSample& a, const WeightedSample& b, double share) {
    const auto [lower, upper] = b.interval();
    CHECK(a.interval().lower == Approx(lower).margin(share * (upper - lower)));
    CHECK(a.interval().upper == Approx(upper).margin(share * (upper - lower)));
  };
  for (const Posterior& back : {once, loaded(bytes_of(once))}) {
    CHECK_THAT(all_notes(back), mentions("500 coarse draws"));
    CHECK(back.diagnostics().notes.size() == fit.diagnostics().notes.size() + 1);
    check_same_scores(back.new_group({"west"}).density(), fit.new_group({"west"}).density());
    for (std::size_t g = 0; g < fit.size(); ++g) {
      check_same_scores(back.density(g), fit.density(g));
      CHECK(back.borrowing(g) == fit.borrowing(g));
      check_near(back.draws(g).mean(), fit.draws(g).mean(), 0.02);
      check_near(back.draws(g).quantile(0.5), fit.draws(g).quantile(0.5), 0.15);
      check_near(back.draws(g).atom(0), fit.draws(g).atom(0), 0.15);
    }
    CHECK(back.probability_greater(1, 0) == Approx(fit.probability_greater(1, 0)).margin(0.05));
  }
  GroupedData more;
  more.add({"west", "h2"}, 50);
  const Posterior next = update(once, more);
  CHECK_THAT(all_notes(next), mentions("fitted again") && !mentions("coarse"));
  CHECK(next.weights().size() == 1000);
}

TEST_CASE("A cache that no longer gives the saved densities is dropped", "[storage]") {
  const auto saved_with = [](double shift) {
    GroupedData data = hosts(false);
    for (int i = 0; i < 10; ++i) data.add({"east", "h0"}, 0.8 + 0.01 * i + shift);
    const Posterior fit = laplace_density_estimate(data, {.accepted = 12}, {}, Grid::regular(0, 150, 200));
    return detail::from_bytes<detail::SavedFit>(opened(bytes_of(fit)).body);
  };
  detail::SavedFit saved = saved_with(0);
  const Posterior fit = loaded(sealed({2, detail::to_bytes(saved)}));
  saved.cache = saved_with(5).cache;
  const Posterior back = loaded(sealed({2, detail::to_bytes(saved)}));
  CHECK_THAT(all_notes(back), mentions("coarse draws"));
  check_same_scores(back.density(0), fit.density(0));
}

TEST_CASE("A fit without a cache is saved draw by draw", "[storage]") {
  class Uncached final : public detail::Fit {
   public:
    const Posterior fit = small_laplace_fit();
    [[nodiscard]] const detail::FitFacts& facts() const override { return detail::fit_of(fit).facts(); }
    [[nodiscard]] detail::DrawTable table(std::size_t node, bool /*unadjusted*/) const override {
      const detail::DrawTable made = detail::fit_of(fit).table(node, false);
      return {.grid = made.grid,
              .masses = made.masses,
              .support = made.support,
              .atoms = made.atoms,
              .atom_masses = made.atom_masses};
    }
    [[nodiscard]] bool was_adjusted() const override { return true; }
    [[nodiscard]] const Regression& regression(std::size_t group) const override {
      return fit.regression(group);
    }
  };
  const Posterior fit(std::make_shared<const Uncached>());
  check_round_trip(fit);
  const Posterior later = loaded(with_unknown_cache(bytes_of(fit)));
  check_same_scores(later.density(0), fit.density(0));
  CHECK(gap(later.band(0).upper, fit.band(0).upper) == 0);
  CHECK_THROWS_WITH(later.unadjusted_draws(0), mentions("only the adjusted draws"));
}

TEST_CASE("An impossible number is refused on loading or does no harm", "[storage]") {
  const std::string bytes =
      GENERATE(1, 2) == 1 ? fits_in("version1.fit")[0] : with_unknown_cache(fits_in("version2.fit")[0]);
  const detail::Envelope whole = opened(bytes);
  // Numbers are not aligned, so a step of 53 bytes meets the start of one in eight times.
  for (std::size_t place = 0; place + 8 <= whole.body.size(); place += 53) {
    for (const double number : {0.0, detail::infinity}) {
      CAPTURE(whole.version, place, number);
      detail::Envelope file = whole;
      file.body.replace(place, 8, detail::to_bytes(number));
      std::optional<Posterior> fit;
      try {
        fit = loaded(sealed(file));
      } catch (const InvalidInput& error) {
        CHECK_THAT(error.what(), mentions("the saved fit is damaged"));
      }
      for (std::size_t g = 0; fit && g < fit->size(); ++g)
        CHECK(std::isfinite(fit->draws(g).quantile(0.9).mean()));
    }
  }
}

TEST_CASE("A version 1 transform that does not cover its grid is refused on loading", "[storage]") {
  detail::Envelope file = opened(fits_in("version1.fit")[0]);
  const detail::v1::Axis axis = detail::v1::read_body(file.body).frames->axis;
  const std::string sound = detail::to_bytes(axis.kind, axis.origin, axis.unit);
  // The first group has an outlier at 1e5.
  file.body.replace(file.body.find(sound), sound.size(),
                    detail::to_bytes(detail::v1::Axis::Kind::log, 2e5, axis.unit));
  CHECK_THROWS_WITH(loaded(sealed(file)), mentions("the saved fit is damaged"));
}

// The file holds small_laplace_fit() and then small_abc_fit(), as release 1.1.0 saved them. It must never
// change.
TEST_CASE("A file of format version 1 opens", "[storage]") {
  const std::vector<std::string> file = fits_in("version1.fit");
  std::istringstream in(file[0]);
  std::string note;
  const Posterior first = load(in, &note);
  const Posterior second = loaded(file[1]);
  CHECK(note == "latency");
  CHECK(first.data().records(0).size() == 21);
  CHECK(warns(first, Warning::Kind::stray_values));
  CHECK(second.diagnostics().method == "published");

  const Reference expected("version1_answers");
  for (Index i = 0; i < 6; ++i) {
    CAPTURE(i);
    const DensityDraws draws = (i < 3 ? first : second).draws(i % 3);
    CHECK(draws.density().mean() == Approx(expected["mean"][i]).epsilon(1e-4));
    CHECK(draws.density().quantile(0.9) == Approx(expected["q90"][i]).epsilon(1e-4));
    // One draw has this release's tails, which may move a thousandth of its mass.
    CHECK(draws.draw(5).cdf(expected["draw_q70"][i]) == Approx(0.7).margin(1e-3));
  }
  check_round_trip(first);
  GroupedData more;
  more.add({"west", "h2"}, 50);
  CHECK(update(first, more).data().count(2) == 21);
}

// The file holds the same two fits, each with its answers as its note. With KINDRED_WRITE_FIT set, this test
// writes it again. That is allowed only until version 2 is released.
TEST_CASE("A file of format version 2 opens with or without its cache", "[storage]") {
  const auto answers = [](const Posterior& fit) {
    Values numbers;
    for (std::size_t g = 0; g <= fit.size(); ++g) {
      const Density density = g < fit.size() ? fit.density(g) : fit.new_group().density();
      numbers.insert(numbers.end(), {density.mean(), density.sd(), density.quantile(0.9), density.cdf(20)});
    }
    return numbers;
  };
  if (std::getenv("KINDRED_WRITE_FIT") != nullptr) {
    std::ofstream file(KINDRED_REFERENCE_DIR "/../storage/version2.fit", std::ios::binary);
    for (const Posterior& fit : {small_laplace_fit(), small_abc_fit()})
      save(file, fit, detail::to_bytes(answers(fit)));
  }
  for (const std::string& bytes : fits_in("version2.fit")) {
    for (const std::string& found : {bytes, with_unknown_cache(bytes)}) {
      std::istringstream in(found);
      std::string note;
      const Values now = answers(load(in, &note));
      const auto then = detail::from_bytes<Values>(note);
      for (std::size_t i = 0; i < then.size(); ++i)
        CHECK(now.at(i) == Approx(then[i]).epsilon(1e-3).margin(1e-6));
    }
  }
}

}  // namespace storage_test
