// estimate_csv: from a file of grouped values to densities, a ranking and a report.
#include <algorithm>
#include <chrono>
#include <filesystem>
#include <iostream>
#include <new>
#include <optional>
#include <string_view>

#include <kindred/io.hpp>

#include "arguments.hpp"
#include "estimate.hpp"
#include "platform.hpp"
#include "saved_fit.hpp"

namespace {

using namespace kindred;

/// A progress bar if there is a terminal. Its callbacks also pass on a request to stop.
class Meter {
 public:
  /// With `logs`, a run that has no terminal prints a line now and then.
  explicit Meter(bool logs) : logs_(logs) {
    if (errors_go_to_terminal()) bar_.emplace(std::cerr);
  }

  ProgressCallback between(double from, double to) {
    return [this, from, to](const Progress& now) {
      show(from + (to - from) * now.fraction, now.stage);
      return !is_asked_to_stop();
    };
  }

  void clear() { bar_.reset(); }

 private:
  void show(double fraction, std::string_view stage) {
    constexpr std::chrono::seconds pause(5);  // A short run then prints nothing.
    const auto now = std::chrono::steady_clock::now();
    if (bar_) {
      bar_->update(fraction, stage);
    } else if (logs_ && now > logged_ + pause) {
      logged_ = now;
      std::cerr << static_cast<int>(100 * fraction) << "% done, " << stage << '\n';
    }
  }

