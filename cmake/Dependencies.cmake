# Finds the libraries. On Debian, scripts/install-packages installs them all.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)

# A PETSc that built its own HDF5 and METIS has them beside it, and those are the ones to use.
list(TRANSFORM SPDWG_PETSC_INCLUDE_DIRS APPEND "/.." OUTPUT_VARIABLE petsc_prefixes)
list(APPEND CMAKE_PREFIX_PATH ${petsc_prefixes})

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} has no MPI support; set HDF5_ROOT")
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(ZLIB REQUIRED)

# Defines the target spdwg_<library> for a library that ships no CMake package.
function(spdwg_find_library library header)
  find_path(${library}_INCLUDE_DIR ${header} PATH_SUFFIXES ${library} REQUIRED)
  find_library(${library}_LIBRARY ${library} REQUIRED)
  add_library(spdwg_${library} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(spdwg_${library} PROPERTIES
    IMPORTED_LOCATION "${${library}_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${${library}_INCLUDE_DIR}")
endfunction()

spdwg_find_library(metis metis.h)
spdwg_find_library(voro++ voro++.hh)
