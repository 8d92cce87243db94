// The little of Unicode that names in tables need: UTF-8, spaces, Latin accents, case and width.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace kindred::detail {

inline constexpr char32_t replacement_character = 0xFFFD;

struct CodePoint {
  char32_t value = replacement_character;
  std::size_t bytes = 1;
  bool valid = false;
};

/// The first character of non-empty `utf8`. A malformed sequence gives one invalid byte.
inline CodePoint first_code_point(std::string_view utf8) {
  const auto lead = static_cast<unsigned char>(utf8.front());
  if (lead < 0x80) return {lead, 1, true};
  const std::size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || utf8.size() < bytes) return {};
  char32_t value = lead & (0x7FU >> bytes);
  for (std::size_t i = 1; i < bytes; ++i) {
    const auto next = static_cast<unsigned char>(utf8[i]);
    if ((next & 0xC0U) != 0x80) return {};
    value = (value << 6U) | (next & 0x3FU);
  }
  const bool overlong = (bytes == 3 && value < 0x800) || (bytes == 4 && value < 0x10000);
  if (overlong || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF)) return {};
  return {value, bytes, true};
}

inline char32_t take_code_point(std::string_view& utf8) {
  const CodePoint point = first_code_point(utf8);
  utf8.remove_prefix(point.bytes);
  return point.value;
}

inline void append_utf8(std::string& utf8, char32_t c) {
  if (c < 0x80) return utf8.push_back(static_cast<char>(c));
  unsigned trailing = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  utf8.push_back(static_cast<char>((0xFF80U >> trailing) | (c >> (6 * trailing))));
  while (trailing-- > 0) utf8.push_back(static_cast<char>(0x80U | ((c >> (6 * trailing)) & 0x3FU)));
}

inline bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }

inline bool is_space_character(char32_t c) {
  return c == ' ' || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x3000;
}

/// Characters that move the cursor or reorder text, instead of showing.
inline bool is_control_character(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
}

/// Without the spaces and invisible characters at either end.
inline std::string_view without_padding(std::string_view utf8) {
  const auto is_padding = [](char32_t c) {
    return is_space_character(c) || is_control_character(c) || c == 0x200B || c == 0x200E || c == 0x200F;
  };
  while (!utf8.empty() && is_padding(first_code_point(utf8).value)) take_code_point(utf8);
  while (!utf8.empty()) {
    std::size_t last = utf8.size() - 1;
    while (last > 0 && (static_cast<unsigned char>(utf8[last]) & 0xC0U) == 0x80) --last;
    if (!is_padding(first_code_point(utf8.substr(last)).value)) break;
    utf8 = utf8.substr(0, last);
  }
  return utf8;
}

/// The one character for a Latin `letter` followed by a combining `accent`, or 0.
inline char32_t composed_letter(char32_t letter, char32_t accent) {
  struct Row {
    char32_t accent;
    std::u32string_view letters;
    std::u32string_view composed;
  };
  static constexpr std::array<Row, 13> rows{{
      {0x300, U"aeiouAEIOU", U"\xE0\xE8\xEC\xF2\xF9\xC0\xC8\xCC\xD2\xD9"},
      {0x301, U"aceilnorsuyzACEILNORSUYZ",
       U"\xE1\x107\xE9\xED\x13A\x144\xF3\x155\x15B\xFA\xFD\x17A"
       U"\xC1\x106\xC9\xCD\x139\x143\xD3\x154\x15A\xDA\xDD\x179"},
      {0x302, U"aceghijosuwyACEGHIJOSUWY",
       U"\xE2\x109\xEA\x11D\x125\xEE\x135\xF4\x15D\xFB\x175\x177"
       U"\xC2\x108\xCA\x11C\x124\xCE\x134\xD4\x15C\xDB\x174\x176"},
      {0x303, U"ainouAINOU", U"\xE3\x129\xF1\xF5\x169\xC3\x128\xD1\xD5\x168"},
      {0x304, U"aeiouAEIOU", U"\x101\x113\x12B\x14D\x16B\x100\x112\x12A\x14C\x16A"},
      {0x306, U"aegiouAEGIOU", U"\x103\x115\x11F\x12D\x14F\x16D\x102\x114\x11E\x12C\x14E\x16C"},
      {0x307, U"cegzCEGIZ", U"\x10B\x117\x121\x17C\x10A\x116\x120\x130\x17B"},
      {0x308, U"aeiouyAEIOUY", U"\xE4\xEB\xEF\xF6\xFC\xFF\xC4\xCB\xCF\xD6\xDC\x178"},
      {0x30A, U"auAU", U"\xE5\x16F\xC5\x16E"},
      {0x30B, U"ouOU", U"\x151\x171\x150\x170"},
      {0x30C, U"cdelnrstzCDELNRSTZ",
       U"\x10D\x10F\x11B\x13E\x148\x159\x161\x165\x17E"
       U"\x10C\x10E\x11A\x13D\x147\x158\x160\x164\x17D"},
      {0x327, U"cgklnrstCGKLNRST",
       U"\xE7\x123\x137\x13C\x146\x157\x15F\x163\xC7\x122\x136\x13B\x145\x156\x15E\x162"},
      {0x328, U"aeiuAEIU", U"\x105\x119\x12F\x173\x104\x118\x12E\x172"},
  }};
  for (const Row& row : rows) {
    if (row.accent != accent) continue;
    if (const auto at = row.letters.find(letter); at != std::u32string_view::npos) return row.composed[at];
  }
  return 0;
}

