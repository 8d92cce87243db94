// Saving a fit, and loading it on any machine. docs/file-format.md describes the bytes.
#pragma once

#include <istream>
#include <ostream>
#include <string>

#include <kindred/storage/entry_points.hpp>

#ifndef KINDRED_COMPILED
#include <kindred/storage/load.hpp>
#include <kindred/storage/save.hpp>
#endif

namespace kindred {

/// Writes the fit, with its raw values, to a binary stream. `note` is any text of the caller's. It makes
/// every group's draws once. To replace a file safely, use io::save_file.
inline void save(std::ostream& out, const Posterior& fit, const std::string& note = {},
                 const RunOptions& run = {}) {
  detail::save_fit(out, fit, note, run);
}

/// Reads one fit, and stops just after it. Throws InvalidInput for a truncated, damaged or newer one.
inline Posterior load(std::istream& in, std::string* note = nullptr) { return detail::load_fit(in, note); }

}  // namespace kindred
