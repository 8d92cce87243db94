// One SIMD register of numbers, for the two innermost loops that Eigen's expressions cannot keep in
// registers: the KDE's convolution, and the small Newton fits that are solved side by side.
//
// The width is part of the type's name. Packs live only inside functions that are templates on that type, so
// units with different CPU flags never share such code, and no class's layout depends on them.
#pragma once

#include <type_traits>

#include <kindred/core/matrix.hpp>

namespace kindred::detail::simd {

namespace packets = Eigen::internal;

/// No register holds more numbers. Buffers are padded by this, not by the unit's own width.
inline constexpr Index widest = 64;

template <class Real, Index Width = packets::packet_traits<Real>::size>
struct Pack {
  using Packet = typename packets::packet_traits<Real>::type;
  static constexpr Index width = Width;
  static_assert(width <= widest);

  Packet packet;

  Pack() = default;

  template <class Number>
    requires std::is_arithmetic_v<Number>
  Pack(Number value) : packet(packets::pset1<Packet>(static_cast<Real>(value))) {}

  static Pack of(const Packet& value) {
    Pack result;
    result.packet = value;
    return result;
  }
  static Pack load(const Real* from) { return of(packets::ploadu<Packet>(from)); }
  void store(Real* to) const { packets::pstoreu(to, packet); }

  /// *this += a b
  void add_product(const Pack& a, const Pack& b) { packet = packets::pmadd(a.packet, b.packet, packet); }

  friend Pack operator+(const Pack& a, const Pack& b) { return of(packets::padd(a.packet, b.packet)); }
  friend Pack operator-(const Pack& a, const Pack& b) { return of(packets::psub(a.packet, b.packet)); }
  friend Pack operator*(const Pack& a, const Pack& b) { return of(packets::pmul(a.packet, b.packet)); }
  friend Pack operator/(const Pack& a, const Pack& b) { return of(packets::pdiv(a.packet, b.packet)); }
  friend Pack larger(const Pack& a, const Pack& b) { return of(packets::pmax(a.packet, b.packet)); }
  friend Pack sqrt(const Pack& a) { return of(packets::psqrt(a.packet)); }
  friend Pack exp(const Pack& a) { return of(packets::pexp(a.packet)); }
  friend Pack log(const Pack& a) { return of(packets::plog(a.packet)); }

  /// `yes` where a <= b, else `no`.
  friend Pack if_at_most(const Pack& a, const Pack& b, const Pack& yes, const Pack& no) {
    return of(packets::pselect(packets::pcmp_le(a.packet, b.packet), yes.packet, no.packet));
  }
};

}  // namespace kindred::detail::simd
