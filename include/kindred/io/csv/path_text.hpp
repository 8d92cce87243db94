// Paths and system errors as text for messages.
#pragma once

#include <cerrno>
#include <filesystem>
#include <string>
#include <system_error>

#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail {

/// Unlike `path::string`, does not throw on Windows for names outside the code page.
inline std::string path_text(const std::filesystem::path& path) {
  const std::u8string utf8 = path.u8string();
  return printable(std::string(utf8.begin(), utf8.end()), 4096);
}

/// Why a file stream failed. Streams report it only through `errno`, which the caller clears first.
inline std::error_code stream_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

}  // namespace kindred::detail
