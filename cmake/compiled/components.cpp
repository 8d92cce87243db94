// All that the headers keep under `#if KINDRED_DEFINITIONS`, for the target kindred::compiled.
#define KINDRED_COMPILING_COMPONENTS
#include <kindred/kindred.hpp>
