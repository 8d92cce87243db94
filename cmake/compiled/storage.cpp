// Saving and loading, for the target kindred::compiled.
#include <kindred/storage/convert.hpp>
