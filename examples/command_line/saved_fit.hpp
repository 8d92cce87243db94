// --save and --load: a fit in a file, with the settings and the unit that it was made with.
#pragma once

#include <ostream>
#include <string>

#include <kindred/core/executor.hpp>
#include <kindred/io/csv/options.hpp>
#include <kindred/io/file_lock.hpp>
#include <kindred/posterior/posterior.hpp>

#include "arguments.hpp"

struct SavedFit {
  kindred::Posterior fit;
  std::string note;  ///< A `FitNote`'s text, unless another program saved the fit.
};

/// Waits until no other run is replacing the file that --save names.
kindred::io::FileLock lock_fit(const Arguments& arguments);

/// Reads the fit that --load names. Throws `kindred::InvalidInput` if it is damaged.
SavedFit load_fit(const Arguments& arguments);

/// Throws `kindred::InvalidInput` if a flag or the table contradicts the fit. Gives the table the fit's unit
/// if it has none.
void reconcile(SavedFit& saved, const Arguments& arguments, kindred::io::CsvData& table);

/// Adds `groups`. If everything must be fitted again, that is done by the saved settings.
SavedFit update_fit(const SavedFit& saved, const kindred::GroupedData& groups, const Arguments& arguments,
                    const kindred::ProgressCallback& progress);

void save_fit(std::ostream& out, const SavedFit& saved, const Arguments& arguments);
