foreach(name accuracy stages)
  kindred_add_small_program(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE kindred_estimators)
endforeach()
