// Awkward settings, threads and callbacks, in every method.
#include <atomic>
#include <boost/math/distributions/normal.hpp>
#include <thread>

#include "support/fits.hpp"

namespace hard_settings_test {

using namespace support;

TEST_CASE("A redundant regressor is dropped or damped and reported", "[estimators]") {
  FOR_EACH_METHOD(method);
  GroupedData lone_state;
  GroupedData one_region;
  for (const double x : healthy()) {
    for (const Path& path : {Path{"n", "a"}, Path{"n", "b"}, Path{"s", "c"}}) lone_state.add(path, x);
    for (const Path& path : {Path{"n", "a"}, Path{"n", "b"}}) one_region.add(path, x);
  }
  const Posterior lone = quick_fit(method, lone_state, on_unit_interval());
  const Posterior single = quick_fit(method, one_region, on_unit_interval());
  const Posterior floored =
      quick_fit(method, two_regions(), {.support = {-50, 70}, .base = boost::math::normal(12, 2)});
  for (const Posterior& fit : {lone, single, floored}) {
    check_sound(fit);
    CHECK(warns(fit, Warning::Kind::redundant_regressors) == (method == "published"));
  }
  if (method != "published") return;
  CHECK(lone.regression("c").dropped == std::vector<std::string>{"s"});
  CHECK(single.regression("a").dropped == std::vector<std::string>{"all"});
  CHECK_FALSE(floored.regression(0).regularised.empty());
}

TEST_CASE("Bad settings are refused before any work", "[estimators]") {
  FOR_EACH_METHOD(method);
  bool started = false;
  const auto fit = [&](Options options, const Prior& prior = {}, const std::optional<Grid>& grid = {}) {
    options.progress = [&](const Progress&) { return started = true; };
    return estimate_by(method, beside_healthy({.4}), options, prior, grid);
  };
  CHECK_THROWS_WITH(fit({.accepted = 1}), mentions("accepted is 1,"));
  CHECK_THROWS_WITH(fit({.accepted = 4}), mentions("accepted is 4,"));
  CHECK_THROWS_WITH(fit({.simulations = 100, .accepted = 101}), mentions("101") && mentions("100"));
  CHECK_THROWS_WITH(fit({.grid_points = 30, .basis = 50}), mentions("basis is 50") && mentions("30"));
  CHECK_THROWS_WITH(fit({.grid_points = 3}), mentions("grid_points is 3"));
  CHECK_THROWS_WITH(fit({}, {.support = {1, 0}}), mentions("support is [1, 0]"));
  CHECK_THROWS_WITH(fit({}, on_unit_interval(), Grid::regular(0, 2, 20)), mentions("[0, 2]"));
  CHECK_THROWS_WITH(fit({.accepted = 1'000'000'000}), mentions("MiB") && mentions("lower accepted"));
  CHECK_THROWS_WITH(fit({.memory_limit = 1 << 20}), mentions("limit is 1 MiB"));
  CHECK_FALSE(started);
}

TEST_CASE("The fewest draws still give a band and a warning", "[estimators]") {
  FOR_EACH_METHOD(method);
  for (const std::size_t simulations : {10, 1'000}) {
    const Posterior fit = quick_fit(method, two_regions(), {}, {.simulations = simulations, .accepted = 10});
    check_sound(fit);
    CHECK(warns(fit, Warning::Kind::few_effective_draws));
  }
}

TEST_CASE("ABC accepts by fraction or threshold too", "[estimators]") {
  const GroupedData data = two_regions();
  const Posterior counted = quick_fit("published", data);
  const Acceptance within = Acceptance::threshold(counted.diagnostics().threshold.value());
  for (const Acceptance& same : {Acceptance::fraction(0.25), within}) {
    CHECK(gap(quick_fit("published", data, {}, {.accepted = same}).weights(), counted.weights()) == 0);
  }
  CHECK_THROWS_WITH(quick_fit("published", data, {}, {.accepted = Acceptance::threshold(1e-9)}),
                    mentions("threshold"));
  CHECK_THROWS_WITH(quick_fit("laplace", data, {}, {.accepted = within}), mentions("must be a count"));
}

Values bits_of(const Posterior& fit) {
  Values bits;
  const auto keep = [&](const Vector<double>& values) {
    bits.insert(bits.end(), values.begin(), values.end());
  };
  for (std::size_t g = 0; g < fit.size(); ++g) {
    keep(fit.density(g).values());
    keep(fit.band(g).upper);
    keep(fit.draws(g).mean().values());
  }
  keep(fit.new_group().density().values());
  keep(fit.weights());
  keep(fit.sigma(0).values());
  bits.push_back(fit.diagnostics().prior_fit);
  return bits;
}

TEST_CASE("A seed gives the same bits on any threads", "[estimators]") {
  FOR_EACH_METHOD(method);
  const auto bits = [&](Options options) {
    options.grid_points = 77;
    return bits_of(quick_fit(method, two_regions(), {}, options));
  };
  const Values one = bits({.threads = 1});
  CHECK(gap(bits({.threads = 2}), one) == 0);
  CHECK(gap(bits({.threads = 5}), one) == 0);
  std::size_t calls = 0;
  const auto in_turn = [&](std::size_t count, const std::function<void()>& task) {
    for (++calls; count > 0; --count) task();
  };
  CHECK(gap(bits({.threads = 3, .executor = in_turn}), one) == 0);
  CHECK(calls > 0);
  CHECK(gap(bits({.seed = 2}), one) > 0);
}

TEST_CASE("Progress rises to 1 and can cancel at any point", "[estimators]") {
  FOR_EACH_METHOD(method);
  Values fractions;
  const auto run = [&](double until) {
    fractions.clear();
    const auto progress = [&](const Progress& now) { return fractions.emplace_back(now.fraction) < until; };
    return quick_fit(method, two_regions(), {}, {.threads = 3, .progress = progress});
  };
  run(2);
  CHECK(std::is_sorted(fractions.begin(), fractions.end()));
  CHECK(fractions.back() == 1);
  for (const double until : {0.0, 0.3, 0.99}) {
    CHECK_THROWS_AS(run(until), Cancelled);
    CHECK(std::count_if(fractions.begin(), fractions.end(), [&](double f) { return f >= until; }) == 1);
  }
}

std::atomic<int> living = 0;

/// Counts the threads that have touched it and not yet ended.
struct Witness {
  Witness() { ++living; }
  Witness(const Witness&) = delete;
  Witness& operator=(const Witness&) = delete;
  ~Witness() { --living; }
};

TEST_CASE("An exception on a worker reaches the caller and leaves no thread", "[estimators]") {
  FOR_EACH_METHOD(method);
  const auto fail_on_worker = [caller = std::this_thread::get_id()] {
    if (std::this_thread::get_id() == caller) return std::this_thread::yield();
    thread_local const Witness witness;
    throw std::domain_error("from a worker");
  };
  const auto kernel = [&](double distance, double alpha) {
    if (distance == 0) fail_on_worker();
    return std::exp(-alpha * distance * distance);
  };
  const auto progress = [&](const Progress&) {
    fail_on_worker();
    return true;
  };
  CHECK_THROWS_AS(quick_fit(method, two_regions(), {.kernel = kernel}, {.threads = 4}), std::domain_error);
  CHECK_THROWS_AS(quick_fit(method, two_regions(), {}, {.threads = 4, .progress = progress}),
                  std::domain_error);
  CHECK(living == 0);
}

struct UpToOne {
  static double sample(Rng& rng) { return rng.uniform(); }
  static double log_pdf(double x) { return x < 1 ? 0 : -HUGE_VAL; }
};

TEST_CASE("Vague or vast or bounded hyperpriors can be fitted", "[estimators]") {
  FOR_EACH_METHOD(method);
  const auto fit = [&](const Level& level) {
    return quick_fit(method, two_regions(), {.levels = {level}}, {.grid_points = 48});
  };
  for (const Level& level : {Level{.sigma = Gamma(0.01, 0.01)}, Level{.alpha = Gamma(0.01, 0.01)},
                             Level{.sigma = Gamma(1'000, 1)}}) {
    const Posterior result = fit(level);
    CHECK((result.density("s5").mean() > result.density("s2").mean() + 2 ||
           warns(result, Warning::Kind::poor_fit)));
  }
  CHECK(fit({.sigma = UpToOne()}).sigma(1).quantile(1) <= 1);
}

TEST_CASE("Any stock prior and grid can be fitted", "[estimators]") {
  FOR_EACH_METHOD(method);
  std::vector<double> uneven = Grid::regular(1.8, 2.9, 40).points();
  for (double& x : uneven) x = std::exp(x);
  const std::vector<std::pair<Prior, std::optional<Grid>>> cases{
      {{.kernel = Matern32()}, {}},       {{.support = {.lower = 0}, .kernel = Matern52()}, {}},
      {{.support = {.upper = 18}}, {}},   {{.levels = {{Fixed(1), Fixed(0.2)}}}, {}},
      {{.link = Link::logistic}, uneven}, {{.scale = Scale::log}, uneven}};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    CAPTURE(i);
    const Posterior fit =
        quick_fit(method, two_regions(), cases[i].first, {.grid_points = 48}, cases[i].second);
    check_sound(fit);
    CHECK(fit.quantile("s2", 0.5) == Approx(10.4).margin(0.8));
    CHECK(fit.quantile("s5", 0.5) == Approx(14).margin(0.8));
  }
}

}  // namespace hard_settings_test
