// Saving a fit, and loading it on any machine. docs/file-format.md describes the bytes.
#pragma once

#include <istream>
#include <ostream>
#include <string>

#include <kindred/estimate/entry_points.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/storage/convert.hpp>
#endif

namespace kindred {

/// Writes the fit, with its raw values, to a binary stream. `note` is any text of the caller's. To replace a
/// file atomically, write through io::OutputFolder.
inline void save(std::ostream& out, const Posterior& fit, const std::string& note = {}) {
  detail::save_fit(out, fit, note);
}

/// Reads one fit, and stops just after it. Throws InvalidInput for a truncated, damaged or newer one.
inline Posterior load(std::istream& in, std::string* note = nullptr) { return detail::load_fit(in, note); }

}  // namespace kindred
