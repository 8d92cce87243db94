#include "arguments.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <map>
#include <vector>

#include <kindred/core/version.hpp>

namespace {

constexpr const char* examples = R"(Examples:
  estimate_csv scores.csv --value score --group state --out results
  estimate_csv scores.csv --value score --group region,state --where year=2015 --out results
  estimate_csv latency.csv --value ms --group host --log --method laplace --out results
  cat stars.csv | estimate_csv - --value stars --group shop --rounding 1 --support 0.5,5.5 --out results

It prints a row for each group, and writes densities.csv, summary.csv and report.html in DIR.
Exit status: 0 done, 1 could not write, 2 bad input, 130 interrupted.)";

// A flag's value, as it was typed.
struct Typed {
  std::string flag;
  std::string text;

  [[noreturn]] void refuse(const std::string& rule) const {
    throw kindred::InvalidInput(flag + " is \"" + text + "\", but must be " + rule);
  }

  [[nodiscard]] std::uint64_t whole(std::uint64_t least) const {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value < least) {
      refuse("a whole number, at least " + std::to_string(least));
    }
    return value;
  }

  [[nodiscard]] double number(const std::string& part, const std::string& rule) const {
    char* end = nullptr;
    const double value = std::strtod(part.c_str(), &end);
    if (end == part.c_str() || *end != '\0' || std::isnan(value)) refuse(rule);
    return value;
  }

  /// Above 0 and below `limit`.
  [[nodiscard]] double positive(double limit, const std::string& rule) const {
    const double value = number(text, rule);
    if (value <= 0 || value >= limit) refuse(rule);
    return value;
  }

  [[nodiscard]] Pair pair(const std::string& rule, bool (*allowed)(double, double),
                          std::size_t from = 0) const {
    const std::size_t comma = text.find(',', from);
    if (comma == std::string::npos) refuse(rule);
    const Pair values{number(text.substr(from, comma - from), rule), number(text.substr(comma + 1), rule)};
    if (!allowed(values[0], values[1])) refuse(rule);
    return values;
  }

  [[nodiscard]] Pair gamma() const {
    return pair("SHAPE,RATE, both positive and finite",
                [](double a, double b) { return a > 0 && b > 0 && std::isfinite(a + b); });
  }

  [[nodiscard]] const std::string& one_of(const std::vector<std::string>& choices) const {
    if (std::find(choices.begin(), choices.end(), text) != choices.end()) return text;
    std::string listed;
    for (const std::string& choice : choices) listed += (listed.empty() ? "" : ", ") + choice;
    refuse("one of " + listed);
  }

  [[nodiscard]] char character() const {
    if (text == "tab" || text == "\\t") return '\t';
    if (text.size() != 1) refuse("one character");
    return text.front();
  }
};

class Flags {
 public:
  explicit Flags(CLI::App& app) : app_(&app) {}

  void heading(const std::string& name) { heading_ = name; }

  CLI::Option* add(const std::string& flag, const std::string& value, const std::string& help,
                   std::function<void(const Typed&)> use) {
    const auto each = [flag, use = std::move(use)](const CLI::results_t& texts) {
      for (const std::string& text : texts) use({flag, text});
      return true;
    };
    return app_->add_option(flag, each, help)->type_name(value)->group(heading_);
  }

  CLI::Option* add(const std::string& flag, const std::string& help, std::function<void()> use) {
    return app_->add_flag_callback(flag, std::move(use), help)->group(heading_);
  }

 private:
  CLI::App* app_;
  std::string heading_;
};

void add_input_flags(Flags& flags, kindred::io::CsvOptions& csv) {
  flags.heading("Input");
  flags.add("--value", "COL", "The column of numbers", [&](const Typed& t) { csv.value = t.text; })
      ->required();
  flags
      .add("--group", "[OUTER,...,]COL", "The columns that name a group",
           [&](const Typed& t) {
             for (std::size_t from = 0, to = 0; to != std::string::npos; from = to + 1) {
               to = t.text.find(',', from);
               if (csv.groups.emplace_back(t.text.substr(from, to - from)).empty())
                 t.refuse("column names between commas");
             }
           })
      ->required();
  flags
      .add("--where", "COL=VALUE", "Keep only such rows; may be repeated",
           [&](const Typed& t) {
             const std::size_t equals = t.text.find('=');
             if (equals == 0 || equals == std::string::npos) t.refuse("COL=VALUE");
             csv.where.push_back({t.text.substr(0, equals), t.text.substr(equals + 1)});
           })
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  flags.add("--delimiter", "CHAR", "Detected by default; `tab` is a tab",
            [&](const Typed& t) { csv.delimiter = t.character(); });
  flags.add("--decimal", "CHAR", "A point or a comma; detected by default",
            [&](const Typed& t) { csv.decimal = t.character(); });
  flags.add("--encoding", "NAME", "utf-8, utf-16le, utf-16be or windows-1252", [&](const Typed& t) {
    using enum kindred::io::Encoding;
    const std::map<std::string, kindred::io::Encoding> names{{"utf-8", utf8},
                                                             {"utf-16le", utf16le},
                                                             {"utf-16be", utf16be},
                                                             {"windows-1252", windows1252},
                                                             {"latin-1", windows1252}};
    csv.encoding = names.at(t.one_of({"utf-8", "utf-16le", "utf-16be", "windows-1252", "latin-1"}));
  });
}

