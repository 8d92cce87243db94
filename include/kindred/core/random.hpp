// Random streams. Each simulation has its own, made from the seed and its index, so results do not depend
// on threads and any simulation can be replayed.
#pragma once

#include <array>
#include <bit>
#include <boost/random/normal_distribution.hpp>
#include <cstdint>

namespace kindred {
namespace detail {

/// Output `index` of the SplitMix64 generator (Steele, Lea and Flood) from `key`. It is a bijection that
/// separates neighbouring keys, and a loop over it vectorises.
constexpr std::uint64_t split_mix(std::uint64_t key, std::uint64_t index = 0) {
  std::uint64_t x = key + (index + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

}  // namespace detail

/// The xoshiro256++ generator (Blackman and Vigna), keyed by a seed, a stream and an index. It works with any
/// standard or Boost distribution.
class Rng {
 public:
  using result_type = std::uint64_t;

  explicit Rng(std::uint64_t seed, std::uint64_t stream = 0, std::uint64_t index = 0) {
    using detail::split_mix;
    std::uint64_t key = split_mix(split_mix(split_mix(seed) + stream) + index);
    for (auto& word : state_) word = key = split_mix(key);
  }

  static constexpr result_type(min)() { return 0; }
  static constexpr result_type(max)() { return ~result_type{0}; }

  result_type operator()() {
    auto& [a, b, c, d] = state_;
    const result_type result = std::rotl(a + d, 23) + a;
    const result_type shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  /// Uniform on (0, 1), both ends excluded.
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

  double normal() { return boost::random::normal_distribution<double>()(*this); }

 private:
  std::array<std::uint64_t, 4> state_{};
};

namespace detail {

/// Stream numbers, so that no two jobs share random numbers. Round r uses `rounds + r`.
namespace stream {
enum : std::uint64_t {
  fit_check,
  hyperprior,
  covariance,
  prior_check,
  importance,
  draws,
  calibration,
  rounds,
  placing = ~std::uint64_t{0},
  unseen_tails = placing - 1
};
}  // namespace stream

}  // namespace detail
}  // namespace kindred
