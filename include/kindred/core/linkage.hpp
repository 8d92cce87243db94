// How the functions that take long to compile are linked. They are inline, unless the CMake target
// kindred::compiled defines KINDRED_COMPILED: a program then sees only their declarations.
#pragma once

#if defined(KINDRED_COMPILED)
#define KINDRED_API
#else
#define KINDRED_API inline
#endif
