// Reads a whole stream as UTF-8, checking the limits as it arrives.
#pragma once

#include <cstddef>
#include <ios>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/encoding.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>

namespace kindred::detail::csv {

[[noreturn]] inline void refuse_size(std::size_t limit, std::string_view unit) {
  throw InvalidInput("the file is over the limit of " + counted(limit, unit) +
                     "; keep only the rows and columns that you need");
}

class LineLimits {
 public:
  explicit LineLimits(const io::CsvLimits& limits) : limits_(limits) {}

  void check(std::string_view block) {
    for (const char c : block) {
      const bool completes_crlf = c == '\n' && after_cr_;
      after_cr_ = c == '\r';
      if (completes_crlf) continue;
      if (line_ > limits_.rows) refuse_size(limits_.rows, "row");
      if (c == '\n' || c == '\r') {
        ++line_;
        length_ = 0;
      } else if (++length_ > limits_.line_bytes) {
        throw InvalidInput("line " + text(line_) + " is over the limit of " +
                           counted(limits_.line_bytes, "byte") + "; a table has one row on each line");
      }
    }
  }

 private:
  io::CsvLimits limits_;
  std::size_t line_ = 1;
  std::size_t length_ = 0;
  bool after_cr_ = false;
};

/// Fills `buffer`, except at the end of the stream.
inline std::string_view read_block(std::istream& in, std::string& buffer, const io::CsvOptions& options) {
  try {
    in.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
  } catch (const std::ios_base::failure&) {
    // A stream with exceptions turned on also throws at its ordinary end.
    if (!in.eof() && !in.bad()) throw;
  }
  stop_if_cancelled(options);
  if (in.bad() || (in.fail() && !in.eof())) throw InvalidInput("the input could not be read");
  return {buffer.data(), static_cast<std::size_t>(in.gcount())};
}

inline std::string load_utf8(std::istream& in, const io::CsvOptions& options,
                             std::vector<std::string>& notes) {
  std::string buffer(std::size_t{1} << 16U, '\0');
  std::string_view block = read_block(in, buffer, options);
  refuse_other_formats(block);
  const auto encoding = options.encoding ? options.encoding : detect_utf16(block);
  const bool is_utf16 = encoding == io::Encoding::utf16le || encoding == io::Encoding::utf16be;
  Utf16Decoder utf16(encoding.value_or(io::Encoding::utf16le));

  std::string content;
  LineLimits line_limits(options.limits);
  for (std::size_t bytes = 0;; block = read_block(in, buffer, options)) {
    bytes += block.size();
    if (bytes > options.limits.bytes) refuse_size(options.limits.bytes, "byte");
    const bool is_last = block.size() < buffer.size();
    const std::size_t start = content.size();
    if (is_utf16) {
      utf16.append(block, is_last, content);
    } else {
      content.append(block);
    }
    if (start == 0) refuse_binary(content);
    line_limits.check(std::string_view(content).substr(start));
    if (is_last) break;
  }
  if (!is_utf16) convert_to_utf8(content, encoding, notes);
  remove_byte_order_marks(content);
  return content;
}

}  // namespace kindred::detail::csv
