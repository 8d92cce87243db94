// The program of docs/tutorial.md. Usage: tutorial examples/data/us_county_unemployment.csv FOLDER
#include <exception>
#include <iostream>

#include <kindred/io.hpp>
#include <kindred/kindred.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw kindred::InvalidInput("usage: tutorial FILE FOLDER");

  const auto table = kindred::io::read_csv(argv[1], {.value = "rate", .groups = {"region", "state"}});
  const auto estimate = [](const kindred::GroupedData& counties) {
    return kindred::density_estimate(counties, {.seed = 7}, {.support = {0, 100}});
  };
  const kindred::Posterior fit = estimate(table.groups);
  for (const kindred::Warning& warning : fit.warnings()) std::cout << warning.message << '\n';

  std::cout << "Delaware's median county: " << fit.quantile("DE", 0.5) << '\n';
  std::cout << "Delaware borrows " << fit.borrowing("DE") << ", Texas " << fit.borrowing("TX") << '\n';

  const auto above_ten = [](const kindred::Density& density) { return density.survival(10); };
  const auto [lower, upper] = fit.draws("OH").functional(above_ten).interval(0.9);
  std::cout << "Ohio's share of counties above 10%: " << lower << " to " << upper << '\n';

  std::cout << "P(Michigan > Alabama): " << fit.probability_greater("MI", "AL") << '\n';
  std::cout << "P(North Dakota is lowest): " << fit.rank_probabilities()(fit.index("ND"), fit.size() - 1)
            << '\n';
  std::cout << "A new western state's mean: " << fit.new_group({"West"}).density().mean() << '\n';

  const kindred::Calibration check = kindred::calibrate(fit, estimate, {.replicates = 5});
  std::cout << "95% bands cover " << check.coverage << " +- " << check.standard_error << '\n';

  kindred::io::Digest digest = kindred::io::make_digest(fit);
  digest.value_name = "county unemployment rate, %";
  kindred::io::OutputFolder folder(argv[2]);
  folder.write("report.html", [&](std::ostream& out) { kindred::io::write_report(out, digest); });

  std::vector<kindred::io::Figure> panels;
  for (const char* state : {"DE", "NV", "TX"}) {
    const std::size_t g = fit.index(state);
    const std::string title = state + (": " + std::to_string(fit.data().values(g).size()) + " counties");
    panels.push_back(kindred::io::group_chart(
        digest, g,
        {.title = title, .width = 290, .height = 200, .x_range = {{0, 20}}, .y_range = {{0, 0.5}}}));
  }
  folder.write("states.svg", [&](std::ostream& out) { out << kindred::io::arrange(panels, 3).svg(); });
  folder.commit();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
