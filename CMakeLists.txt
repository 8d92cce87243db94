cmake_minimum_required(VERSION 3.21)

file(STRINGS include/kindred/core/version.hpp kindred_version_line REGEX "version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" kindred_version "${kindred_version_line}")
project(kindred VERSION ${kindred_version} LANGUAGES CXX
        DESCRIPTION "Estimates many related densities at once")

option(KINDRED_BUILD_EXAMPLES "Build the examples; estimate_csv needs CLI11" ${PROJECT_IS_TOP_LEVEL})
option(KINDRED_BUILD_TESTS "Build the tests, which need Catch2" OFF)
option(KINDRED_BUILD_FUZZER "With the tests, build the fuzzers, which need Clang" OFF)
option(KINDRED_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(KINDRED_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(KINDRED_NATIVE "Tune kindred's own programs for this CPU" OFF)
option(KINDRED_PRECOMPILE "Precompile the headers for kindred's own programs, which pays with Clang" OFF)
option(KINDRED_WERROR "Treat warnings in kindred's own programs as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()

if(PROJECT_IS_TOP_LEVEL AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  find_program(KINDRED_CCACHE ccache)
  if(KINDRED_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${KINDRED_CCACHE})
  endif()
endif()

include(GNUInstallDirs)
include(cmake/kindredDependencies.cmake)
if(kindred_missing)
  message(FATAL_ERROR "${kindred_missing}")
endif()

add_library(kindred INTERFACE)
add_library(kindred::kindred ALIAS kindred)
target_compile_features(kindred INTERFACE cxx_std_20)
target_include_directories(kindred INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# The installed Config adds these itself, so that no name local to this build is exported.
target_link_libraries(kindred INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen> "$<BUILD_INTERFACE:${kindred_boost}>"
                                        $<BUILD_INTERFACE:Threads::Threads>)
# The templates need more sections than a plain Windows object file can hold. With nothing inlined, their names also
# pass the 10 MB that MinGW's assembler can index, so a debug build there gets -Og.
set(kindred_mingw "$<AND:$<PLATFORM_ID:Windows>,$<COMPILE_LANG_AND_ID:CXX,GNU>>")
target_compile_options(kindred INTERFACE "$<${kindred_mingw}:-Wa$<COMMA>-mbig-obj>"
                       "$<$<AND:${kindred_mingw},$<OR:$<CONFIG:Debug>,$<CONFIG:>>>:-Og>"
                       $<$<COMPILE_LANG_AND_ID:CXX,MSVC>:/bigobj>)

include(cmake/kindredCompiled.cmake)

if(KINDRED_INSTALL)
  include(cmake/Install.cmake)
endif()

include(cmake/Programs.cmake)
if(KINDRED_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
if(KINDRED_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(KINDRED_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
