cmake_minimum_required(VERSION 3.21)
project(spdwg VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "A parallel weak Galerkin solver for Fokker-Planck type equations")

option(SPDWG_BUILD_TESTS "Build the tests (needs GoogleTest)" OFF)
option(SPDWG_BUILD_FUZZERS "Build the parsers' fuzzers (needs Clang)" OFF)
option(SPDWG_BUILD_PYTHON "Build the Python package, if Python and pybind11 are found" ${PROJECT_IS_TOP_LEVEL})
option(SPDWG_NATIVE "Use all instructions of the processor that builds" OFF)
option(SPDWG_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

if(NOT DEFINED CMAKE_UNITY_BUILD AND CMAKE_BUILD_TYPE STREQUAL Release)
  set(CMAKE_UNITY_BUILD ON)  # see spdwg_group_by_folder
endif()

include(GNUInstallDirs)
include(cmake/CompilerOptions.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(src)
if(SPDWG_BUILD_PYTHON)
  add_subdirectory(python)
endif()
include(cmake/Package.cmake)
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  add_subdirectory(benchmarks)
endif()
if(SPDWG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SPDWG_BUILD_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
