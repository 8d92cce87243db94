// A growth chart from synthetic heights: each group has five children, and borrows by its age and its town.
// Usage: growth [FOLDER]
#include <cmath>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include <kindred/io.hpp>
#include <kindred/kindred.hpp>

#include "paper/figures.hpp"

namespace {

struct Child {
  std::string town;
  int age;
  double height;
};

std::vector<Child> measure_children() {
  kindred::Rng rng(1);
  std::vector<Child> children;
  for (const auto& [town, ratio] :
       {std::pair("Ashby", 0.98), std::pair("Elmton", 1.0), std::pair("Oakley", 1.02)}) {
    for (int age = 2; age <= 16; age += 2) {
      for (int child = 0; child < 5; ++child)
        children.push_back({town, age, ratio * (48 + 28 * std::sqrt(age)) * (1 + 0.04 * rng.normal())});
    }
  }
  return children;
}

}  // namespace

int main(int argc, char** argv) {
  using kindred::Predictor;
  return figures::run(argc > 1 ? argv[1] : "figures", [](kindred::io::OutputFolder& folder) {
    const std::vector<Child> children = measure_children();
    const auto cell = [](const Child& c) { return c.town + " " + std::to_string(c.age); };
    const auto fit = kindred::density_estimate(kindred::group_by(
        children, &Child::height, cell, Predictor{"age", &Child::age}, Predictor{"town", &Child::town}));
    const kindred::Density unseen = fit.predict("Elmton 7", {{"age", 7.0}, {"town", "Elmton"}});
    std::cout << "Nobody aged 7 was measured. Such a child has a median height of " << unseen.quantile(0.5)
              << " cm.\n";

    auto digest = kindred::io::make_digest(fit, {.quantiles = {0.03, 0.5, 0.97}});
    digest.value_name = "height (cm)";
    figures::save(folder, "growth.svg",
                  {kindred::io::predictor_chart(digest, 0), kindred::io::predictor_chart(digest, 1)});
  });
}
