# A user of the library that ../consumer installs.
cmake_minimum_required(VERSION 3.21)
project(downstream LANGUAGES CXX)
find_package(kindred REQUIRED)
find_package(works REQUIRED)
add_executable(app ../consumer/main.cpp)
target_link_libraries(app PRIVATE works)