  bool logs_;
  std::chrono::steady_clock::time_point logged_ = std::chrono::steady_clock::now();
  std::optional<io::ProgressBar> bar_;
};

void print(const char* kind, const std::vector<std::string>& messages) {
  constexpr std::size_t screenful = 20;
  for (std::size_t i = 0; i < (std::min)(messages.size(), screenful); ++i)
    std::cerr << kind << ": " << messages[i] << '\n';
  if (messages.size() > screenful)
    std::cerr << kind << ": " << messages.size() - screenful
              << " more are in the report, if one is written.\n";
}

std::string shown_path(const Arguments& arguments, const char* name) {
  return detail::path_text(to_path(arguments.out) / name);
}

io::CsvData read(const Arguments& arguments, const std::optional<SavedFit>& saved) {
  io::CsvOptions options = arguments.csv;
  if (saved) options.earlier = saved->fit.data();
  // Every row gets a score, whatever its count or weight. A wide file would take those columns for groups.
  if (arguments.score && !options.wide && !options.cumulative) options.count = options.weight = "";
  return arguments.file == "-" ? io::read_csv(std::cin, options)
                               : io::read_csv(to_path(arguments.file), options);
}

void describe(const io::CsvData& table) {
  print("note", table.notes);
  print("warning", table.warnings);
  double values = 0;
  for (std::size_t group = 0; group < table.groups.size(); ++group) values += table.groups.count(group);
  std::cerr << "Read " << detail::text(values, 16) << (values == 1 ? " value in " : " values in ")
            << detail::csv::counted(table.groups.size(), "group") << ".\n";
}

/// Finds out before the fit, not after it, whether --save can be written.
void try_saving(io::OutputFolder& folder, const Arguments& arguments) {
  const auto resolved = [](const std::filesystem::path& path) {
    std::error_code error;
    const auto result = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
    return error ? path : result;
  };
  std::vector others{to_path(arguments.file)};
  for (const char* name :
       {"densities.csv", "summary.csv", "atoms.csv", "comparisons.csv", "draws.csv", "report.html"})
    others.push_back(to_path(arguments.out) / name);
  for (const auto& other : others) {
    if (resolved(other) == resolved(to_path(arguments.save)))
      Typed{"--save", arguments.save}.refuse("a file of its own, not the data or another output");
  }
  folder.write_at(to_path(arguments.save), [](std::ostream& /*out*/) {});
}

void label(io::Digest& digest, const io::CsvData& table, const Arguments& arguments,
           const std::string& fit_note) {
  digest.title = table.value_name + " by " + table.level_names.back();
  digest.value_name = table.value_name + (table.unit.empty() ? "" : " (" + table.unit + ")");
  digest.level_names = table.level_names;
  digest.notes.insert(digest.notes.begin(), table.notes.begin(), table.notes.end());
  digest.warnings.insert(digest.warnings.begin(), table.warnings.begin(), table.warnings.end());

  std::vector<Typed> flags = arguments.row_flags;
  if (const auto note = FitNote::read(fit_note))
    flags.insert(flags.end(), note->settings.typed().begin(), note->settings.typed().end());
  std::string given;
  for (const Typed& flag : flags)
    given += (given.empty() ? "" : " ") + flag.flag + (flag.text.empty() ? "" : " ") + flag.text;
  if (!given.empty()) digest.settings.emplace_back("Flags", given);
}

void commit(io::OutputFolder& folder) {
  if (is_asked_to_stop()) throw Cancelled();
  folder.commit();
}

void score(const Posterior& fit, const io::CsvData& table, const Arguments& arguments,
           io::OutputFolder& folder) {
  folder.write("scores.csv", [&](std::ostream& out) {
    io::write_scores(out, fit, table.groups, is_asked_to_stop, arguments.threads);
  });
  commit(folder);
  print("note", io::score_notes(fit, table.groups));
  std::cerr << "The scores are in " << shown_path(arguments, "scores.csv") << '\n';
}

/// Finds out before the fit whether --compare names a group.
void check_baseline(const Arguments& arguments, const io::CsvData& table,
                    const std::optional<SavedFit>& saved) {
  GroupedData all = saved ? saved->fit.data() : table.groups;
  for (std::size_t g = 0; saved && g < table.groups.size(); ++g) all.add(table.groups.path(g), {.count = 0});
  detail::find_baseline(all, arguments.compare);
}

io::Digest summarise(const Posterior& fit, const Arguments& arguments, const ProgressCallback& progress,
                     io::OutputFolder& folder) {
  const io::DigestOptions options{.level = arguments.level,
                                  .threads = arguments.threads,
                                  .progress = progress,
                                  .quantiles = arguments.quantiles,
                                  .quantile_labels = arguments.quantile_labels,
                                  .compare = arguments.compare,
                                  .summary_only = arguments.summary_only,
                                  .shared_curves = false};
  if (arguments.summary_only) return io::make_digest(fit, options);
  io::Digest digest;
  folder.write("densities.csv", [&](std::ostream& out) { digest = io::make_digest(fit, options, out); });
  return digest;
}

void write_results(const io::Digest& digest, const Arguments& arguments, io::OutputFolder& folder) {
  folder.write("summary.csv", [&](std::ostream& out) { io::write_summary(out, digest); });
  if (digest.baseline)
    folder.write("comparisons.csv", [&](std::ostream& out) { io::write_comparisons(out, digest); });
  if (arguments.summary_only) return;
  folder.write("report.html", [&](std::ostream& out) { io::write_report(out, digest); });
  if (!digest.atoms.empty() || digest.step)
    folder.write("atoms.csv", [&](std::ostream& out) { io::write_atoms(out, digest); });
}

void run(const Arguments& arguments, bool& is_saved) {
  std::optional<io::FileLock> lock;
  if (!arguments.load.empty() && !arguments.save.empty()) lock = lock_fit(arguments);
  std::optional<SavedFit> saved;
  if (!arguments.load.empty()) saved = load_fit(arguments);
  io::CsvData table = read(arguments, saved);
  if (saved) reconcile(*saved, arguments, table);
  describe(table);
  if (!arguments.compare.empty()) check_baseline(arguments, table, saved);
  catch_signals();  // Until here there was nothing to clean up.
  io::OutputFolder folder(to_path(arguments.out));
  if (arguments.score) return score(saved->fit, table, arguments, folder);
  if (!arguments.save.empty()) try_saving(folder, arguments);

  Meter meter(arguments.summary_only);
  // With many groups, making every group's draws for the tables takes as long as the fit.
  const double fitted = table.groups.size() < 1000 && !saved ? 0.9 : 0.5;
  saved =
      saved
          ? update_fit(*saved, table.groups, arguments, meter.between(0, fitted))
          : SavedFit{estimate(table.groups, arguments.settings.values(), arguments, meter.between(0, fitted)),
                     FitNote{arguments.settings, table.unit}.text()};
  const Posterior& fit = saved->fit;
  io::Digest digest = summarise(fit, arguments, meter.between(fitted, 1), folder);
  meter.clear();
  // The reader's notes and warnings, which `label` adds, are printed already.
  const std::vector<std::string> notes = digest.notes;
  const std::vector<std::string> warnings = digest.warnings;
  label(digest, table, arguments, saved->note);

  write_results(digest, arguments, folder);
  if (arguments.draws)
    folder.write("draws.csv", [&](std::ostream& out) { io::write_draws(out, fit, is_asked_to_stop); });
  if (arguments.save.empty()) {
    commit(folder);
  } else {
    // The fit goes last. Once it is replaced, a retry would count its rows twice, so nothing may fail.
    folder.write_at(to_path(arguments.save), [&](std::ostream& out) { save_fit(out, *saved, arguments); });
    if (!lock) lock = lock_fit(arguments);
    if (is_asked_to_stop()) throw Cancelled();
    ignore_signals();
    folder.commit();
    is_saved = true;
    lock.reset();
  }

  io::print_summary(std::cout, digest);
  std::cout.flush();
  print("note", notes);
  if (arguments.draws && !fit.shares_grid()) {
    print("note", {"The shared grid of draws.csv is too coarse for some groups, so it holds each draw's "
                   "average around each point; densities.csv has each group at its own resolution."});
  }
  print("warning", warnings);
  if (digest.baseline)
    std::cerr << "The differences are in " << shown_path(arguments, "comparisons.csv") << '\n';
  if (arguments.summary_only) {
    std::cerr << "The summary is " << shown_path(arguments, "summary.csv") << '\n';
  } else {
    std::cerr << "The report is " << shown_path(arguments, "report.html") << '\n';
  }
  if (!std::cout)
    throw std::runtime_error("the files are written, but the table cannot be written to standard output");
}

/// The library starts a message with the name of its function, which means nothing to the command's user.
std::string_view without_function(std::string_view message) {
  for (const std::string_view function :
       {"density_estimate: ", "abc_density_estimate: ", "laplace_density_estimate: ", "update: ",
        "make_digest: ", "GroupedData: "}) {
    if (message.starts_with(function)) return message.substr(function.size());
  }
  return message;
}

int exit_status(int argc, char** argv) {
  std::optional<Arguments> arguments;
  bool is_saved = false;
  const auto fail = [&is_saved](std::string_view message, int status) {
    std::cerr << (is_saved ? "warning: " : "error: ") << message << '\n';
    return is_saved ? 0 : status;
  };
  try {
    arguments = parse_arguments(command_words(argc, argv));
    if (arguments) run(*arguments, is_saved);
    return 0;
  } catch (const InvalidInput& error) {
    // Loading tries only some groups, so damage to another shows when that one is used.
    const std::string message(without_function(error.what()));
    return fail(arguments && message.starts_with("load: ") ? arguments->load + ": " + message : message, 2);
  } catch (const Cancelled&) {
    return fail("interrupted; nothing was written", 1);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; lower --accepted or --grid-points", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace

int main(int argc, char** argv) {
  prepare_streams();
  reuse_freed_memory();
  const int status = exit_status(argc, argv);
  end_by_signal();
  return status;
}
