# kindred::compiled holds what is slow to compile. It is built in the project that links it, and only then, so
# that it has that project's compiler and flags and the installed package stays the same on every machine.
cmake_policy(VERSION 3.21)

add_library(kindred_compiled_usage INTERFACE)
target_compile_definitions(kindred_compiled_usage INTERFACE KINDRED_COMPILED)
target_link_libraries(kindred_compiled_usage INTERFACE kindred::kindred)

function(kindred_add_compiled_copy name)
  file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/compiled/*.cpp")
  add_library(${name} STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(${name} PRIVATE kindred_compiled_usage)
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()
kindred_add_compiled_copy(kindred_compiled)

# It is an imported target, so a library that links it is exported with this name alone. That library's users
# then get their own copy from find_package(kindred).
add_library(kindred::compiled INTERFACE IMPORTED GLOBAL)
target_link_libraries(kindred::compiled INTERFACE kindred_compiled$<TARGET_PROPERTY:KINDRED_COPY>
                                                  kindred_compiled_usage)

# Sanitizers and CPU flags change how Eigen allocates, and a matrix that the library makes is freed by the
# program. So a program that has such flags of its own gets a copy of the library that has them too.

# Sets `flags` to the target's options that match `pattern`, with those of the interface libraries that it links,
# and `links_kindred` to whether it reaches kindred::compiled through those.
function(kindred_inspect target pattern)
  get_property(options TARGET ${target} PROPERTY COMPILE_OPTIONS)
  get_property(pending TARGET ${target} PROPERTY LINK_LIBRARIES)
  set(seen "")
  while(NOT "${pending}" STREQUAL "")
    list(POP_FRONT pending library)
    if(TARGET "${library}" AND NOT library IN_LIST seen)
      list(APPEND seen ${library})
      get_property(type TARGET ${library} PROPERTY TYPE)
      if(type STREQUAL "INTERFACE_LIBRARY")
        get_property(more_options TARGET ${library} PROPERTY INTERFACE_COMPILE_OPTIONS)
        get_property(more_libraries TARGET ${library} PROPERTY INTERFACE_LINK_LIBRARIES)
        list(APPEND options ${more_options})
        list(APPEND pending ${more_libraries})
      endif()
    endif()
  endwhile()
  list(FILTER options INCLUDE REGEX "${pattern}")
  list(FILTER seen INCLUDE REGEX "^kindred::compiled$")
  set(flags "${options}" PARENT_SCOPE)
  set(links_kindred "${seen}" PARENT_SCOPE)
endfunction()

function(kindred_match_flags directory)
  set(pattern "sanitize=.*(address|thread|memory)|-march=|-mavx|arch:")
  kindred_inspect(kindred_compiled "${pattern}")
  set(usual_flags "${flags}")
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_property(type TARGET ${target} PROPERTY TYPE)
    kindred_inspect(${target} "${pattern}")
    if(type MATCHES "EXECUTABLE|SHARED|MODULE" AND links_kindred AND NOT flags STREQUAL usual_flags)
      string(MD5 suffix "${flags}")
      string(SUBSTRING _${suffix} 0 9 suffix)
      set_property(TARGET ${target} PROPERTY KINDRED_COPY ${suffix})
      if(NOT TARGET kindred_compiled${suffix})
        kindred_add_compiled_copy(kindred_compiled${suffix})
        set_property(TARGET kindred_compiled${suffix} PROPERTY COMPILE_OPTIONS
                     "$<FILTER:$<TARGET_PROPERTY:kindred_compiled,COMPILE_OPTIONS>,EXCLUDE,${pattern}>"
                     "$<FILTER:$<TARGET_PROPERTY:${target},COMPILE_OPTIONS>,INCLUDE,${pattern}>")
      endif()
    endif()
  endforeach()
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    kindred_match_flags("${child}")
  endforeach()
endfunction()
cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL kindred_match_flags "${CMAKE_SOURCE_DIR}")
