// Waits until a file is on the disk. The standard library has no way to ask for that.
#pragma once

#include <fcntl.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace kindred::detail {

/// `path` is a closed file, or a folder whose list of names must last. Windows can only do the first.
inline std::error_code make_durable(const std::filesystem::path& path) {
#ifdef _WIN32
  const int file = ::_wopen(path.c_str(), _O_WRONLY | _O_BINARY);
  const int cause = file >= 0 && ::_commit(file) == 0 ? 0 : errno;
  if (file >= 0) ::_close(file);
#else
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  int cause = file < 0 ? errno : EINTR;
  while (file >= 0 && cause == EINTR) cause = ::fsync(file) == 0 ? 0 : errno;
  if (file >= 0) ::close(file);
#endif
  // Some file systems cannot promise it, and that is no reason to lose the output.
  return {cause == EINVAL || cause == ENOTSUP ? 0 : cause, std::generic_category()};
}

}  // namespace kindred::detail
