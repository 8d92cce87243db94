#include "settings.hpp"

#include <sstream>

namespace {

// Marks a saved fit's note as ours. Each further line is a flag, a space and its value.
constexpr const char* note_heading = "estimate_csv settings";
constexpr const char* unit_key = "unit";

void set_base(const Typed& t, Settings& settings) {
  const std::string rule = "uniform:LO,HI with LO below HI, or normal:MEAN,SD with a positive SD";
  if (t.text.starts_with("uniform:")) {
    settings.uniform_base = t.pair(rule, [](double a, double b) { return a < b && std::isfinite(b - a); }, 8);
  } else if (t.text.starts_with("normal:")) {
    settings.normal_base = t.pair(rule, [](double a, double b) { return b > 0 && std::isfinite(a + b); }, 7);
  } else {
    t.refuse(rule);
  }
}

}  // namespace

const std::vector<SettingFlag>& setting_flags() {
  static const std::vector<SettingFlag> flags{
      {"Model", "--method", "NAME", "adaptive, laplace or published; chosen by default",
       [](const Typed& t, Settings& s) { s.method = t.one_of({"adaptive", "published", "laplace"}); }},
      {"Model", "--support", "LO,HI", "Hard bounds on the values; inf is allowed",
       [](const Typed& t, Settings& s) {
         s.support =
             t.pair("LO,HI with LO below HI", [](double lower, double upper) { return lower < upper; });
       }},
      {"Model", "--atoms", "X,...", "These exact values have a probability of their own",
       [](const Typed& t, Settings& s) {
         s.atoms = t.numbers(-HUGE_VAL, HUGE_VAL, "different finite numbers between commas");
         std::ranges::sort(s.atoms);
       }},
      {"Model", "--discrete", "", "The values lie on a lattice: counts, ratings, grades",
       [](const Typed& /*unused*/, Settings& s) { s.discrete = true; }},
      {"Model", "--rounding", "WIDTH", "The values were rounded to multiples of this",
       [](const Typed& t, Settings& s) { s.rounding = t.positive(HUGE_VAL, "a positive number"); }},
      {"Model", "--base", "uniform:LO,HI|normal:MEAN,SD", "The density at the prior's centre", set_base},
      {"Model", "--sigma-prior", "SHAPE,RATE", "A gamma prior on how far groups differ",
       [](const Typed& t, Settings& s) { s.sigma_prior = t.gamma(); }},
      {"Model", "--alpha-prior", "SHAPE,RATE", "A gamma prior on roughness, in the data's units",
       [](const Typed& t, Settings& s) { s.alpha_prior = t.gamma(); }},
      {"Model", "--scale", "NAME", "automatic (the default), linear or log",
       [](const Typed& t, Settings& s) { s.scale = t.one_of({"automatic", "linear", "log"}); }},
      {"Effort", "--simulations", "N", "ABC simulations; implies an ABC method",
       [](const Typed& t, Settings& s) { s.simulations = t.whole(1); }},
      {"Effort", "--accepted", "M", "Posterior draws, at least 10",
       [](const Typed& t, Settings& s) { s.accepted = t.whole(1); }},
      {"Effort", "--grid-points", "K", "128 by default",
       [](const Typed& t, Settings& s) { s.grid_points = t.whole(1); }},
      {"Effort", "--basis", "B", "B-spline functions, for published and laplace",
       [](const Typed& t, Settings& s) { s.basis = t.whole(1); }},
      {"Effort", "--seed", "S", "1 by default", [](const Typed& t, Settings& s) { s.seed = t.whole(0); }},
  };
  return flags;
}

void TypedSettings::set(const Typed& flag) {
  const auto known = std::ranges::find(setting_flags(), flag.flag, &SettingFlag::name);
  if (known == setting_flags().end())
    throw kindred::InvalidInput(
        "the fit was saved by a newer estimate_csv, with settings that this one lacks");
  known->set(flag, values_);
  typed_.push_back(flag);
  // No value needs them, and a line end would break the note.
  std::erase_if(typed_.back().text, [](char c) { return c <= ' '; });
}

void TypedSettings::require_no_change(const Typed& flag) const {
  TypedSettings changed = *this;
  changed.set(flag);
  if (changed.values_ == values_) return;
  const auto own = std::ranges::find(typed_, flag.flag, &Typed::flag);
  throw kindred::InvalidInput(flag.flag + (flag.text.empty() ? " is given" : " is \"" + flag.text + '"') +
                              ", but the loaded fit was made " +
                              (own == typed_.end() ? "without it" : "with \"" + own->text + '"') +
                              "; leave the flag out, or fit all the data again without --load");
}

std::string FitNote::text() const {
  std::string lines = std::string(note_heading) + '\n' + unit_key + ' ' + unit + '\n';
  for (const Typed& flag : settings.typed()) lines += flag.flag + ' ' + flag.text + '\n';
  return lines;
}

std::optional<FitNote> FitNote::read(const std::string& text) {
  std::istringstream lines(text);
  std::string line;
  if (!std::getline(lines, line) || line != note_heading) return std::nullopt;
  FitNote note;
  for (Typed entry; std::getline(lines, entry.flag, ' ') && std::getline(lines, entry.text);) {
    if (entry.flag == unit_key) {
      note.unit = entry.text;
    } else {
      note.settings.set(entry);
    }
  }
  return note;
}
