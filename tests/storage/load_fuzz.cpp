// A libFuzzer target. The input chooses a saved fit, and lists changes to its body. The checksum is then made
// true again, so that the changes reach the parser and whatever uses the fit.
#include <array>
#include <cstdint>
#include <cstdlib>

#include "../support/saved.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace support;
  static const std::array files{bytes_of(small_laplace_fit()), bytes_of(small_abc_fit()),
                                with_unknown_cache(bytes_of(small_laplace_fit())), fits_in("version1.fit")[0],
                                fits_in("version1.fit")[1]};
  if (size == 0) return 0;
  kindred::detail::Envelope file = opened(files[bytes[0] % files.size()]);
  for (std::size_t i = 1; i + 3 <= size; i += 3)
    file.body[(bytes[i] + std::size_t{251} * bytes[i + 1]) % file.body.size()] =
        static_cast<char>(bytes[i + 2]);
  try {
    const kindred::Posterior fit = loaded(sealed(file));
    for (std::size_t g = 0; g <= fit.size(); ++g) {
      const kindred::DensityDraws& draws = g < fit.size() ? fit.draws(g) : fit.new_group();
      if (std::isnan(draws.density().cdf(1)) || std::isnan(draws.mean().mean())) std::abort();
    }
  } catch (const kindred::InvalidInput& error) {
    if (*error.what() == '\0') std::abort();
  }
  return 0;
}
