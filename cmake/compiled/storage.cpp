// Saving, loading and updating, for the target kindred::compiled.
#include <kindred/storage/load.hpp>
#include <kindred/storage/save.hpp>
#include <kindred/update/update_fit.hpp>