/// One spelling for names that look alike: no padding, plain spaces and line ends, accents composed.
inline std::string canonical_name(std::string_view utf8) {
  std::u32string characters;
  for (utf8 = without_padding(utf8); !utf8.empty();) {
    const char32_t c = take_code_point(utf8);
    if (c == 0 || (c == '\r' && utf8.starts_with('\n'))) continue;
    if (const char32_t both = characters.empty() ? 0 : composed_letter(characters.back(), c); both != 0) {
      characters.back() = both;
    } else {
      characters.push_back(is_space_character(c) ? U' ' : c == '\r' ? U'\n' : c);
    }
  }
  std::string name;
  for (const char32_t c : characters) append_utf8(name, c);
  return name;
}

/// The ASCII character for a full-width one.
inline char32_t narrowed(char32_t c) { return c >= 0xFF01 && c <= 0xFF5E ? c - 0xFEE0 : c; }

/// Covers the Latin, Greek and Cyrillic alphabets of Europe.
inline char32_t lower_cased(char32_t c) {
  const auto in = [c](char32_t first, char32_t last) { return c >= first && c <= last; };
  if (in('A', 'Z') || (in(0xC0, 0xDE) && c != 0xD7) || in(0x391, 0x3A9) || in(0x410, 0x42F)) return c + 0x20;
  if (in(0x400, 0x40F)) return c + 0x50;
  if (in(0x100, 0x137) || in(0x14A, 0x177)) return c | 1U;
  if (in(0x139, 0x148) || in(0x179, 0x17E)) return c + (c & 1U);
  return c;
}

/// A key that ignores case, width, spacing, underscores and a final full stop.
inline std::string loose_name(std::string_view utf8) {
  const std::string name = canonical_name(utf8);
  std::string key;
  for (std::string_view rest = name; !rest.empty();) {
    const char32_t c = lower_cased(narrowed(take_code_point(rest)));
    if (c > ' ' && c != '_' && (c != '.' || !rest.empty())) append_utf8(key, c);
  }
  return key;
}

/// The columns that a terminal gives to `c`.
inline std::size_t terminal_width(char32_t c) {
  using Range = std::pair<char32_t, char32_t>;
  // clang-format off
  static constexpr auto combining = std::to_array<Range>({
      {0x300, 0x36F}, {0x483, 0x489}, {0x591, 0x5BD}, {0x610, 0x61A}, {0x64B, 0x65F}, {0x900, 0x902},
      {0x941, 0x948}, {0x94D, 0x94D}, {0xE31, 0xE31}, {0xE34, 0xE3A}, {0xE47, 0xE4E}, {0x1160, 0x11FF},
      {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0x200B, 0x200F}, {0x20D0, 0x20FF}, {0x3099, 0x309A},
      {0xFE00, 0xFE0F}, {0xFE20, 0xFE2F}, {0xFEFF, 0xFEFF}});
  static constexpr auto wide = std::to_array<Range>({
      {0x1100, 0x115F}, {0x2705, 0x2705}, {0x274C, 0x274C}, {0x2B50, 0x2B50}, {0x2E80, 0xA4CF},
      {0xAC00, 0xD7A3}, {0xF900, 0xFAFF}, {0xFE30, 0xFE6F}, {0xFF01, 0xFF60}, {0xFFE0, 0xFFE6},
      {0x1F300, 0x1F64F}, {0x1F680, 0x1F6FF}, {0x1F900, 0x1FAFF}, {0x20000, 0x3FFFD}});
  // clang-format on
  const auto holds = [c](const Range& range) { return c >= range.first && c <= range.second; };
  if (std::ranges::any_of(combining, holds)) return 0;
  return std::ranges::any_of(wide, holds) ? 2 : 1;
}

inline std::size_t terminal_width(std::string_view utf8) {
  std::size_t width = 0;
  while (!utf8.empty()) width += terminal_width(take_code_point(utf8));
  return width;
}

/// Valid UTF-8 on one line, harmless to a terminal, and cut short with "..." after `columns`.
inline std::string printable(std::string_view utf8, std::size_t columns) {
  std::string result;
  for (std::size_t width = 0; !utf8.empty();) {
    char32_t c = take_code_point(utf8);
    if (is_control_character(c)) c = c == '\t' || c == '\n' || c == '\r' ? U' ' : U'?';
    width += terminal_width(c);
    if (width > columns || result.size() / 16 > columns) return result + "...";
    append_utf8(result, c);
  }
  return result;
}

}  // namespace kindred::detail
