// A libFuzzer target. The input is a list of changes to the body of a saved fit. The checksum is then made
// true again, so that the changes reach the parser and whatever uses the fit.
#include <array>
#include <cstdint>
#include <cstdlib>

#include <kindred/storage/envelope.hpp>

#include "../support/saved.hpp"

namespace {

std::string body_of(const kindred::Posterior& fit) {
  std::istringstream in(support::bytes_of(fit));
  return kindred::detail::read_envelope(in);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const std::array bodies{body_of(support::small_laplace_fit()), body_of(support::small_abc_fit())};
  std::string body = bodies[size % 2];
  for (std::size_t i = 0; i + 3 <= size; i += 3)
    body[(bytes[i] + std::size_t{251} * bytes[i + 1]) % body.size()] = static_cast<char>(bytes[i + 2]);
  std::ostringstream file;
  kindred::detail::write_envelope(file, body);
  try {
    const kindred::Posterior fit = support::loaded(file.str());
    for (std::size_t g = 0; g <= fit.size(); ++g) {
      const kindred::DensityDraws& draws = g < fit.size() ? fit.draws(g) : fit.new_group();
      if (std::isnan(draws.density().cdf(1)) || std::isnan(draws.mean().mean())) std::abort();
    }
  } catch (const kindred::InvalidInput& error) {
    if (*error.what() == '\0') std::abort();
  }
  return 0;
}
