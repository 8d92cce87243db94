// From the bytes of a file to UTF-8.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <kindred/core/errors.hpp>
#include <kindred/io/csv/messages.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/csv/unicode.hpp>

namespace kindred::detail::csv {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
inline constexpr const char* save_as_csv = "save the table as CSV in UTF-8";

inline void refuse_other_formats(std::string_view head) {
  using namespace std::string_view_literals;
  static constexpr auto signatures = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"PK\x03\x04", "a zip archive or a workbook (.xlsx, .ods)"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook (.xls)"},
      {"\x1F\x8B", "compressed with gzip"},
      {"\xFD\x37zXZ", "compressed with xz"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd"},
      {"BZh91AY", "compressed with bzip2"},
      {"%PDF-", "a PDF document"},
      {"{\\rtf", "a rich text document"},
      {"PAR1\x15", "a Parquet file"},
      {"SQLite format 3", "an SQLite database"},
      {"\xFF\xFE\0\0"sv, "in UTF-32"},
      {"\0\0\xFE\xFF"sv, "in UTF-32"},
  });
  for (const auto& [signature, format] : signatures) {
    if (!head.starts_with(signature)) continue;
    throw InvalidInput("the file is " + std::string(format) + ", which cannot be read; " +
                       (format.starts_with("compressed") ? "unpack it first" : save_as_csv));
  }
}

/// Tolerates a few control characters, since fixed-width exports pad with NULs.
inline void refuse_binary(std::string_view head) {
  const auto size = std::ssize(head);
  const auto nuls = std::ranges::count(head, '\0');
  const auto controls =
      std::ranges::count_if(head, [](char c) { return (c > 0 && c < 9) || (c > 13 && c < 26); });
  if (2 * nuls > size || controls > 2 + size / 50) {
    throw InvalidInput(std::string("the file holds binary data, not text; ") + save_as_csv);
  }
}

/// UTF-16 shows in its mark, or in the zero byte beside every digit and delimiter.
inline std::optional<io::Encoding> detect_utf16(std::string_view head) {
  if (head.starts_with("\xFF\xFE")) return io::Encoding::utf16le;
  if (head.starts_with("\xFE\xFF")) return io::Encoding::utf16be;
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0' ? 1U : 0U;
  if (8 * zeros[1] > head.size() && zeros[1] > 4 * zeros[0] + 1) return io::Encoding::utf16le;
  if (8 * zeros[0] > head.size() && zeros[0] > 4 * zeros[1] + 1) return io::Encoding::utf16be;
  return std::nullopt;
}

inline std::size_t line_number(std::string_view content, std::size_t offset) {
  std::size_t line = 1;
  for (std::size_t i = 0; i < offset; ++i) {
    if (content[i] == '\r' || (content[i] == '\n' && (i == 0 || content[i - 1] != '\r'))) ++line;
  }
  return line;
}

/// Converts block by block; a surrogate pair may straddle two blocks.
class Utf16Decoder {
 public:
  explicit Utf16Decoder(io::Encoding encoding) : high_byte_(encoding == io::Encoding::utf16be ? 0 : 1) {}

  void append(std::string_view block, bool is_last, std::string& utf8) {
    for (; block.size() >= 2; block.remove_prefix(2)) {
      const auto byte = [block](std::size_t i) -> char32_t { return static_cast<unsigned char>(block[i]); };
      const char32_t unit = (byte(high_byte_) << 8U) | byte(1 - high_byte_);
      const bool is_trail = unit >= 0xDC00 && unit <= 0xDFFF;
      if (is_trail != (lead_ != 0)) refuse(utf8);
      if (is_trail) {
        append_utf8(utf8, 0x10000 + ((std::exchange(lead_, 0) - 0xD800) << 10U) + (unit - 0xDC00));
      } else if (unit >= 0xD800 && unit < 0xDC00) {
        lead_ = unit;
      } else {
        append_utf8(utf8, unit);
      }
    }
    if (!block.empty() || (is_last && lead_ != 0)) refuse(utf8);
  }

 private:
  [[noreturn]] static void refuse(std::string_view utf8) {
    throw InvalidInput("line " + text(line_number(utf8, utf8.size())) +
                       " is not valid UTF-16: the file is cut short, damaged or in another encoding; " +
                       save_as_csv);
  }

