# What is installed besides the targets, and the Debian package:  cpack -G DEB
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/spdwg)
configure_package_config_file(cmake/spdwgConfig.cmake.in spdwgConfig.cmake INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(spdwgConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT spdwgTargets NAMESPACE spdwg:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/spdwgConfig.cmake ${PROJECT_BINARY_DIR}/spdwgConfigVersion.cmake
        DESTINATION ${package_folder})
install(DIRECTORY include/ TYPE INCLUDE)

install(PROGRAMS python/spdwg-plot TYPE BIN)
# spdwg-plot and spdwg_result work even where the extension module is not built.
install(DIRECTORY python/ DESTINATION ${CMAKE_INSTALL_DATADIR}/spdwg/python
        FILES_MATCHING PATTERN "*.py" PATTERN binding EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/spdwg
        PATTERN "*.h5" EXCLUDE PATTERN "*.xdmf" EXCLUDE PATTERN "*.msh" EXCLUDE PATTERN "build" EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_PACKAGE_CONTACT "The spdwg maintainers")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "openmpi-bin, python3-h5py, python3-matplotlib, python3-tqdm")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, libpetsc-real-dev, paraview")
  include(CPack)
endif()
