// What surrounds a saved fit: a signature, the format's version, the length and a checksum.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include <kindred/storage/bytes.hpp>

namespace kindred::detail {

/// The first byte is not ASCII, and the line ends show a stream that was opened as text.
inline constexpr std::string_view signature = "\x89kindred\r\n\x1A\n";
inline constexpr std::uint64_t format_version = 2;

struct Envelope {
  std::uint64_t version;
  std::string body;
};

/// CRC-32, as in zip and PNG. `so_far` is that of any earlier bytes.
inline std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0) {
  static constexpr auto table = [] {
    constexpr std::uint32_t polynomial = 0xEDB88320;
    std::array<std::uint32_t, 256> entries{};
    for (std::uint32_t byte = 0; byte < entries.size(); ++byte) {
      std::uint32_t& entry = entries[byte] = byte;
      for (int bit = 0; bit < 8; ++bit) entry = entry >> 1U ^ (entry % 2 == 1 ? polynomial : 0);
    }
    return entries;
  }();
  std::uint32_t sum = ~so_far;
  for (const char byte : bytes) sum = table[(sum ^ static_cast<unsigned char>(byte)) & 0xFFU] ^ sum >> 8U;
  return ~sum;
}

inline void write_envelope(std::ostream& out, std::string_view body, std::uint64_t number = format_version) {
  std::string head(signature);
  append_bytes(head, number, 4);
  append_bytes(head, body.size(), 8);
  std::string foot;
  append_bytes(foot, checksum(body, checksum(head)), 4);
  for (const std::string_view part : {std::string_view(head), body, std::string_view(foot)})
    out.write(part.data(), static_cast<std::streamsize>(part.size()));
  if (!out.flush()) throw std::runtime_error("save: the stream cannot be written");
}

/// Up to `count` bytes. Memory grows with what arrives, and not with what a damaged length claims.
inline std::string read_up_to(std::istream& in, std::uint64_t count) {
  constexpr std::uint64_t piece = 1U << 16U;
  std::string bytes;
  while (bytes.size() < count && in) {
    const std::size_t had = bytes.size();
    bytes.resize(had + static_cast<std::size_t>((std::min)(piece, count - had)));
    in.read(&bytes[had], static_cast<std::streamsize>(bytes.size() - had));
    bytes.resize(had + static_cast<std::size_t>(in.gcount()));
  }
  return bytes;
}

/// Leaves `in` just after the fit.
inline Envelope read_envelope(std::istream& in) {
  if (!in) reject("load", "the stream", "closed or failed", "must be open for reading");
  std::string head = read_up_to(in, signature.size());
  if (head != signature)
    reject("load", "the file", head.empty() ? "empty" : "not a saved fit",
           "must be one that `save` wrote, opened in binary mode");
  const auto whole = [&in](std::uint64_t count) {
    std::string bytes = read_up_to(in, count);
    if (bytes.size() < count)
      reject("load", "the saved fit", "cut short or damaged", "must be as long as its header says");
    return bytes;
  };
  head += whole(4);
  const std::uint64_t number = bits_in(head.substr(signature.size()));
  if (number == 0 || number > format_version) {
    reject("load", "the saved fit's format version", text(number),
           "this release reads versions 1 and 2; the file is from a newer kindred, or damaged");
  }
  const std::string length = whole(8);
  std::string body = whole(bits_in(length));
  require_intact(bits_in(whole(4)) == checksum(body, checksum(head + length)), "its checksum does not match");
  return {number, std::move(body)};
}

}  // namespace kindred::detail
