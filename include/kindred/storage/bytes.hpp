// Values as little-endian bytes, on any CPU. A struct takes part through one `fields(io, value)` function,
// which serves both directions, so the writer and the reader cannot disagree.
#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <kindred/core/curve.hpp>

namespace kindred::detail {

/// `T`, which is const while it is written.
template <class Value, class T>
concept Stored = std::same_as<std::remove_const_t<Value>, T>;

template <class T>
concept Byte = std::same_as<T, bool> || std::is_enum_v<T>;

template <class T>
concept Number = std::is_arithmetic_v<T> && !Byte<T>;

template <Number T>
using BitsOf = std::conditional_t<std::same_as<T, float>, std::uint32_t, std::uint64_t>;

inline void append_bytes(std::string& bytes, std::uint64_t bits, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) bytes.push_back(static_cast<char>(bits >> (8 * i) & 0xFFU));
}

inline std::uint64_t bits_in(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i)
    bits |= std::uint64_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
  return bits;
}

[[noreturn]] inline void reject_damaged(std::string_view fault) {
  reject("load", "the saved fit", "damaged", "must be as `save` wrote it: " + std::string(fault));
}

inline void require_intact(bool holds, std::string_view fault) {
  if (!holds) reject_damaged(fault);
}

void fields(auto& io, Stored<Interval> auto& x) { io(x.lower, x.upper); }

class ByteWriter {
 public:
  std::string bytes;

  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

 private:
  template <class T>
  void put(const T& value) {
    if constexpr (Byte<T>) {
      append_bytes(bytes, static_cast<std::uint64_t>(value), 1);
    } else if constexpr (std::floating_point<T>) {
      append_bytes(bytes, std::bit_cast<BitsOf<T>>(value), sizeof(T));
    } else if constexpr (Number<T>) {
      append_bytes(bytes, static_cast<std::uint64_t>(value), 8);
    } else if constexpr (requires { value.rows(); }) {
      (*this)(value.rows(), value.cols());
      for (Index i = 0; i < value.size(); ++i) put(value.data()[i]);
    } else {
      fields(*this, value);
    }
  }

  void put(const std::string& value) {
    put(value.size());
    bytes += value;
  }

  template <class T>
  void put(const std::vector<T>& values) {
    put(values.size());
    for (const T& value : values) put(value);
  }

  template <class T>
  void put(const std::optional<T>& value) {
    put(value.has_value());
    if (value) put(*value);
  }

  template <class T>
  void put(const std::shared_ptr<const T>& value) {
    put(*value);
  }
};

/// It never allocates for more than the bytes that are left can hold.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : left_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

  [[nodiscard]] bool is_done() const { return left_.empty(); }

 private:
  std::string_view take(std::uint64_t count) {
    require_intact(count <= left_.size(), "a part runs past the end");
    const std::string_view taken = left_.substr(0, static_cast<std::size_t>(count));
    left_.remove_prefix(taken.size());
    return taken;
  }

  template <class T>
  T next() {
    T value{};
    get(value);
    return value;
  }

  template <class T>
  void get(T& value) {
    if constexpr (Byte<T>) {
      value = static_cast<T>(bits_in(take(1)));
    } else if constexpr (std::floating_point<T>) {
      value = std::bit_cast<T>(static_cast<BitsOf<T>>(bits_in(take(sizeof(T)))));
      require_intact(!std::isnan(value), "a number is NaN");
    } else if constexpr (Number<T>) {
      value = static_cast<T>(bits_in(take(8)));
    } else if constexpr (requires { value.rows(); }) {
      const auto rows = next<std::uint64_t>();
      const auto columns = next<std::uint64_t>();
      const std::uint64_t room = left_.size() / sizeof(typename T::Scalar);
      require_intact(rows <= room && columns <= room + 1 && (rows == 0 || columns <= room / rows),
                     "a matrix runs past the end");
      require_intact(T::ColsAtCompileTime != 1 || columns == 1, "a vector has several columns");
      value.resize(static_cast<Index>(rows), static_cast<Index>(columns));
      for (Index i = 0; i < value.size(); ++i) {
        get(value.data()[i]);
        require_intact(std::isfinite(value.data()[i]), "a matrix is not finite");
      }
    } else {
      fields(*this, value);
    }
  }

  void get(std::string& value) { value = take(next<std::uint64_t>()); }

  template <class T>
  void get(std::vector<T>& values) {
    values.clear();
    for (auto left = next<std::uint64_t>(); left > 0; --left) values.push_back(next<T>());
  }

  template <class T>
  void get(std::optional<T>& value) {
    if (next<bool>()) value = next<T>();
  }

  template <class T>
  void get(std::shared_ptr<const T>& value) {
    value = std::make_shared<const T>(next<T>());
  }

  std::string_view left_;
};

template <class... Values>
std::string to_bytes(const Values&... values) {
  ByteWriter writer;
  writer(values...);
  return std::move(writer.bytes);
}

template <class T>
T from_bytes(std::string_view bytes) {
  T value{};
  ByteReader reader(bytes);
  reader(value);
  require_intact(reader.is_done(), "bytes are left over");
  return value;
}

}  // namespace kindred::detail
