// One SIMD register of numbers, on Eigen's packet functions. Every distinct Eigen expression costs each user
// some 60 ms of compile time, and peels a loop by its buffer's alignment, which changes the rounding. Packs
// do neither.
#pragma once

#include <type_traits>

#include <kindred/core/matrix.hpp>

namespace kindred::detail {

namespace packets = Eigen::internal;

template <class Real>
struct Pack {
  using Packet = typename packets::packet_traits<Real>::type;
  static constexpr Index width = packets::packet_traits<Real>::size;

  Packet packet;

  Pack() : Pack(0) {}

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

  [[nodiscard]] Real sum() const { return packets::predux(packet); }
  [[nodiscard]] Real largest() const { return packets::predux_max(packet); }

  friend Pack operator+(const Pack& a, const Pack& b) { return of(packets::padd(a.packet, b.packet)); }
  friend Pack operator-(const Pack& a, const Pack& b) { return of(packets::psub(a.packet, b.packet)); }
  friend Pack operator*(const Pack& a, const Pack& b) { return of(packets::pmul(a.packet, b.packet)); }
  friend Pack operator/(const Pack& a, const Pack& b) { return of(packets::pdiv(a.packet, b.packet)); }
  friend Pack operator-(const Pack& a) { return of(packets::pnegate(a.packet)); }

  /// *this += a b
  void add_product(const Pack& a, const Pack& b) { packet = packets::pmadd(a.packet, b.packet, packet); }

  friend Pack lesser(const Pack& a, const Pack& b) { return of(packets::pmin(a.packet, b.packet)); }
  friend Pack greater_of(const Pack& a, const Pack& b) { return of(packets::pmax(a.packet, b.packet)); }
  friend Pack abs(const Pack& a) { return of(packets::pabs(a.packet)); }
  friend Pack sqrt(const Pack& a) { return of(packets::psqrt(a.packet)); }

  /// `yes` where a <= b, else `no`.
  friend Pack if_at_most(const Pack& a, const Pack& b, const Pack& yes, const Pack& no) {
    return of(packets::pselect(packets::pcmp_le(a.packet, b.packet), yes.packet, no.packet));
  }
};

/// Of a float, at least exp(-60): negligible beside 1, and products with it stay clear of slow subnormals.
template <class Real>
Pack<Real> exp_of(const Pack<Real>& x) {
  return Pack<Real>::of(packets::pexp(greater_of(x, std::is_same_v<Real, float> ? -60 : -250).packet));
}

template <class Real>
Pack<Real> log_of(const Pack<Real>& x) {
  return Pack<Real>::of(packets::plog(x.packet));
}

/// log(1 + exp(x))
template <class Real>
Pack<Real> softplus(const Pack<Real>& x) {
  return greater_of(x, 0) + log_of(1 + exp_of(-abs(x)));
}

using Floats = Pack<float>;
using Doubles = Pack<double>;

}  // namespace kindred::detail
