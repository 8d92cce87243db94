#include <random>
#include <thread>

#include <kindred/update.hpp>

#include "support/fits.hpp"
#include "support/saved.hpp"

namespace update_test {

using namespace support;

/// Four racks of ten hosts, with 20 values each.
GroupedData fleet(Rng& rng) {
  GroupedData data;
  for (int host = 0; host < 40; ++host) {
    data.add_group({"r" + std::to_string(host % 4), "h" + std::to_string(host)},
                   normal_values(20, 10 * (host % 4) + rng.normal(), 1, rng));
  }
  return data;
}

bool was_refitted(const Posterior& fit) { return all_notes(fit).find("fitted again") != std::string::npos; }

TEST_CASE("A small update agrees with fitting everything again", "[update]") {
  Rng rng(1);
  const Posterior old = quick_fit("laplace", fleet(rng), {}, {.accepted = 1'600});
  const double before = old.density("h1").mean();
  GroupedData more;
  more.add_group({"r1", "h1"}, normal_values(15, before + 0.5, 1, rng));
  more.add_group({"r2", "new"}, normal_values(10, 21, 1, rng));
  more.add_group({"r9", "alone"}, normal_values(10, 45, 1, rng));

  const Posterior updated = update(loaded(bytes_of(old)), more);
  CHECK_FALSE(was_refitted(updated));
  CHECK(updated.data().count(1) == 35);
  CHECK(old.density("h1").mean() == before);
  check_sound(updated);
  const Posterior whole = quick_fit("laplace", updated.data(), {}, {.accepted = 1'600});
  for (const char* name : {"h1", "h2", "new", "alone"}) {
    CAPTURE(name);
    const WeightedSample mean = whole.draws(name).mean();
    CHECK(updated.density(name).mean() == Approx(mean.mean()).margin(0.25 * mean.sd()));
    CHECK(updated.draws(name).mean().sd() == Approx(mean.sd()).epsilon(0.15));
    CHECK(updated.density(name).sd() == Approx(whole.density(name).sd()).epsilon(0.05));
  }
  CHECK(loaded(bytes_of(updated)).pdf("new", 21) == Approx(updated.pdf("new", 21)).epsilon(1e-4));
}

TEST_CASE("Data that outgrow a fit bring a refit and a note", "[update]") {
  Rng rng(1);
  const Posterior old = quick_fit("laplace", fleet(rng));
  CHECK_THAT(all_notes(update(old, fleet(rng))), mentions("grown"));

  GroupedData timeout;
  timeout.add({"r0", "h0"}, 30'000);
  const Posterior strayed = update(old, timeout);
  CHECK(was_refitted(strayed));
  CHECK(warns(strayed, Warning::Kind::stray_values));
  CHECK_THROWS_WITH(update(old, std::vector<Values>{{1}}), mentions("must have 2 names"));
}

TEST_CASE("A loaded fit is refitted by its own method or asks for the caller's", "[update]") {
  FOR_EACH_METHOD(method);
  const auto fit_with = [&](const Prior& prior) {
    return [=](const GroupedData& data) { return quick_fit(method, data, prior, {.grid_points = 32}); };
  };
  const Posterior plain = update(loaded(bytes_of(fit_with({})(two_regions()))), two_regions());
  CHECK(gap(plain.density(0).values(), fit_with({})(plain.data()).density(0).values()) == 0);

  const auto refit = fit_with({.kernel = Matern32()});
  const Posterior own = loaded(bytes_of(refit(two_regions())));
  CHECK_THROWS_WITH(update(own, two_regions()), mentions("refit is empty"));
  CHECK(update(own, two_regions(), refit).data().count(0) == 8);
}

TEST_CASE("Threads score one fit at once and unseen groups take their ancestor's prediction", "[update]") {
  Rng rng(1);
  const Posterior fit = quick_fit("laplace", fleet(rng), {}, {.grid_points = 32});
  const auto score = [&](Values& scores) {
    for (std::size_t g = 0; g < fit.size(); ++g) scores.push_back(fit.log_pdf(g, 12));
  };
  Values mine;
  Values theirs;
  std::thread other(score, std::ref(theirs));
  score(mine);
  other.join();
  CHECK(mine == theirs);

  CHECK(fit.predict({"r3", "unseen"}).mean() == Approx(30).margin(1.5));
  CHECK(fit.predict({"r7", "unseen"}).pdf(5) == fit.new_group().density().pdf(5));
  const Density handle = fit.predict("h1");
  Values values{9, 1e3};
  handle.log_pdf(values, values);
  CHECK(values == Values{handle.log_pdf(9), handle.log_pdf(1e3)});
  std::minstd_rand engine(rng());
  double below = 0;
  for (int i = 0; i < 10'000; ++i) below += handle.sample(engine) < handle.quantile(0.3) ? 1e-4 : 0;
  CHECK(below == Approx(0.3).margin(0.025));
}

}  // namespace update_test
