// How the functions that take long to compile are linked. They are inline, unless the CMake target
// kindred::compiled defines KINDRED_COMPILED: a program then sees only their declarations.
//
// A header keeps such bodies under `#if KINDRED_DEFINITIONS`, and cmake/compiled/components.cpp holds their
// one copy. What most fits never call is a template instead, and so is compiled only where it is called.
#pragma once

#if defined(KINDRED_COMPILED)
#define KINDRED_API
#else
#define KINDRED_API inline
#endif

#if defined(KINDRED_COMPILED) && !defined(KINDRED_COMPILING_COMPONENTS)
#define KINDRED_DEFINITIONS 0
#else
#define KINDRED_DEFINITIONS 1
#endif
