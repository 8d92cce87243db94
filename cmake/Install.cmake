# A relocatable package, and the archive that `cpack` makes of it.
include(CMakePackageConfigHelpers)
set(kindred_package_dir ${CMAKE_INSTALL_DATADIR}/cmake/kindred)

# Programs written against one release work with every later one.
write_basic_package_version_file(kindredConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/kindred DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS kindred EXPORT kindredTargets)
install(EXPORT kindredTargets NAMESPACE kindred:: DESTINATION ${kindred_package_dir})
install(FILES cmake/kindredConfig.cmake cmake/kindredDependencies.cmake cmake/kindredCompiled.cmake
              ${PROJECT_BINARY_DIR}/kindredConfigVersion.cmake DESTINATION ${kindred_package_dir})
install(DIRECTORY cmake/compiled DESTINATION ${kindred_package_dir})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/kindred)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME kindred-${PROJECT_VERSION})
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "${PROJECT_SOURCE_DIR}/build/")
  include(CPack)
endif()
