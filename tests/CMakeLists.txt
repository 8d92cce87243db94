# Labels: `quick` and `slow` are Catch2 cases, and the sanitizers run the quick ones. `programs` marks the
# checks of examples, headers and packages, which take long to compile and which CI runs beside tests/run.
find_package(Catch2 REQUIRED CONFIG)
include(${Catch2_DIR}/Catch.cmake)

set(KINDRED_TEST_FILES "." CACHE STRING "Build only the files of tests whose paths match this expression")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(FILTER sources INCLUDE REGEX "${KINDRED_TEST_FILES}")

# The files are compiled as a few units, so that Eigen and Catch2 are parsed three times and not fifty.
kindred_add_large_program(kindred_tests)
foreach(source IN LISTS sources)
  if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=thread")
    # The preset `thread` runs the cases with these words in their names.
    file(STRINGS ${source} threaded REGEX "TEST_CASE.*([Tt]hread|[Pp]rogress|job|cancel)")
    if(NOT threaded)
      continue()
    endif()
    set(unit threads)
  elseif(source MATCHES "^(core|spline|prior|summary|regression)/")
    set(unit parts)
  elseif(source MATCHES "^io/")
    set(unit io)
  else()
    set(unit fits)
  endif()
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  target_sources(kindred_tests_objects PRIVATE ${source})
endforeach()
set_target_properties(kindred_tests_objects PROPERTIES UNITY_BUILD_MODE GROUP)
# Their time goes on the library, which keeps the build's own level.
target_compile_options(kindred_tests_objects PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O1>)
target_include_directories(kindred_tests_objects PRIVATE .)
target_compile_definitions(kindred_tests_objects PRIVATE
                           KINDRED_REFERENCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/reference")
target_link_libraries(kindred_tests_objects PUBLIC kindred_estimators)
if(TARGET Catch2::Catch2WithMain AND Catch2_VERSION VERSION_GREATER_EQUAL 3)
  target_link_libraries(kindred_tests_objects PUBLIC Catch2::Catch2WithMain)
else()
  target_sources(kindred_tests_objects PRIVATE support/catch_main.cpp)
  set_source_files_properties(support/catch_main.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU,Clang>:-O0>)
  target_compile_definitions(kindred_tests_objects PRIVATE KINDRED_CATCH2_V2)
  target_link_libraries(kindred_tests_objects PUBLIC Catch2::Catch2)
endif()
catch_discover_tests(kindred_tests TEST_SPEC "~[slow]" PROPERTIES LABELS quick)
catch_discover_tests(kindred_tests TEST_SPEC "[slow]" PROPERTIES LABELS slow)

if(KINDRED_BUILD_FUZZER)
  kindred_add_program(read_csv_fuzz io/read_csv_fuzz.cpp)
  target_compile_options(read_csv_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(read_csv_fuzz PRIVATE -fsanitize=fuzzer)
  add_test(NAME "The reader survives fuzzing" COMMAND read_csv_fuzz -seed=1 -runs=50000 -max_len=512
                                                      -dict=${CMAKE_CURRENT_SOURCE_DIR}/io/read_csv_fuzz.dict)
  kindred_add_program(load_fuzz storage/load_fuzz.cpp)
  target_compile_definitions(load_fuzz PRIVATE KINDRED_REFERENCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/reference")
  target_compile_options(load_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(load_fuzz PRIVATE -fsanitize=fuzzer)
  add_test(NAME "Loading survives fuzzing" COMMAND load_fuzz -seed=1 -runs=3000 -max_len=40 -malloc_limit_mb=64)
  set_tests_properties("The reader survives fuzzing" "Loading survives fuzzing" PROPERTIES LABELS quick)
endif()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
# A Python from pyenv or the like does not see the system's NumPy.
set(python ${Python3_EXECUTABLE} -B)
foreach(candidate ${Python3_EXECUTABLE} /usr/bin/python3)
  execute_process(COMMAND ${candidate} -c "import numpy" RESULT_VARIABLE lacks_numpy OUTPUT_QUIET ERROR_QUIET)
  if(NOT lacks_numpy)
    set(python ${candidate} -B)
    break()
  endif()
endforeach()
if(lacks_numpy)
  message(WARNING "The tests named cases.* will fail: they need NumPy (Debian: python3-numpy).")
endif()
set(here ${CMAKE_CURRENT_SOURCE_DIR})

foreach(case even_ones_alone odd_ones_alone two_units_with_windows_macros compiled_library fast_math)
  add_test(NAME headers.${case} COMMAND ${python} ${here}/packaging/headers_test.py ${CMAKE_CXX_COMPILER}
                                        "$<TARGET_PROPERTY:kindred_estimators,INCLUDE_DIRECTORIES>" -k ${case})
endforeach()
set_tests_properties(headers.even_ones_alone headers.odd_ones_alone PROPERTIES COST 100)
foreach(case moved_prefix cpack_archive add_subdirectory fetch_content modular_boost exported_library
             sanitized_application)
  add_test(NAME packaging.${case}
           COMMAND ${python} ${here}/packaging/consumer_test.py ${CMAKE_COMMAND} ${CMAKE_CXX_COMPILER}
                   "${Boost_INCLUDE_DIRS}" -k ${case})
endforeach()
foreach(case mistakes flags)
  add_test(NAME compiler.${case} COMMAND ${python} ${here}/abc/compiler_test.py ${CMAKE_CXX_COMPILER}
                                         "$<TARGET_PROPERTY:kindred_estimators,INCLUDE_DIRECTORIES>" -k ${case})
endforeach()
add_test(NAME docs COMMAND ${python} ${here}/programs/docs_test.py)

# A program must exit with 0 and print something that matches `pattern`.
function(kindred_check_program name pattern)
  add_test(NAME program.${name} COMMAND ${CMAKE_COMMAND} "-DPROGRAM=$<TARGET_FILE:${name}>;${ARGN}"
                                        -DPATTERN=${pattern} -P ${here}/programs/check_output.cmake)
  set_tests_properties(program.${name} PROPERTIES FIXTURES_SETUP ${name})
endfunction()

if(KINDRED_BUILD_EXAMPLES)
  kindred_check_program(quick_start "group 2: density [1-3]\\.")
  kindred_check_program(own_types "cedar: 90% of requests take under [2-5][0-9]")
  kindred_check_program(own_stages "warmer than hall. = 0\\.[7-9]")
  # Each group is within 0.05 of published(), whose adjustment moves it by 0.3 or more.
  set(agrees " 0\\.0[0-4]. .0\\.[3-9]...")
  kindred_check_program(by_hand "adjustment:${agrees}${agrees}${agrees}")
  kindred_check_program(observation "Noise of sd 1: L1 error 0\\.[01].., against the KDE's 0\\.[34]")
  kindred_check_program(records "north has 16 values.*Avon's median is 4.*with 2 rows skipped.*Wide: 2 groups")
  kindred_check_program(service "21 ms has log density -[0-9.]+.240 ms has log density -[0-9.]+: alert.*21 hosts")
  kindred_check_program(growth "has a median height of 12[0-9]")
  kindred_check_program(prior_draws "The figures are in")
  kindred_check_program(simulation_study " 10  140 ")
  kindred_check_program(enem "synthetic.*RR .*top three")
  kindred_check_program(tutorial "95% bands cover 0\\.[89]"
                        ${PROJECT_SOURCE_DIR}/examples/data/us_county_unemployment.csv figures)
  add_test(NAME browser.figures WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/figures
           COMMAND ${python} ${here}/browser/check_report.py --page figure1.svg figure2.svg figure3.svg figure4.svg
                   figure5.svg figure6.svg figure7.svg observation.svg growth.svg states.svg report.html)
  set_tests_properties(browser.figures PROPERTIES SKIP_RETURN_CODE 77
                       FIXTURES_REQUIRED "observation;growth;prior_draws;simulation_study;enem;tutorial")
endif()

if(TARGET estimate_csv)
  add_test(NAME command_line COMMAND ${python} ${here}/programs/command_line_test.py $<TARGET_FILE:estimate_csv>)
  add_test(NAME released.command_line COMMAND ${python} ${here}/released/released_cli.py $<TARGET_FILE:estimate_csv>)
  foreach(topic shapes records saved)
    add_test(NAME cases.${topic} COMMAND ${python} ${here}/programs/cases.py ${topic} $<TARGET_FILE:estimate_csv>)
  endforeach()
  foreach(topic unseen discrete exports questions)
    add_test(NAME cases.${topic}
             COMMAND ${python} ${here}/programs/hard_cases.py ${topic} $<TARGET_FILE:estimate_csv>)
  endforeach()

  add_test(NAME released.command_line_1_1
           COMMAND ${python} ${here}/released/released_cli_1_1.py $<TARGET_FILE:estimate_csv>)
  add_test(NAME saved_fits COMMAND ${python} ${here}/storage/saved_fit_test.py $<TARGET_FILE:estimate_csv>)

  # Nothing in them may change, so warnings about their style are of no use. Their time goes on the library.
  foreach(name api api_1_1)
    kindred_add_large_program(released_${name} released/released_${name}.cpp)
    set_target_properties(released_${name}_objects PROPERTIES UNITY_BUILD OFF)
    target_compile_options(released_${name}_objects PRIVATE "$<$<CXX_COMPILER_ID:GNU,Clang,AppleClang>:-w;-O0>")
    add_test(NAME released.${name} COMMAND released_${name})
  endforeach()

  add_test(NAME browser.reports COMMAND ${python} ${here}/browser/check_report.py $<TARGET_FILE:estimate_csv>)
  set_tests_properties(browser.reports PROPERTIES SKIP_RETURN_CODE 77)
endif()

if(TARGET mpi_fit)
  kindred_add_small_program(two_ranks mpi/two_ranks.cpp)
  target_link_libraries(two_ranks PRIVATE MPI::MPI_CXX)
  # Open MPI stays on this machine, over shared memory, and also runs as root or on a single core.
  set(open_mpi OMPI_MCA_plm=isolated OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
               OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_ALLOW_RUN_AS_ROOT=1
               OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1)
  foreach(name two_ranks mpi_fit)
    add_test(NAME mpi.${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:${name}>)
    set_tests_properties(mpi.${name} PROPERTIES ENVIRONMENT "${open_mpi}" PROCESSORS 2 TIMEOUT 120)
  endforeach()
  set_tests_properties(mpi.mpi_fit PROPERTIES PASS_REGULAR_EXPRESSION "mean is 2[3-6]")
endif()

if(KINDRED_BUILD_BENCHMARKS)
  kindred_check_program(accuracy "section_4 . laplace . 1 . 0\\." section_4 1 laplace)
  kindred_check_program(stages "A fit by `laplace`.*log_pdf" 200)
endif()

get_property(checks DIRECTORY PROPERTY TESTS)
list(FILTER checks INCLUDE REGEX "^(headers|packaging|program|mpi)\\.|^browser\\.figures|^compiler\\.flags")
# Only g++ changes Eigen's allocator for its sanitizer, so this one belongs to tests/run.
list(REMOVE_ITEM checks packaging.sanitized_application)
set_tests_properties(${checks} PROPERTIES LABELS programs)