  std::size_t high_byte_;
  char32_t lead_ = 0;
};

inline char32_t from_windows1252(char byte) {
  static constexpr std::u32string_view from_0x80 =
      U"\x20AC\xFFFD\x201A\x192\x201E\x2026\x2020\x2021\x2C6\x2030\x160\x2039\x152\xFFFD\x17D\xFFFD"
      U"\xFFFD\x2018\x2019\x201C\x201D\x2022\x2013\x2014\x2DC\x2122\x161\x203A\x153\xFFFD\x17E\x178";
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 && code < 0xA0 ? from_0x80[code - 0x80U] : code;
}

/// What the bytes outside ASCII say about the encoding.
struct ByteCensus {
  std::size_t valid = 0;    ///< Well-formed UTF-8 sequences.
  std::size_t invalid = 0;  ///< Bytes outside those.
  std::size_t first_invalid = 0;
  std::size_t western = 0;  ///< Bytes alone or in pairs, as accented letters are.
  std::size_t foreign = 0;  ///< Bytes in longer runs, as other scripts are, or unused in Windows-1252.

  explicit ByteCensus(std::string_view bytes) {
    const auto is_high = [bytes](std::size_t i) { return static_cast<unsigned char>(bytes[i]) >= 0x80; };
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      if (!is_high(i)) continue;
      const std::size_t start = i;
      bool unused = false;
      while (i < bytes.size() && is_high(i)) {
        const CodePoint point = first_code_point(bytes.substr(i));
        if (point.valid) ++valid;
        if (!point.valid && invalid++ == 0) first_invalid = i;
        // 0x83 is a rare florin sign in Windows-1252, but starts every katakana in Shift JIS.
        unused = unused || bytes[i] == '\x83' || from_windows1252(bytes[i]) == replacement_character;
        i += point.bytes;
      }
      (unused || i - start > 2 ? foreign : western) += i - start;
    }
  }
};

/// Rewrites `bytes` as UTF-8: from Windows-1252, or from UTF-8 with stray bytes of it.
inline void convert_to_utf8(std::string& bytes, std::optional<io::Encoding> encoding,
                            std::vector<std::string>& notes) {
  const ByteCensus census(bytes);
  bool keep_utf8 = false;
  if (encoding != io::Encoding::windows1252) {
    if (census.invalid == 0) return;
    const std::string cause =
        "line " + text(line_number(bytes, census.first_invalid)) + " is not valid UTF-8";
    if (encoding) throw InvalidInput(cause + "; choose another --encoding, or " + save_as_csv);
    keep_utf8 = census.valid >= census.invalid || bytes.starts_with(byte_order_mark);
    if (!keep_utf8 && census.foreign > census.western) {
      throw InvalidInput(cause + ", and the encoding does not look like Windows-1252 either; " + save_as_csv +
                         ", or insist with --encoding windows-1252");
    }
    notes.push_back("Read " + std::string(keep_utf8 ? "stray bytes" : "the file") +
                    " as Windows-1252, since " + cause + "; if names look wrong, " + save_as_csv + ".");
  }
  std::string utf8;
  utf8.reserve(bytes.size() + 2 * census.invalid);
  for (std::string_view rest = bytes; !rest.empty();) {
    const bool as_utf8 = keep_utf8 && first_code_point(rest).valid;
    append_utf8(utf8, as_utf8 ? take_code_point(rest) : from_windows1252(rest.front()));
    if (!as_utf8) rest.remove_prefix(1);
  }
  bytes = std::move(utf8);
}

/// Files joined end to end have marks in the middle too.
inline void remove_byte_order_marks(std::string& utf8) {
  std::size_t kept = utf8.find(byte_order_mark);
  if (kept == std::string::npos) return;
  for (std::size_t from = kept + byte_order_mark.size(); from < utf8.size();) {
    const std::size_t to = (std::min)(utf8.find(byte_order_mark, from), utf8.size());
    std::char_traits<char>::move(&utf8[kept], &utf8[from], to - from);
    kept += to - from;
    from = to + byte_order_mark.size();
  }
  utf8.resize(kept);
}

}  // namespace kindred::detail::csv
