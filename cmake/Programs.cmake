# Settings for kindred's own programs. None of them is exported: CPU flags that differ between the units of a
# user's program would change Eigen's alignment and corrupt the heap.
if(KINDRED_NATIVE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native KINDRED_HAS_MARCH_NATIVE)
endif()

# Optional: only the example and the test of <kindred/mpi.hpp> use it.
if(KINDRED_BUILD_EXAMPLES AND NOT CMAKE_CROSSCOMPILING)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()

function(kindred_configure_program target)
  target_link_libraries(${target} PRIVATE kindred::kindred)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF CXX_SCAN_FOR_MODULES OFF OPTIMIZE_DEPENDENCIES ON)
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    return()
  endif()
  # Eigen indexes with a signed type and the standard library with an unsigned one.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                                           $<$<BOOL:${KINDRED_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Of -O3, only its vectoriser makes these programs faster. With it, and with no garbage collection in the
    # compiler's first gigabyte, they build in two thirds of the time.
    target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:-O2;-fvect-cost-model=dynamic>"
                                             --param=ggc-min-heapsize=1000000)
  endif()
  if(KINDRED_NATIVE AND KINDRED_HAS_MARCH_NATIVE)
    # GCC's own AVX-512 headers set off its uninitialised-value warnings, by way of Eigen.
    target_compile_options(${target} PRIVATE -march=native
                           "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized>")
  endif()
endfunction()

function(kindred_add_program target)
  add_executable(${target} ${ARGN})
  kindred_configure_program(${target})
  target_link_libraries(${target} PRIVATE kindred::compiled)
endfunction()

# A program whose sources go to the target `${target}_objects`, where they are joined into a few units. Make
# would not start on a program's own sources until the libraries that it links were finished.
function(kindred_add_large_program target)
  add_library(${target}_objects OBJECT ${ARGN})
  kindred_configure_program(${target}_objects)
  target_link_libraries(${target}_objects PRIVATE kindred::compiled)
  set_target_properties(${target}_objects PROPERTIES UNITY_BUILD ON
                        UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
  # The linker keeps the first copy of an inline function, and the library's is the best optimised.
  kindred_add_program(${target} $<TARGET_OBJECTS:kindred_compiled>)
  target_link_libraries(${target} PRIVATE ${target}_objects)
endfunction()

# A small program of one file: an example or a benchmark. The target kindred_programs builds them all.
function(kindred_add_small_program target source)
  kindred_add_program(${target} ${source})
  if(NOT TARGET kindred_programs)
    add_custom_target(kindred_programs)
  endif()
  add_dependencies(kindred_programs ${target})
  if(KINDRED_PRECOMPILE)
    target_precompile_headers(${target} REUSE_FROM kindred_estimators)
  endif()
endfunction()

if(KINDRED_BUILD_EXAMPLES OR KINDRED_BUILD_TESTS OR KINDRED_BUILD_BENCHMARKS)
  kindred_configure_program(kindred_compiled)
  add_library(kindred_estimators STATIC ${PROJECT_SOURCE_DIR}/examples/common/estimators.cpp)
  kindred_configure_program(kindred_estimators)
  target_link_libraries(kindred_estimators PUBLIC kindred::compiled)
  target_include_directories(kindred_estimators PUBLIC ${PROJECT_SOURCE_DIR}/examples)
  if(KINDRED_PRECOMPILE AND (KINDRED_BUILD_EXAMPLES OR KINDRED_BUILD_BENCHMARKS))
    target_precompile_headers(kindred_estimators PRIVATE <kindred/kindred.hpp> <kindred/io.hpp>)
  endif()
endif()
