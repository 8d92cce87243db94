// The likelihood fit and its updates, for the target kindred::compiled.
#include <kindred/estimate/methods.hpp>
#include <kindred/update/local_update.hpp>
