#include "saved_fit.hpp"

#include <cerrno>
#include <fstream>

#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/path_text.hpp>
#include <kindred/io/csv/unit.hpp>
#include <kindred/storage.hpp>
#include <kindred/update.hpp>

#include "estimate.hpp"
#include "platform.hpp"

namespace {

using namespace kindred;
using detail::csv::counted;
using detail::csv::shown;

SavedFit read_fit(const std::filesystem::path& path) {
  try {
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored))
      throw InvalidInput("this is a folder; name a file that --save wrote");
    errno = 0;
    std::ifstream file(path, std::ios::binary);
    if (!file) throw InvalidInput("the file cannot be opened: " + detail::stream_error().message());
    std::string note;
    Posterior fit = load(file, &note);
    if (file.peek() != std::ifstream::traits_type::eof())
      throw InvalidInput("the file is damaged: it goes on after the end of the fit");
    return {std::move(fit), std::move(note)};
  } catch (const InvalidInput& error) {
    throw InvalidInput(detail::path_text(path) + ": " + error.what());
  }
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

SavedFit load_fit(const Arguments& arguments) { return read_fit(to_path(arguments.load)); }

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
  if (!note) return {update(saved.fit, groups), saved.note};
  Settings settings = note->settings.values();
  if (settings.method.empty()) settings.method = arguments.settings.values().method;
  const auto refit = [&](const GroupedData& all) { return estimate(all, settings, arguments, progress); };
  return {update(saved.fit, groups, refit), saved.note};
}

void save_fit(std::ostream& out, const SavedFit& saved) { save(out, saved.fit, saved.note); }
