# A user's project, which gets kindred in one of three ways, and links it in one of two.
cmake_minimum_required(VERSION 3.21)
project(app LANGUAGES CXX)

if(KINDRED_URL)
  include(FetchContent)
  FetchContent_Declare(kindred GIT_REPOSITORY ${KINDRED_URL} GIT_TAG main)
  FetchContent_MakeAvailable(kindred)
elseif(KINDRED_FOLDER)
  add_subdirectory(${KINDRED_FOLDER} kindred)
else()
  find_package(kindred 1.0 REQUIRED)
endif()

add_executable(app main.cpp works.cpp)
target_link_libraries(app PRIVATE kindred::kindred)

add_executable(compiled_app main.cpp works.cpp)
target_link_libraries(compiled_app PRIVATE kindred::compiled)

# Only this program has a sanitizer.
add_executable(sanitized_app EXCLUDE_FROM_ALL main.cpp works.cpp)
target_link_libraries(sanitized_app PRIVATE kindred::compiled)
target_compile_options(sanitized_app PRIVATE -fsanitize=address)
target_link_options(sanitized_app PRIVATE -fsanitize=address)

# A library with a package of its own, which ../downstream uses.
add_library(works STATIC works.cpp)
target_link_libraries(works PRIVATE kindred::compiled)
install(TARGETS works EXPORT works)
install(EXPORT works DESTINATION lib/cmake/works FILE worksConfig.cmake)

if(CMAKE_BUILD_TYPE OR TARGET quick_start OR TARGET kindred_estimators)
  message(FATAL_ERROR "kindred set a build type, or added its own programs")
endif()
