// Catch2 v2 has no compiled main of its own.
#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>
