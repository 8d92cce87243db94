#include "arguments.hpp"

#include <CLI/CLI.hpp>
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
  estimate_csv incomes.csv --value from --upper to --count households --group town --out results
  estimate_csv buckets.csv --value le --count total --cumulative --group version --compare v1 --out results
  estimate_csv heights.csv --value cm --group age,town --predictors age,town --out results
  estimate_csv monday.csv --value ms --group host --quantiles 0.5,0.99 --save hosts.fit --out results
  estimate_csv tuesday.csv --value ms --group host --load hosts.fit --score --out results

It prints a summary of the groups, and writes densities.csv, summary.csv and report.html in DIR.
Exit status: 0 done, 1 could not write, 2 bad input. After a signal, a shell shows 128 plus its number.)";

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

std::string column(const Typed& t) {
  if (t.text.empty()) t.refuse("the name of a column");
  return t.text;
}

void add_input_flags(Flags& flags, kindred::io::CsvOptions& csv) {
  flags.heading("Input");
  flags.add("--value", "COL", "The column of numbers", [&](const Typed& t) { csv.value = column(t); });
  flags.add("--group", "[OUTER,...,]COL", "The columns that name a group",
            [&](const Typed& t) { csv.groups = t.list("column names between commas"); });
  flags.add("--predictors", "COL,...", "Numbers or text that describe a group, such as an age",
            [&](const Typed& t) { csv.predictors = t.list("column names between commas"); });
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

void add_record_flags(Flags& flags, kindred::io::CsvOptions& csv) {
  flags.heading("Records (cells such as <0.5 and >=100 need no flag)");
  flags.add("--count", "COL", "The row stands for this many equal rows",
            [&](const Typed& t) { csv.count = column(t); });
  flags.add("--weight", "COL", "Sampling weights", [&](const Typed& t) { csv.weight = column(t); });
  flags.add("--upper", "COL", "The upper end of a bin; an empty end is open",
            [&](const Typed& t) { csv.upper = column(t); });
  flags
      .add("--event", "COL", "1: the value is exact; 0: the true value is greater",
           [&](const Typed& t) { csv.event = column(t); })
      ->excludes("--upper");
  flags
      .add("--censored", "COL", "1: the true value is greater; 0: the value is exact",
           [&](const Typed& t) { csv.censored = column(t); })
      ->excludes("--upper", "--event");
  flags
      .add("--detected", "COL", "1: the value is exact; 0: the true value is less",
           [&](const Typed& t) { csv.detected = column(t); })
      ->excludes("--upper");
  flags.add("--entry", "COL", "Late entry or a deductible: lower values go unrecorded",
            [&](const Typed& t) { csv.entry = column(t); });
  flags
      .add("--cumulative", "Counts are running totals; a value is its bucket's top",
           [&] { csv.cumulative = true; })
      ->needs("--count")
      ->excludes("--event", "--censored", "--detected");
  flags
      .add("--missing", "TEXT,...", "More codes for a missing value, such as -9999",
           [&](const Typed& t) {
             for (const std::string& code : t.list("codes between commas")) csv.missing.push_back(code);
           })
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  flags.add("--wide", "Each column of numbers is a group", [&] { csv.wide = true; })
      ->excludes("--value", "--group", "--upper", "--event", "--censored", "--detected", "--cumulative",
                 "--predictors");
}

void add_setting_flags(Flags& flags, Arguments& a) {
  for (const SettingFlag& flag : setting_flags()) {
    flags.heading(flag.heading);
    if (flag.value.empty()) {
      flags.add(flag.name, flag.help, [&] { a.settings.set({flag.name, ""}); });
    } else {
      flags.add(flag.name, flag.value, flag.help, [&](const Typed& t) { a.settings.set(t); });
    }
  }
  flags.add("--threads", "T", "One for each core by default",
            [&](const Typed& t) { a.threads = t.whole(0); });
  flags.add("--memory-limit", "MIB", "Refuse a fit that needs more; 4096 by default",
            [&](const Typed& t) { a.memory_mib = t.whole(1); });
  flags.heading("Model");
  flags.add("--log", "The same as --scale log", [&] { a.settings.set({"--scale", "log"}); })
      ->excludes("--scale");
}

void add_storage_flags(Flags& flags, Arguments& a) {
  const auto file = [](const Typed& t) {
    if (t.text.empty() || t.text == "-") t.refuse("the name of a file");
    return t.text;
  };
  flags.heading("Saved fits");
  flags.add("--save", "FIT", "Also write the fit, as one file",
            [&a, file](const Typed& t) { a.save = file(t); });
  flags.add("--load", "FIT", "Add FILE's rows to this fit", [&a, file](const Typed& t) { a.load = file(t); });
  flags.add("--score", "Fit nothing: write scores.csv for FILE's rows", [&] { a.score = true; })
      ->needs("--load")
      ->excludes("--save", "--compare", "--summary-only");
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
  flags.add("--quantiles", "P,...", "Add these quantiles and their intervals to the summary",
            [&](const Typed& t) {
              const std::string rule = "different probabilities above 0 and below 1, such as 0.5,0.99";
              a.quantiles = t.numbers(0, 1, rule);
              a.quantile_labels = t.list(rule);
              for (std::string& label : a.quantile_labels)
                std::erase_if(label, [](char c) { return c <= ' '; });
            });
  flags.add("--draws", "Also write the weighted draws, as draws.csv", [&] { a.draws = true; });
  flags.add("--compare", "GROUP", "Write comparisons.csv: each other group less this one",
            [&](const Typed& t) {
              if (t.text.empty()) t.refuse("the name of a group");
              a.compare = t.text;
            });
  flags.add("--summary-only", "No densities or report: for very many groups", [&] { a.summary_only = true; });
}

}  // namespace

std::optional<Arguments> parse_arguments(const std::vector<std::string>& words) {
  Arguments arguments;
  CLI::App app("Estimates a density for each group of a CSV file. Small groups borrow from their relatives.",
               "estimate_csv");
  app.footer(examples);
  app.get_formatter()->column_width(40);
  app.set_version_flag("--version", "estimate_csv (kindred) " + std::string(kindred::version));
  app.add_option("FILE", arguments.file, "A CSV file, or - for standard input")->type_name("")->required();
  Flags flags(app);
  add_input_flags(flags, arguments.csv);
  add_record_flags(flags, arguments.csv);
  add_output_flags(flags, arguments);
  add_storage_flags(flags, arguments);
  add_setting_flags(flags, arguments);
  try {
    app.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw kindred::InvalidInput(std::string(error.what()) + "; see --help");
  }
  for (const std::string flag : {"--value", "--group"}) {
    if (app.count(flag) == 0 && !arguments.csv.wide)
      throw kindred::InvalidInput(flag + " is required, unless the file is --wide; see --help");
  }
  for (const std::string flag : {"--where", "--count", "--weight", "--upper", "--event", "--censored",
                                 "--detected", "--entry", "--missing", "--predictors"}) {
    for (const std::string& text : app.get_option(flag)->results())
      arguments.row_flags.push_back({flag, text});
  }
  if (arguments.csv.cumulative) arguments.row_flags.push_back({"--cumulative", ""});
  return arguments;
}
