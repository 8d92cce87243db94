// estimate_csv: from a file of grouped values to densities, a ranking and a report.
#include <atomic>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <iostream>
#include <new>
#include <optional>

#include <kindred/io.hpp>

#include "arguments.hpp"
#include "estimate.hpp"

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace {

using namespace kindred;

std::atomic<int> stop_signal = 0;

// The first signal stops the work and lets it clean up. A second one ends the program at once.
void ask_to_stop(int number) {
  stop_signal = number;
  std::signal(number, SIG_DFL);
}

io::CsvData read(const Arguments& arguments) {
  io::CsvData table = arguments.file == "-" ? io::read_csv(std::cin, arguments.csv)
                                            : io::read_csv(arguments.file, arguments.csv);
  for (const std::string& note : table.notes) std::cerr << "note: " << note << '\n';
  std::size_t values = 0;
  for (std::size_t group = 0; group < table.groups.size(); ++group)
    values += table.groups.values(group).size();
  std::cerr << "Read " << values << (values == 1 ? " value in " : " values in ") << table.groups.size()
            << (table.groups.size() == 1 ? " group.\n" : " groups.\n");
  return table;
}

void label(io::Digest& digest, const io::CsvData& table, const Arguments& arguments) {
  digest.title = table.value_name + " by " + table.level_names.back();
  digest.value_name = table.value_name;
  digest.level_names = table.level_names;
  if (!arguments.given.empty()) digest.settings.emplace_back("Other flags", arguments.given);
  for (const std::string& note : table.notes) digest.settings.emplace_back("Note on the file", note);
}

void run(const Arguments& arguments) {
  const io::CsvData table = read(arguments);
  // Until here there was nothing to clean up.
  std::signal(SIGINT, ask_to_stop);
  std::signal(SIGTERM, ask_to_stop);
#ifdef SIGXFSZ
  std::signal(SIGXFSZ, SIG_IGN);
#endif
  io::OutputFolder folder(arguments.out);
  std::optional<io::ProgressBar> bar;
  if (isatty(fileno(stderr)) != 0) bar.emplace(std::cerr);
  const auto progress = [&bar](double from, double to) {
    return [&bar, from, to](const Progress& now) {
      if (bar) bar->update(from + (to - from) * now.fraction, now.stage);
      return stop_signal == 0;
    };
  };

  const Posterior fit = estimate(table.groups, arguments, progress(0, 0.93));
  io::Digest digest = io::make_digest(
      fit, {.level = arguments.level, .threads = arguments.threads, .progress = progress(0.93, 1)});
  bar.reset();
  label(digest, table, arguments);

  folder.write("densities.csv", [&](std::ostream& out) { io::write_densities(out, digest); });
  folder.write("summary.csv", [&](std::ostream& out) { io::write_summary(out, digest); });
  folder.write("report.html", [&](std::ostream& out) { io::write_report(out, digest); });
  if (arguments.draws)
    folder.write("draws.csv",
                 [&](std::ostream& out) { io::write_draws(out, fit, [] { return stop_signal != 0; }); });
  if (stop_signal != 0) throw Cancelled();
  folder.commit();

  io::print_summary(std::cout, digest);
  if (!std::cout.flush()) throw std::runtime_error("cannot write the table to standard output");
  for (const Warning& warning : fit.warnings()) std::cerr << "warning: " << warning.message << '\n';
  std::cerr << "The report is " << (std::filesystem::path(arguments.out) / "report.html").string() << '\n';
}

int fail(const char* message, int status) {
  std::cerr << "error: " << message << '\n';
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (const auto arguments = parse_arguments(argc, argv)) run(*arguments);
    return 0;
  } catch (const InvalidInput& error) {
    return fail(error.what(), 2);
  } catch (const Cancelled&) {
    return fail("interrupted; nothing was written", 128 + stop_signal);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; lower --accepted or --grid-points", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}
