// Replaces a set of output files together, or not at all.
#pragma once

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <functional>
#include <locale>
#include <map>
#include <ostream>
#include <string>
#include <system_error>
#include <tuple>
#include <utility>
#include <vector>

#include <kindred/io/durable.hpp>

namespace kindred::io {

/// Files are written aside, and take their places on `commit`. Each keeps the owner, group and permissions of
/// the file that it replaces, and a symbolic link is followed.
class OutputFolder {
 public:
  /// Creates the folder and tries writing in it, so that a long computation is not wasted.
  explicit OutputFolder(std::filesystem::path folder) : folder_(std::move(folder)) {
    if (folder_.empty()) throw WriteError("cannot write to a folder with an empty name");
    try {
      create_folders();
      discard(written(folder_, folder_, [](std::ostream& out) { out.put('\n'); }).temporary);
    } catch (...) {
      remove_created_folders();
      throw;
    }
  }

  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  /// Removes what was not committed, and the folders made for it.
  ~OutputFolder() {
    roll_back(0);
    remove_created_folders();
  }

  /// Has `writer` produce the file `name`. If that throws, nothing of this file is kept.
  void write(const std::filesystem::path& name, const std::function<void(std::ostream&)>& writer) {
    if (name.empty() || name != name.filename() || name == "." || name == "..") {
      kindred::detail::reject("OutputFolder::write", "name",
                              kindred::detail::in_quotes(kindred::detail::path_text(name)),
                              "must be a file name without a folder");
    }
    write_at(folder_ / name, writer);
  }

  /// As `write`, for a file in any folder that exists. It is committed together with the others.
  void write_at(const std::filesystem::path& path, const std::function<void(std::ostream&)>& writer) {
    if (!path.has_filename()) fail(path, "that is not the name of a file");
    require_replaceable(path);
    const std::filesystem::path target = kindred::detail::followed(path);
    // A rename is atomic only within one file system, so the temporary file stands beside its target.
    Pending file = written(target.parent_path(), target, writer);
    if (const auto earlier = std::ranges::find(pending_, target, &Pending::target);
        earlier != pending_.end()) {
      discard(earlier->temporary);
      pending_.erase(earlier);
    }
    pending_.push_back(std::move(file));
  }

  /// Moves the files into place in the order of writing, each atomically and once all are on the disk. On
  /// failure, earlier files are put back. Nothing fails once the last is in place.
  void commit() {
    std::size_t placed = 0;
    try {
      for (const Pending& file : pending_) {
        require_replaceable(file.target);
        if (const auto error = kindred::detail::make_durable(file.path())) fail(file.target, error.message());
      }
      for (; placed < pending_.size(); ++placed) place(pending_[placed], placed + 1 < pending_.size());
    } catch (...) {
      roll_back(placed);
      throw;
    }
    for (const Pending& file : pending_) discard(file.backup);
    // If this fails, a power cut leaves either the old file or the new one, both whole.
    for (const auto& [folder, claim] : claims_) std::ignore = kindred::detail::make_durable(folder);
    pending_.clear();
    created_.clear();
  }

 private:
  struct Pending {
    std::filesystem::path target;
    std::filesystem::path temporary;
    kindred::detail::Descriptor unnamed{};  // If it is open, `temporary` is not there yet.
    std::filesystem::path backup{};         // Empty when there is no earlier file.

    [[nodiscard]] std::filesystem::path path() const {
      return unnamed ? std::filesystem::path("/proc/self/fd/" + std::to_string(unnamed.number())) : temporary;
    }
  };

  // Each keeps a descriptor open, and a process may have only 1,024.
  static constexpr std::size_t most_unnamed = 32;

  [[noreturn]] static void fail(const std::filesystem::path& path, const std::string& cause) {
    kindred::detail::cannot_write(path, cause);
  }

  /// Leaves a folder alone unless it is empty.
  static void discard(const std::filesystem::path& path) noexcept {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
  }

  static void require_replaceable(const std::filesystem::path& target) {
    std::error_code ignored;
    if (std::filesystem::is_directory(target, ignored)) fail(target, "a folder has that name");
    if (std::filesystem::is_other(target, ignored)) fail(target, "a device or a pipe has that name");
  }

  /// What will replace a file is private until it has that file's permissions.
  Pending written(std::filesystem::path folder, const std::filesystem::path& target,
                  const std::function<void(std::ostream&)>& writer) {
    folder /= ".";
    if (!claims_.contains(folder)) claims_.emplace(folder, kindred::detail::claim_folder(folder));
    std::error_code ignored;
    const bool is_private = std::filesystem::exists(target, ignored);
    Pending file{target, kindred::detail::temporary_in(folder)};
    if (pending_.size() < most_unnamed) file.unnamed = kindred::detail::create_unnamed(folder, is_private);
    if (!file.unnamed && !kindred::detail::create_named(file.temporary, is_private))
      fail(target, kindred::detail::stream_error().message());
    std::ofstream out;
    out.imbue(std::locale::classic());
    try {
      // Stopping at the first failure keeps its cause in errno.
      out.exceptions(std::ios::badbit | std::ios::failbit);
      errno = 0;
      out.open(file.path(), std::ios::binary);
      writer(out);
      out.close();
    } catch (...) {
      const std::error_code cause = kindred::detail::stream_error();
      const bool stream_failed = out.fail();
      out.exceptions(std::ios::goodbit);
      out.close();
      discard(file.temporary);
      if (stream_failed) fail(target, cause.message());
      throw;
    }
    return file;
  }

  static void place(Pending& file, bool may_be_undone) {
    if (file.unnamed && !kindred::detail::give_name(file.path(), file.temporary))
      fail(file.target, kindred::detail::stream_error().message());
    // By descriptor where there is one, so that nobody who can write in the folder can redirect it.
    kindred::detail::copy_access(file.target, file.path());
    std::error_code error;
    if (may_be_undone && std::filesystem::exists(file.target, error)) {
      file.backup = kindred::detail::temporary_in(file.target.parent_path());
      std::filesystem::create_hard_link(file.target, file.backup, error);
      if (error) std::filesystem::copy_file(file.target, file.backup, error);  // FAT has no hard links.
    }
    if (!error) std::filesystem::rename(file.temporary, file.target, error);
    if (error) fail(file.target, error.message());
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
  std::map<std::filesystem::path, kindred::detail::Descriptor> claims_;  // On each folder that is written in.
};

}  // namespace kindred::io
