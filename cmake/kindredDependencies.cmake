# Finds what kindred needs, for its own build and for the installed package, and reuses a parent project's
# targets. Leaves the reason in `kindred_missing` if something is absent. Downloads nothing.
set(kindred_missing "")

if(NOT TARGET Eigen3::Eigen)
  # A versioned request for 3.4 would reject Eigen 5.
  find_package(Eigen3 QUIET NO_MODULE)
  if(NOT Eigen3_FOUND)
    string(APPEND kindred_missing "kindred needs Eigen 3.4 or later (Debian: libeigen3-dev). ")
  elseif(Eigen3_VERSION VERSION_LESS 3.4)
    string(APPEND kindred_missing "kindred needs Eigen 3.4 or later, but found ${Eigen3_VERSION}. ")
  endif()
endif()

if(NOT TARGET Boost::headers AND NOT (TARGET Boost::math AND TARGET Boost::random))
  find_package(Boost 1.74 QUIET CONFIG)
  if(NOT TARGET Boost::headers)
    string(APPEND kindred_missing "kindred needs the headers of Boost 1.74 or later (Debian: libboost-dev). ")
  endif()
endif()

if(NOT TARGET Threads::Threads)
  find_package(Threads QUIET)
  if(NOT Threads_FOUND)
    string(APPEND kindred_missing "kindred needs a threads library. ")
  endif()
endif()

# When a parent builds Boost with CMake, each library has its own include folder, and Boost::headers has none.
if(TARGET Boost::math AND TARGET Boost::random)
  set(kindred_boost Boost::math Boost::random)
else()
  set(kindred_boost Boost::headers)
endif()