void set_base(const Typed& t, Arguments& arguments) {
  const std::string rule = "uniform:LO,HI with LO below HI, or normal:MEAN,SD with a positive SD";
  if (t.text.starts_with("uniform:")) {
    arguments.uniform_base =
        t.pair(rule, [](double a, double b) { return a < b && std::isfinite(b - a); }, 8);
  } else if (t.text.starts_with("normal:")) {
    arguments.normal_base = t.pair(rule, [](double a, double b) { return b > 0 && std::isfinite(a + b); }, 7);
  } else {
    t.refuse(rule);
  }
}

void add_model_flags(Flags& flags, Arguments& a) {
  flags.heading("Model");
  flags.add("--method", "NAME", "adaptive (the default), published or laplace",
            [&](const Typed& t) { a.method = t.one_of({"adaptive", "published", "laplace"}); });
  flags.add("--support", "LO,HI", "Hard bounds on the values; inf is allowed", [&](const Typed& t) {
    a.support = t.pair("LO,HI with LO below HI", [](double lower, double upper) { return lower < upper; });
  });
  auto* const scale = flags.add("--scale", "NAME", "automatic (the default), linear or log",
                                [&](const Typed& t) { a.scale = t.one_of({"automatic", "linear", "log"}); });
  flags.add("--log", "The same as --scale log", [&] { a.scale = "log"; })->excludes(scale);
  flags.add("--rounding", "WIDTH", "The values were rounded to multiples of this",
            [&](const Typed& t) { a.rounding = t.positive(HUGE_VAL, "a positive number"); });
  flags.add("--base", "uniform:LO,HI|normal:MEAN,SD", "The density at the prior's centre",
            [&](const Typed& t) { set_base(t, a); });
  flags.add("--sigma-prior", "SHAPE,RATE", "A gamma prior on how far groups differ",
            [&](const Typed& t) { a.sigma_prior = t.gamma(); });
  flags.add("--alpha-prior", "SHAPE,RATE", "A gamma prior on roughness, in the data's units",
            [&](const Typed& t) { a.alpha_prior = t.gamma(); });
}

void add_effort_flags(Flags& flags, Arguments& a) {
  flags.heading("Effort");
  flags.add("--simulations", "N", "ABC simulations", [&](const Typed& t) { a.simulations = t.whole(1); });
  flags.add("--accepted", "M", "Posterior draws, at least 10",
            [&](const Typed& t) { a.accepted = t.whole(1); });
  flags.add("--grid-points", "K", "128 by default", [&](const Typed& t) { a.grid_points = t.whole(1); });
  flags.add("--basis", "B", "B-spline functions, for published and laplace",
            [&](const Typed& t) { a.basis = t.whole(1); });
  flags.add("--seed", "S", "1 by default", [&](const Typed& t) { a.seed = t.whole(0); });
  flags.add("--threads", "T", "One for each core by default",
            [&](const Typed& t) { a.threads = t.whole(0); });
  flags.add("--memory-limit", "MIB", "Refuse a fit that needs more; 4096 by default",
            [&](const Typed& t) { a.memory_mib = t.whole(1); });
}

void add_output_flags(Flags& flags, Arguments& a) {
  flags.heading("Output");
  flags
      .add("--out", "DIR", "The folder to write in",
           [&](const Typed& t) {
             if (t.text.empty()) t.refuse("the name of a folder");
             a.out = t.text;
           })
      ->required();
  flags.add("--level", "P", "Of the bands; 0.95 by default",
            [&](const Typed& t) { a.level = t.positive(1, "above 0 and below 1, such as 0.9"); });
  flags.add("--draws", "Also write the weighted draws, as draws.csv", [&] { a.draws = true; });
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Estimates a density for each group of a CSV file. Small groups borrow from their relatives.",
               "estimate_csv");
  app.footer(examples);
  app.get_formatter()->column_width(40);
  app.set_version_flag("--version", "estimate_csv (kindred) " + std::string(kindred::version));
  app.add_option("FILE", arguments.file, "A CSV file, or - for standard input")->type_name("")->required();
  Flags flags(app);
  add_input_flags(flags, arguments.csv);
  add_output_flags(flags, arguments);
  add_model_flags(flags, arguments);
  add_effort_flags(flags, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw kindred::InvalidInput(std::string(error.what()) + "; see --help");
  }
  for (const std::string flag :
       {"--where", "--support", "--base", "--sigma-prior", "--alpha-prior", "--basis"}) {
    for (const std::string& text : app.get_option(flag)->results()) {
      arguments.given.append(arguments.given.empty() ? "" : " ").append(flag).append(" ").append(text);
    }
  }
  return arguments;
}
