# kindred::compiled holds what is slow to compile. It is built in the project that links it, and only then, so
# that it has that project's compiler and CPU flags and the installed package stays the same on every machine.
file(GLOB kindred_sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_LIST_DIR}/compiled/*.cpp")
add_library(kindred_compiled STATIC EXCLUDE_FROM_ALL ${kindred_sources})
add_library(kindred::compiled ALIAS kindred_compiled)
target_compile_definitions(kindred_compiled PUBLIC KINDRED_COMPILED)
target_link_libraries(kindred_compiled PUBLIC kindred::kindred)
set_target_properties(kindred_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
unset(kindred_sources)
