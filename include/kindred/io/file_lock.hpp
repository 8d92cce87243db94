// Makes programs and threads take turns to replace a file. Readers need no lock.
#pragma once

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <functional>
#include <thread>

#include <kindred/io/durable.hpp>

namespace kindred::io {

/// Held until it is destroyed or the process ends, however that ends. Take it before reading the file, and
/// replace the file at most once. A second lock on one file in one thread waits for ever.
class FileLock {
 public:
  /// Waits for any other holder. Meanwhile it polls `cancelled`, and throws `Cancelled` if that is true.
  explicit FileLock(const std::filesystem::path& path, const std::function<bool()>& cancelled = {}) {
    while (!try_to_take(path)) {
      if (cancelled && cancelled()) throw Cancelled();
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
  }

 private:
  [[noreturn]] static void fail(const std::filesystem::path& path) {
    const std::error_code cause = kindred::detail::stream_error();
    kindred::detail::cannot_write(path, "it cannot be locked: " + cause.message());
  }

#ifdef _WIN32
  // Windows cannot replace an open file, so the lock is a file beside it, which the system deletes on
  // closing.
  bool try_to_take(const std::filesystem::path& path) {
    constexpr int most_refusals = 50;  // A file that is being deleted also refuses, but only for a moment.
    std::filesystem::path name = kindred::detail::followed(path);
    name += ".lock";
    held_ = kindred::detail::Descriptor(::_wsopen(
        name.c_str(), _O_CREAT | _O_RDWR | _O_TEMPORARY | _O_NOINHERIT, _SH_DENYRW, _S_IREAD | _S_IWRITE));
    if (held_ || errno == ENOENT) return true;
    if (errno != EACCES) fail(path);
    std::error_code ignored;
    refusals_ = std::filesystem::is_regular_file(name, ignored) ? 0 : refusals_ + 1;
    errno = EACCES;
    if (refusals_ > most_refusals) fail(path);
    return false;
  }

  int refusals_ = 0;
#else
  // The lock is on the file itself, so none is left behind. Where there is no file, no update can be lost.
  bool try_to_take(const std::filesystem::path& path) {
    using kindred::detail::Descriptor;
    if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return true;
    Descriptor file(::open(path.c_str(), O_RDWR | O_CLOEXEC));  // NFS locks only what is open for writing.
    if (!file) file = Descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file || ::flock(file.number(), LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK && errno != EINTR && errno != ENOENT) fail(path);
      return false;
    }
    // The last holder may have replaced the file since it was opened.
    struct stat locked{};
    struct stat named{};
    if (::fstat(file.number(), &locked) != 0) fail(path);
    if (::stat(path.c_str(), &named) != 0 || named.st_ino != locked.st_ino || named.st_dev != locked.st_dev)
      return false;
    held_ = std::move(file);
    return true;
  }
#endif

  kindred::detail::Descriptor held_;
};

}  // namespace kindred::io
