# A user's project, which gets kindred in one of three ways.
cmake_minimum_required(VERSION 3.21)
project(app LANGUAGES CXX)
add_executable(app main.cpp)

if(KINDRED_URL)
  include(FetchContent)
  FetchContent_Declare(kindred GIT_REPOSITORY ${KINDRED_URL} GIT_TAG main)
  FetchContent_MakeAvailable(kindred)
  target_link_libraries(app PRIVATE kindred::kindred)
elseif(KINDRED_FOLDER)
  add_subdirectory(${KINDRED_FOLDER} kindred)
  target_link_libraries(app PRIVATE kindred::kindred)
else()
  find_package(kindred 1.0 REQUIRED)
  target_link_libraries(app PRIVATE kindred::kindred)
endif()

# Not built, which would take long. Configuring shows that the target and its sources came with the package.
add_executable(precompiled_app EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(precompiled_app PRIVATE kindred::compiled)

if(CMAKE_BUILD_TYPE OR TARGET quick_start OR TARGET kindred_estimators)
  message(FATAL_ERROR "kindred set a build type, or added its own programs")
endif()
