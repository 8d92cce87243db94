foreach(name quick_start own_types own_stages by_hand observation tutorial records service)
  kindred_add_small_program(${name} ${name}.cpp)
endforeach()
foreach(name prior_draws simulation_study enem)
  kindred_add_small_program(${name} paper/${name}.cpp)
endforeach()

if(TARGET MPI::MPI_CXX)
  kindred_add_small_program(mpi_fit mpi_fit.cpp)
  target_link_libraries(mpi_fit PRIVATE MPI::MPI_CXX)
endif()

if(NOT TARGET CLI11::CLI11)
  find_package(CLI11 QUIET CONFIG)
endif()
if(TARGET CLI11::CLI11)
  file(GLOB command_sources CONFIGURE_DEPENDS command_line/*.cpp)
  kindred_add_program(estimate_csv ${command_sources})
  target_link_libraries(estimate_csv PRIVATE CLI11::CLI11 kindred_estimators)
  # Each unit would parse the library again. These two stay apart: one has Windows' macros, and one has CLI11.
  set_target_properties(estimate_csv PROPERTIES UNITY_BUILD ON
                        UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
  set_source_files_properties(command_line/platform.cpp command_line/arguments.cpp
                              PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
else()
  message(WARNING "estimate_csv is left out: it needs CLI11 (Debian: libcli11-dev).")
endif()
