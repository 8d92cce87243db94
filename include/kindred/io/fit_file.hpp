// A fit in a file that several programs or threads may use at once.
#pragma once

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <string>
#include <utility>

#include <kindred/io/file_lock.hpp>
#include <kindred/io/output_folder.hpp>
#include <kindred/storage.hpp>
#include <kindred/update.hpp>

namespace kindred::detail {

/// The same run, with its progress squeezed into a part of the whole.
inline RunOptions during(RunOptions run, double from, double to) {
  if (run.progress) {
    run.progress = [whole = run.progress, from, to](const Progress& now) {
      return whole({from + (to - from) * now.fraction, now.stage});
    };
  }
  return run;
}

inline io::FileLock lock_for(const std::filesystem::path& path, const RunOptions& run) {
  return io::FileLock(path, [&run] { return run.progress && !run.progress({0, "waiting"}); });
}

inline void replace_file(const std::filesystem::path& path, const Posterior& fit, const std::string& note,
                         const RunOptions& run) {
  io::OutputFolder folder(followed(path).parent_path() / ".");
  folder.write_at(path, [&](std::ostream& out) { save(out, fit, note, run); });
  folder.commit();
}

}  // namespace kindred::detail

namespace kindred::io {

/// Reads a file that holds one fit. Errors are `InvalidInput`, and name the file.
inline Posterior load_file(const std::filesystem::path& path, std::string* note = nullptr) {
  try {
    if (std::error_code ignored; std::filesystem::is_directory(path, ignored))
      throw InvalidInput("this is a folder; name a file that holds a saved fit");
    errno = 0;
    std::ifstream file(path, std::ios::binary);
    if (!file) throw InvalidInput("the file cannot be opened: " + kindred::detail::stream_error().message());
    Posterior fit = load(file, note);
    if (file.peek() != std::ifstream::traits_type::eof())
      throw InvalidInput("the file is damaged: it goes on after the end of the fit");
    return fit;
  } catch (const InvalidInput& error) {
    throw InvalidInput(kindred::detail::path_text(path) + ": " + error.what());
  }
}

/// Replaces the file as a whole, after any update that is under way. If it throws, the file is as it was.
inline void save_file(const std::filesystem::path& path, const Posterior& fit, const std::string& note = {},
                      const RunOptions& run = {}) {
  const FileLock lock = kindred::detail::lock_for(path, run);
  kindred::detail::replace_file(path, fit, note, run);
}

/// Loads, updates and saves, and keeps the note. A second caller waits for the first, and builds on its
/// result. If it throws, the file is as it was, so the call can be repeated.
template <class Source>
Posterior update_file(const std::filesystem::path& path, Source&& more, const Refit& refit = {},
                      const RunOptions& run = {}) {
  using kindred::detail::during;
  const FileLock lock = kindred::detail::lock_for(path, run);
  std::string note;
  Posterior fit = update(load_file(path, &note), std::forward<Source>(more), refit, during(run, 0, 0.5));
  kindred::detail::replace_file(path, fit, note, during(run, 0.5, 1));
  return fit;
}

}  // namespace kindred::io
