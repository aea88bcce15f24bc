# The Python package. After a build, PYTHONPATH=build/python has all of it.
if(NOT SKBUILD AND NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  # The distribution's Python is the one that has its NumPy, matplotlib and mpi4py.
  set(Python_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that the package is built for")
endif()
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  string(CONCAT advice "The Python package needs Python 3.10 with its headers, and pybind11. On Debian or Ubuntu:\n"
                       "  sudo apt-get install python3-dev pybind11-dev")
  if(SKBUILD OR SPDWG_BUILD_TESTS)
    message(FATAL_ERROR "${advice}")
  endif()
  message(STATUS "${advice}")
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
Python_add_library(spdwg_python MODULE WITH_SOABI ${sources})
spdwg_set_options(spdwg_python)
target_compile_definitions(spdwg_python PRIVATE SPDWG_VERSION="${PROJECT_VERSION}")
target_link_libraries(spdwg_python PRIVATE spdwg pybind11::headers)
set_target_properties(spdwg_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/spdwg)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(spdwg_python PRIVATE -O1)  # it only passes calls on
endif()

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py spdwg/*.py spdwg/_pure/*.py
     spdwg/*.pyi spdwg/py.typed)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/spdwg/_pure)
foreach(name ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${name} ${CMAKE_CURRENT_BINARY_DIR}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

if(SKBUILD)
  # A wheel holds no links, and keeps the library and the program inside the package.
  set(folder .)
  set_property(TARGET spdwg PROPERTY VERSION)
  set_target_properties(spdwg_program spdwg_python PROPERTIES INSTALL_RPATH "$ORIGIN")
  install(TARGETS spdwg spdwg_program RUNTIME DESTINATION spdwg COMPONENT python
          LIBRARY DESTINATION spdwg COMPONENT python NAMELINK_SKIP)
else()
  set(folder ${CMAKE_INSTALL_DATADIR}/spdwg/python)
  file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_DATADIR}/spdwg/python/spdwg ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(spdwg_python PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")
endif()
install(TARGETS spdwg_python LIBRARY DESTINATION ${folder}/spdwg COMPONENT python)
foreach(name ${modules})
  get_filename_component(inner ${name} DIRECTORY)
  install(FILES ${name} DESTINATION ${folder}/${inner} COMPONENT python)
endforeach()
