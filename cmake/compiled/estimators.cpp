// The one compiled copy of the estimators, for the target kindred::compiled.
#include <kindred/estimate/methods.hpp>
#include <kindred/storage/convert.hpp>
#include <kindred/update/update_fit.hpp>
