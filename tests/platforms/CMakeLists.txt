# A parent project for cross-compilers, which must not see the host's /usr/include. check.py builds it.
cmake_minimum_required(VERSION 3.21)
project(platforms LANGUAGES CXX)

set(headers ${PROJECT_BINARY_DIR}/headers)
file(MAKE_DIRECTORY ${headers})
foreach(library boost CLI eigen3/Eigen)
  get_filename_component(name ${library} NAME)
  file(CREATE_LINK /usr/include/${library} ${headers}/${name} SYMBOLIC)
endforeach()
foreach(target Boost::headers CLI11::CLI11 Eigen3::Eigen)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE ${headers})
endforeach()

set(KINDRED_BUILD_EXAMPLES ON CACHE BOOL "")
add_subdirectory(../.. kindred EXCLUDE_FROM_ALL)
add_executable(smoke smoke.cpp)
target_link_libraries(smoke PRIVATE kindred::compiled)
