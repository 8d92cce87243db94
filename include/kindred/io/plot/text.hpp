// Names as markup: escaped, measured, shortened and wrapped. Text is UTF-8.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <kindred/core/errors.hpp>

namespace kindred::detail::drawing {

inline constexpr double font_size = 12;
inline constexpr double line_height = 16;

struct Character {
  char32_t code = 0;
  std::size_t bytes = 1;
};

inline constexpr char32_t replacement_character = 0xFFFD;

/// The character that starts a non-empty text. A malformed byte counts as one replacement character.
inline Character first_character(std::string_view content) {
  const auto lead = static_cast<unsigned char>(content.front());
  if (lead < 0x80) return {lead, 1};
  const Character malformed{replacement_character, 1};
  const std::size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || bytes > content.size()) return malformed;
  char32_t code = lead & (0x7FU >> bytes);
  for (std::size_t i = 1; i < bytes; ++i) {
    const auto next = static_cast<unsigned char>(content[i]);
    if ((next & 0xC0U) != 0x80U) return malformed;
    code = (code << 6U) | (next & 0x3FU);
  }
  const bool overlong = (bytes == 3 && code < 0x800) || (bytes == 4 && code < 0x10000);
  const bool barred_from_xml = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code == 0xFFFF;
  return overlong || barred_from_xml || code > 0x10FFFF ? malformed : Character{code, bytes};
}

/// Safe between tags and in quoted attributes. One malformed byte would make a whole SVG file unreadable.
inline std::string escaped(std::string_view content) {
  std::string result;
  result.reserve(content.size());
  while (!content.empty()) {
    const auto [code, bytes] = first_character(content);
    if (code == '&') {
      result += "&amp;";
    } else if (code == '<') {
      result += "&lt;";
    } else if (code == '>') {
      result += "&gt;";
    } else if (code == '"') {
      result += "&quot;";
    } else if (code == '\'') {
      result += "&#39;";
    } else if (code < ' ') {
      result += ' ';
    } else if (code == replacement_character) {
      result += "&#xFFFD;";
    } else {
      result += content.substr(0, bytes);
    }
    content.remove_prefix(bytes);
  }
  return result;
}

/// In ems, a little above Arial's, because the viewer chooses the font.
inline double character_width(char32_t code) {
  if (code >= 0x10000) return 1.4;
  if (code >= 0x800) return 1.1;
  if (code >= 0x370) return code >= 0x400 && code < 0x430 ? 1.0 : 0.8;  // Cyrillic capitals are wide.
  if (code >= 0x80) return 0.76;
  const auto letter = static_cast<char>(code);
  if (letter >= '0' && letter <= '9') return 0.6;
  if (std::string_view(" .,:;!|'/()[]-fijlrtI").find(letter) != std::string_view::npos) return 0.36;
  if (std::string_view("mwMW@%").find(letter) != std::string_view::npos) return 1.0;
  return letter >= 'a' && letter <= 'z' ? 0.6 : 0.78;
}

inline double text_width(std::string_view content, double size = font_size) {
  double ems = 0;
  while (!content.empty()) {
    const Character character = first_character(content);
    ems += character_width(character.code);
    content.remove_prefix(character.bytes);
  }
  return ems * size;
}

/// The bytes in the longest start of `content` that fits `width`.
inline std::size_t fitting_bytes(std::string_view content, double width, double size) {
  std::size_t end = 0;
  while (end < content.size()) {
    const Character character = first_character(content.substr(end));
    width -= character_width(character.code) * size;
    if (width < 0) break;
    end += character.bytes;
  }
  return end;
}

/// Cuts out the middle, since related names tend to differ at one end or the other.
inline std::string shortened(std::string_view content, double width, double size = font_size) {
  const double whole = text_width(content, size);
  if (whole <= width) return std::string(content);
  constexpr std::string_view ellipsis = "\xE2\x80\xA6";
  const double room = width - text_width(ellipsis, size);
  const std::string_view head = content.substr(0, fitting_bytes(content, 0.6 * room, size));
  std::string_view tail = content.substr(fitting_bytes(content, whole - room + text_width(head, size), size));
  if (!tail.empty()) tail.remove_prefix(first_character(tail).bytes);
  return std::string(head).append(ellipsis).append(tail);
}

/// Lines that fit `width`, broken at spaces where there are any.
inline std::vector<std::string_view> wrapped(std::string_view content, double width,
                                             double size = font_size) {
  std::vector<std::string_view> lines;
  while (!content.empty()) {
    std::size_t end = (std::max)(fitting_bytes(content, width, size), first_character(content).bytes);
    const std::size_t space = content.rfind(' ', end);
    if (end < content.size() && space != std::string_view::npos && space > 0) end = space;
    lines.push_back(content.substr(0, end));
    content.remove_prefix((std::min)(content.find_first_not_of(' ', end), content.size()));
  }
  return lines;
}

/// "1 value", "2 values".
inline std::string counted(std::size_t count, std::string_view noun) {
  return text(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

}  // namespace kindred::detail::drawing
