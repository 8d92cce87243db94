// Each kind of record that kindred takes: counts, weights, limits, durations, bins, zeros and ratings.
#include <cmath>
#include <iostream>
#include <limits>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include <kindred/io/read_csv.hpp>
#include <kindred/kindred.hpp>

using kindred::Record;

namespace {

void counts() {
  const std::map<std::string, std::vector<Record>> sizes = {
      {"north", {{.lower = 41.5, .count = 3}, {.lower = 44.2, .count = 9}, {.lower = 47.9, .count = 4}}},
      {"south", {{.lower = 43.1, .count = 6}, {.lower = 48.4, .count = 2}}}};
  const auto fit = kindred::density_estimate(sizes);
  std::cout << "Counts: north has " << fit.data().count(0) << " values, with median "
            << fit.quantile("north", 0.5) << '\n';
}

struct Answer {
  std::string region;
  double hours;
  double weight;
};

void weights() {
  const std::vector<Answer> survey = {
      {"east", 38, 1200}, {"east", 45, 300}, {"east", 22, 950}, {"west", 40, 800}, {"west", 31, 2100}};
  const auto record = [](const Answer& a) { return Record{.lower = a.hours, .weight = a.weight}; };
  const auto fit = kindred::density_estimate(kindred::group_by(survey, record, &Answer::region));
  std::cout << "Weights: the east's mean is " << fit.density("east").mean() << '\n';
}

void limits() {
  const std::map<std::string, std::vector<Record>> wells = {
      {"A", {Record::below(0.5), Record::exact(1.2), Record::exact(3.4), Record::above(10)}},
      {"B", {Record::below(1), Record::exact(2.1)}}};
  const auto fit = kindred::density_estimate(wells, {}, {.scale = kindred::Scale::log});
  for (const kindred::Interval& region : fit.hidden("A"))
    std::cout << "Limits: the records hide " << region.lower << " to " << region.upper << '\n';
}

struct Pump {
  std::string model;
  double months;
  bool failed;
};

void durations() {
  const std::vector<Pump> pumps = {
      {"P1", 14, true}, {"P1", 23, true}, {"P1", 30, false}, {"P2", 9, true}, {"P2", 12, false}};
  const auto life = [](const Pump& p) {
    return p.failed ? Record::exact(p.months) : Record::above(p.months);
  };
  const auto fit = kindred::density_estimate(kindred::group_by(pumps, life, &Pump::model), {},
                                             {.scale = kindred::Scale::log});
  std::cout << "Durations: the share of P1 that lasts two years is " << fit.density("P1").survival(24)
            << '\n';
}

void late_entry() {
  const double open = std::numeric_limits<double>::infinity();
  const std::map<std::string, std::vector<Record>> residents = {
      {"east",
       {{.lower = 84, .entry = 71}, {.lower = 91, .entry = 80}, {.lower = 79, .upper = open, .entry = 68}}},
      {"west", {{.lower = 77, .entry = 66}, {.lower = 88, .upper = open, .entry = 75}}}};
  const auto fit = kindred::density_estimate(residents);
  std::cout << "Late entry: the median age at death is " << fit.quantile("east", 0.5) << '\n';
}

void bins() {
  const double open = std::numeric_limits<double>::infinity();
  const std::map<std::string, std::vector<Record>> towns = {
      {"Avon", {{0, 25, 310}, {25, 50, 540}, {50, 100, 420}, {100, open, 130}}},
      {"Bury", {{0, 25, 95}, {25, 50, 120}, {50, open, 70}}}};
  const auto fit = kindred::density_estimate(towns, {}, {.support = {0, open}});
  std::cout << "Bins: Avon's median is " << fit.quantile("Avon", 0.5) << '\n';
}

void atoms() {
  const std::map<std::string, std::vector<double>> rain = {{"coast", {0, 4.2, 0, 11.5, 1.3}},
                                                           {"plain", {0, 0, 0, 2.6}}};
  const auto fit = kindred::density_estimate(rain, {}, {.scale = kindred::Scale::log, .atoms = {0}});
  const kindred::WeightedSample dry = fit.draws("plain").atom(0);
  std::cout << "Atoms: a dry day on the plain has probability " << dry.mean() << '\n';
}

void ratings() {
  const std::map<std::string, std::vector<int>> stars = {{"bakery", {5, 4, 5, 5, 3}},
                                                         {"garage", {1, 4, 2, 5}}};
  const auto fit = kindred::density_estimate(stars, {}, {.support = {1, 5}, .discrete = true});
  const double five_stars = std::exp(fit.log_pdf("bakery", 5));
  std::cout << "Ratings: the bakery gets five stars with probability " << five_stars << '\n';
}

void units() {
  std::istringstream file("shop,price\nA,\"$1,250.00\"\nA,$980\nA,NaN\nB,-9999\nB,$1105.50\n");
  const auto table =
      kindred::io::read_csv(file, {.value = "price", .groups = {"shop"}, .missing = {"-9999"}});
  std::cout << "Units: " << table.unit << ", with " << table.skipped_rows << " rows skipped\n";
}

void wide() {
  std::istringstream file("date,alder,birch\n2024-03-01,12.5,17.0\n2024-03-02,>100,21.5\n2024-03-03,14.0,\n");
  const auto table = kindred::io::read_csv(file, {.wide = true});
  std::cout << "Wide: " << table.groups.size() << " groups\n";
}

}  // namespace

int main() {
  for (const auto example :
       {counts, weights, limits, durations, late_entry, bins, atoms, ratings, units, wide})
    example();
}
