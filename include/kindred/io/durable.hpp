// What replacing a file safely needs from the operating system. The standard library has none of it.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <tuple>
#include <utility>

#ifdef _WIN32
#include <io.h>
#include <share.h>
#else
#include <sys/file.h>
#include <unistd.h>
#endif
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/path_text.hpp>

namespace kindred::io {

/// Output could not be written. The message names the path and the cause.
class WriteError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace kindred::io

namespace kindred::detail {

[[noreturn]] inline void cannot_write(const std::filesystem::path& path, const std::string& cause) {
  throw io::WriteError("cannot write " + in_quotes(path_text(path)) + ": " + cause);
}

/// An open file or folder, or none. Closing it frees its locks, and so does the end of the process.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {
#ifndef _WIN32
    // In a program whose standard streams are closed, it would get their text.
    if (number < 0 || number > STDERR_FILENO) return;
    number_ = ::fcntl(number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    ::close(number);
#endif
  }
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  explicit operator bool() const { return number_ >= 0; }
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

/// Where a chain of symbolic links ends, whether or not a file is there.
inline std::filesystem::path followed(std::filesystem::path path) {
  // The system goes first, since it refuses loops and links that it does not trust.
  std::error_code error;
  if (!std::filesystem::status_known(std::filesystem::status(path, error)))
    cannot_write(path, error.message());
  while (std::filesystem::is_symlink(path, error))
    path = path.parent_path() / std::filesystem::read_symlink(path);
  return path;
}

/// Random, so that two programs writing to one folder do not share a file.
inline std::filesystem::path temporary_in(const std::filesystem::path& folder) {
  std::random_device random;
  return folder / (".kindred-" + std::to_string(random()) + "-" + std::to_string(random()) + ".tmp");
}

/// Removes the temporary files that were last written over `age` ago.
inline void remove_temporaries(const std::filesystem::path& folder, std::chrono::hours age) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::u8string name = entry->path().filename().u8string();
    if (std::error_code ignored;
        name.starts_with(u8".kindred-") && name.ends_with(u8".tmp") &&
        (age.count() == 0 ||
         entry->last_write_time(ignored) < std::filesystem::file_time_type::clock::now() - age))
      std::filesystem::remove(entry->path(), ignored);
  }
}

#ifdef _WIN32

/// Windows cannot lock a folder, so only their age shows that files were left by a killed run.
inline Descriptor claim_folder(const std::filesystem::path& folder) {
  remove_temporaries(folder, std::chrono::hours(24));
  return Descriptor();
}

inline Descriptor create_unnamed(const std::filesystem::path& /*folder*/, bool /*is_private*/) {
  return Descriptor();
}
inline bool create_named(const std::filesystem::path& /*path*/, bool /*is_private*/) { return true; }
inline bool give_name(const std::filesystem::path& /*unnamed*/, const std::filesystem::path& /*name*/) {
  return false;
}

inline void copy_access(const std::filesystem::path& from, const std::filesystem::path& to) {
  std::error_code error;
  const auto earlier = std::filesystem::status(from, error);
  if (!error) std::filesystem::permissions(to, earlier.permissions(), error);
}

/// Waits until a closed file is on the disk.
inline std::error_code make_durable(const std::filesystem::path& path) {
  const Descriptor file(::_wopen(path.c_str(), _O_WRONLY | _O_BINARY));
  const int cause = file && ::_commit(file.number()) == 0 ? 0 : errno;
  return {cause == EINVAL ? 0 : cause, std::generic_category()};
}

#else

/// Every run that writes in a folder holds a shared lock on it. So if nobody does, any temporary file there
/// was left by a killed run, and is removed.
inline Descriptor claim_folder(const std::filesystem::path& folder) {
  // Clearing takes moments. A lock that lasts longer is another program's, and keeps other runs from
  // clearing.
  constexpr int tries = 50;
  Descriptor held(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (::flock(held.number(), LOCK_EX | LOCK_NB) == 0) remove_temporaries(folder, {});
  for (int i = 0; i < tries && ::flock(held.number(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++i)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  return held;
}

/// A file that vanishes with the process unless it is given a name, if the system has such. It is reached as
/// /proc/self/fd/N.
inline Descriptor create_unnamed([[maybe_unused]] const std::filesystem::path& folder,
                                 [[maybe_unused]] bool is_private) {
#ifdef O_TMPFILE
  if (::access("/proc/self/fd", X_OK) == 0)
    return Descriptor(::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, is_private ? 0600 : 0666));
#endif
  return Descriptor();
}

inline bool create_named(const std::filesystem::path& path, bool is_private) {
  return bool(
      Descriptor(::open(path.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, is_private ? 0600 : 0666)));
}

inline bool give_name(const std::filesystem::path& unnamed, const std::filesystem::path& name) {
  return ::linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

/// Gives `to` the owner, group and permissions of `from`, as far as this user may. Another group does not get
/// what was allowed only to that one.
inline void copy_access(const std::filesystem::path& from, const std::filesystem::path& to) {
  struct stat earlier{};
  if (::stat(from.c_str(), &earlier) != 0) return;
  const bool has_group = ::chown(to.c_str(), earlier.st_uid, earlier.st_gid) == 0 ||
                         ::chown(to.c_str(), static_cast<uid_t>(-1), earlier.st_gid) == 0;
  const mode_t mode = earlier.st_mode & 0777U;
#ifdef __linux__
  constexpr const char* access_list = "system.posix_acl_access";
  std::string list(1U << 16U, '\0');  // The most that an attribute can hold.
  const ssize_t size = has_group ? ::getxattr(from.c_str(), access_list, list.data(), list.size()) : 0;
  std::ignore = size > 0 ? ::setxattr(to.c_str(), access_list, list.data(), size, 0)
                         : ::removexattr(to.c_str(), access_list);
#endif
  std::ignore = ::chmod(to.c_str(), has_group ? mode : (mode & 0707U) | (mode & (mode & 07U) << 3U));
}

/// Waits until a closed file, or a folder's list of names, is on the disk.
inline std::error_code make_durable(const std::filesystem::path& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  int cause = file ? EINTR : errno;
  while (file && cause == EINTR) cause = ::fsync(file.number()) == 0 ? 0 : errno;
  // Some file systems cannot promise it, and that is no reason to lose the output.
  return {cause == EINVAL || cause == ENOTSUP ? 0 : cause, std::generic_category()};
}

#endif

}  // namespace kindred::detail
