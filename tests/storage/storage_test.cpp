#include <fstream>

#include <kindred/storage/envelope.hpp>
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
  newer[detail::signature.size()] = 2;
  CHECK_THROWS_WITH(loaded(newer), mentions("version is 2") && mentions("newer"));
  CHECK_THROWS_WITH(loaded("group,value\n"), mentions("not a saved fit"));
  CHECK(detail::checksum("123456789") == 0xCBF43926);  // The check value of CRC-32.
}

// The file holds small_laplace_fit() and then small_abc_fit(), as release 1.1.0 saved them. It must never
// change.
TEST_CASE("A file of format version 1 opens", "[storage]") {
  std::ifstream file(KINDRED_REFERENCE_DIR "/../storage/version1.fit", std::ios::binary);
  std::string note;
  const Posterior first = load(file, &note);
  const Posterior second = load(file);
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
    CHECK(draws.draw(5).quantile(0.7) == Approx(expected["draw_q70"][i]).epsilon(1e-4));
  }
  GroupedData more;
  more.add({"west", "h2"}, 50);
  CHECK(update(first, more).data().count(2) == 21);
}

}  // namespace storage_test
