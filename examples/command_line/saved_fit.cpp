#include "saved_fit.hpp"

#include <iostream>

#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/unit.hpp>
#include <kindred/io/fit_file.hpp>

#include "estimate.hpp"
#include "platform.hpp"

namespace {

using namespace kindred;
using detail::csv::counted;
using detail::csv::shown;

RunOptions run_options(const Arguments& arguments, const ProgressCallback& progress) {
  return {.threads = arguments.threads, .progress = progress, .memory_limit = memory_limit(arguments)};
}

void check_unit(const std::string& fitted, io::CsvData& table) {
  if (detail::csv::same_unit(fitted, table.unit)) return;
  if (fitted.empty()) {
    table.notes.push_back("The loaded fit has no unit, so it is taken to be in " + shown(table.unit) +
                          " too.");
  } else if (table.unit.empty()) {
    table.notes.push_back("The values have no unit, so they are taken to be in " + shown(fitted) +
                          ", like the loaded fit's.");
    table.unit = fitted;
  } else {
    throw InvalidInput("the values are in " + shown(table.unit) + ", but the loaded fit's are in " +
                       shown(fitted) + "; convert them first");
  }
}

}  // namespace

io::FileLock lock_fit(const Arguments& arguments) {
  bool is_announced = false;
  return io::FileLock(to_path(arguments.save), [&] {
    if (!std::exchange(is_announced, true))
      std::cerr << "Waiting for another run to finish with " << shown(arguments.save) << ".\n";
    return is_asked_to_stop();
  });
}

SavedFit load_fit(const Arguments& arguments) {
  std::string note;
  Posterior fit = io::load_file(to_path(arguments.load), &note);
  return {std::move(fit), std::move(note)};
}

void reconcile(SavedFit& saved, const Arguments& arguments, io::CsvData& table) {
  const std::size_t levels = saved.fit.data().path(0).size();
  if (table.level_names.size() != levels) {
    throw InvalidInput("the groups are named by " + counted(table.level_names.size(), "column") +
                       ", but the loaded fit's by " + counted(levels, "column") +
                       "; give --group as for that fit");
  }
  auto note = FitNote::read(saved.note);
  for (const Typed& flag : arguments.settings.typed()) {
    if (flag.flag == "--method" && flag.text == saved.fit.diagnostics().method) continue;
    if (!note)
      throw InvalidInput(flag.flag +
                         " cannot be checked against a fit that another program saved; leave it out");
    note->settings.require_no_change(flag);
  }
  if (note) {
    check_unit(note->unit, table);
    note->unit = table.unit;
    saved.note = note->text();
  }
}

SavedFit update_fit(const SavedFit& saved, const GroupedData& groups, const Arguments& arguments,
                    const ProgressCallback& progress) {
  const auto note = FitNote::read(saved.note);
  const RunOptions run = run_options(arguments, progress);
  if (!note) return {update(saved.fit, groups, {}, run), saved.note};
  Settings settings = note->settings.values();
  if (settings.method.empty()) settings.method = arguments.settings.values().method;
  const auto refit = [&](const GroupedData& all) { return estimate(all, settings, arguments, progress); };
  return {update(saved.fit, groups, refit, run), saved.note};
}

void save_fit(std::ostream& out, const SavedFit& saved, const Arguments& arguments) {
  save(out, saved.fit, saved.note,
       run_options(arguments, [](const Progress& /*now*/) { return !is_asked_to_stop(); }));
}
