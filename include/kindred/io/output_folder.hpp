// Replaces a set of output files together, or not at all.
#pragma once

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <functional>
#include <locale>
#include <ostream>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/path_text.hpp>
#include <kindred/io/durable.hpp>

namespace kindred::io {

/// Output could not be written. The message names the path and the cause.
class WriteError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Files are written under temporary names, and take their places on `commit`.
class OutputFolder {
 public:
  /// Creates the folder and tries writing in it, so that a long computation is not wasted.
  explicit OutputFolder(std::filesystem::path folder) : folder_(std::move(folder)) {
    if (folder_.empty()) throw WriteError("cannot write to a folder with an empty name");
    try {
      create_folders();
      const std::filesystem::path probe = temporary_in(folder_);
      write_file(probe, folder_, [](std::ostream& out) { out.put('\n'); });
      discard(probe);
    } catch (...) {
      remove_created_folders();
      throw;
    }
  }

  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  /// Removes what was not committed, and the folders made for it.
  ~OutputFolder() {
    for (const Pending& file : pending_) discard(file.temporary);
    remove_created_folders();
  }

  /// Has `writer` produce the file `name`. If that throws, nothing of this file is kept.
  void write(const std::filesystem::path& name, const std::function<void(std::ostream&)>& writer) {
    if (name.empty() || name != name.filename() || name == "." || name == "..") {
      kindred::detail::reject("OutputFolder::write", "name",
                              kindred::detail::in_quotes(kindred::detail::path_text(name)),
                              "must be a file name without a folder");
    }
    stage(folder_ / name, writer);
  }

  /// As `write`, for a file in any folder that exists. It is committed together with the others.
  void write_at(const std::filesystem::path& path, const std::function<void(std::ostream&)>& writer) {
    std::error_code ignored;
    if (!path.has_filename()) fail(path, "that is not the name of a file");
    if (std::filesystem::is_other(path, ignored)) fail(path, "a device or a pipe has that name");
    stage(path, writer);
  }

  /// Moves every written file into place, each atomically and once it is on the disk. On failure, earlier
  /// files are put back.
  void commit() {
    std::size_t placed = 0;
    try {
      for (Pending& file : pending_) {
        if (const auto error = kindred::detail::make_durable(file.temporary))
          fail(file.target, error.message());
        keep_backup(file);
      }
      for (; placed < pending_.size(); ++placed) {
        std::error_code error;
        std::filesystem::rename(pending_[placed].temporary, pending_[placed].target, error);
        if (error) fail(pending_[placed].target, error.message());
      }
    } catch (...) {
      roll_back(placed);
      throw;
    }
    for (const Pending& file : pending_) {
      discard(file.backup);
      // If this fails, a power cut leaves either the old file or the new one, both whole.
      std::ignore = kindred::detail::make_durable(file.target.parent_path() / ".");
    }
    pending_.clear();
    created_.clear();
  }

 private:
  struct Pending {
    std::filesystem::path target;
    std::filesystem::path temporary;
    std::filesystem::path backup;  // Empty when there is no earlier file.
  };

  void stage(const std::filesystem::path& target, const std::function<void(std::ostream&)>& writer) {
    // A rename is atomic only within one file system, so the temporary file stands beside its target.
    Pending file{target, temporary_in(target.parent_path()), {}};
    refuse_folder_at(target);
    write_file(file.temporary, target, writer);
    if (const auto earlier = std::ranges::find(pending_, target, &Pending::target);
        earlier != pending_.end()) {
      discard(earlier->temporary);
      pending_.erase(earlier);
    }
    pending_.push_back(std::move(file));
  }

  [[noreturn]] static void fail(const std::filesystem::path& path, const std::string& cause) {
    throw WriteError("cannot write " + kindred::detail::in_quotes(kindred::detail::path_text(path)) + ": " +
                     cause);
  }

  /// Leaves a folder alone unless it is empty.
  static void discard(const std::filesystem::path& path) noexcept {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  static void refuse_folder_at(const std::filesystem::path& target) {
    std::error_code ignored;
    if (std::filesystem::is_directory(target, ignored)) fail(target, "a folder has that name");
  }

  static void write_file(const std::filesystem::path& path, const std::filesystem::path& reported,
                         const std::function<void(std::ostream&)>& writer) {
    std::ofstream out;
    out.imbue(std::locale::classic());
    try {
      // Stopping at the first failure keeps its cause in errno.
      out.exceptions(std::ios::badbit | std::ios::failbit);
      errno = 0;
      out.open(path, std::ios::binary);
      writer(out);
      out.close();
    } catch (...) {
      const std::error_code cause = kindred::detail::stream_error();
      const bool stream_failed = out.fail();
      out.exceptions(std::ios::goodbit);
      out.close();
      discard(path);
      if (stream_failed) fail(reported, cause.message());
      throw;
    }
  }

  /// Random, so that two programs writing to one folder do not share a file.
  static std::filesystem::path temporary_in(const std::filesystem::path& folder) {
    std::random_device random;
    return folder / (".kindred-" + std::to_string(random()) + "-" + std::to_string(random()) + ".tmp");
  }

  void create_folders() {
    std::filesystem::path folder;
    for (const std::filesystem::path& part : folder_) {
      folder /= part;
      std::error_code error;
      const auto status = std::filesystem::status(folder, error);
      if (std::filesystem::is_directory(status) || folder == folder_.root_name()) continue;
      if (std::filesystem::exists(status)) {
        fail(folder_,
             kindred::detail::in_quotes(kindred::detail::path_text(folder)) + " is a file, not a folder");
      }
      if (std::filesystem::create_directory(folder, error)) created_.insert(created_.begin(), folder);
      if (error) fail(folder_, error.message());
    }
  }

  void remove_created_folders() noexcept {
    for (const std::filesystem::path& folder : created_) discard(folder);
  }

  static void keep_backup(Pending& file) {
    refuse_folder_at(file.target);
    std::error_code error;
    const auto earlier = std::filesystem::symlink_status(file.target, error);
    if (!std::filesystem::exists(earlier)) return;
    // A file that its owner made private stays private.
    if (std::filesystem::is_regular_file(earlier))
      std::filesystem::permissions(file.temporary, earlier.permissions(), error);
    file.backup = temporary_in(file.target.parent_path());
    std::filesystem::create_hard_link(file.target, file.backup, error);
    if (error) std::filesystem::copy_file(file.target, file.backup, error);  // FAT has no hard links.
    if (error) fail(file.target, error.message());
  }

  void roll_back(std::size_t placed) noexcept {
    for (std::size_t i = 0; i < pending_.size(); ++i) {
      const Pending& file = pending_[i];
      std::error_code ignored;
      if (i >= placed) {
        discard(file.temporary);
        discard(file.backup);
      } else if (file.backup.empty()) {
        discard(file.target);
      } else {
        std::filesystem::rename(file.backup, file.target, ignored);
      }
    }
    pending_.clear();
  }

  std::filesystem::path folder_;
  std::vector<std::filesystem::path> created_;  // Innermost first.
  std::vector<Pending> pending_;
};

}  // namespace kindred::io
