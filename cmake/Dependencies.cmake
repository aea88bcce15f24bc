# Finds the libraries. On Debian, scripts/install-packages installs them all.
include(${CMAKE_CURRENT_LIST_DIR}/Missing.cmake)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(NOT MPI_CXX_FOUND)
  spdwg_missing(MPI "openmpi-bin libopenmpi-dev" "Elsewhere, load its module or set MPI_CXX_COMPILER.")
endif()
include(${CMAKE_CURRENT_LIST_DIR}/PkgConfig.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Petsc.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Slepc.cmake)

# A PETSc that built its own HDF5 and METIS has them beside it, and those are the ones to use.
list(TRANSFORM SPDWG_PETSC_INCLUDE_DIRS APPEND "/.." OUTPUT_VARIABLE petsc_prefixes)
list(APPEND CMAKE_PREFIX_PATH ${petsc_prefixes})

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 COMPONENTS C)
if(NOT HDF5_FOUND OR NOT (HDF5_IS_PARALLEL OR HDF5_PROVIDES_PARALLEL))
  spdwg_missing("HDF5 with MPI support" libhdf5-openmpi-dev "Elsewhere, load its module or set HDF5_ROOT.")
endif()

macro(spdwg_find_package name package)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    spdwg_missing(${name} ${package})
  endif()
endmacro()

spdwg_find_package(Eigen3 libeigen3-dev 3.4 NO_MODULE)
spdwg_find_package(fmt libfmt-dev)
spdwg_find_package(nlohmann_json nlohmann-json3-dev)
spdwg_find_package(pugixml libpugixml-dev)
spdwg_find_package(tomlplusplus libtomlplusplus-dev)
spdwg_find_package(ZLIB zlib1g-dev)

# Defines the target spdwg_<library> for a library that ships no CMake package.
function(spdwg_find_library library header package)
  find_path(${library}_INCLUDE_DIR ${header} PATH_SUFFIXES ${library})
  find_library(${library}_LIBRARY ${library})
  if(NOT ${library}_INCLUDE_DIR OR NOT ${library}_LIBRARY)
    spdwg_missing(${library} ${package})
  endif()
  add_library(spdwg_${library} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(spdwg_${library} PROPERTIES
    IMPORTED_LOCATION "${${library}_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${${library}_INCLUDE_DIR}")
endfunction()

spdwg_find_library(metis metis.h libmetis-dev)
spdwg_find_library(voro++ voro++.hh voro++-dev)

# Mesh formats that need a further library. Without it they are refused, with a message that says so.
# -DSPDWG_WITH_<NAME>=OFF leaves one out.
add_library(spdwg_optional INTERFACE)
function(spdwg_find_optional name header purpose)
  option(SPDWG_WITH_${name} "Read ${purpose}, if the library is found" ON)
  if(SPDWG_WITH_${name})
    find_library(${name}_LIBRARY NAMES ${ARGN})
    get_filename_component(folder "${${name}_LIBRARY}" DIRECTORY)
    find_path(${name}_INCLUDE_DIR ${header} HINTS ${folder}/netcdf/mpi/include ${folder}/../include)
  endif()
  if(SPDWG_WITH_${name} AND ${name}_LIBRARY AND ${name}_INCLUDE_DIR)
    target_compile_definitions(spdwg_optional INTERFACE SPDWG_HAVE_${name})
    target_include_directories(spdwg_optional SYSTEM INTERFACE ${${name}_INCLUDE_DIR})
    target_link_libraries(spdwg_optional INTERFACE ${${name}_LIBRARY})
  else()
    message(STATUS "Without ${name}, spdwg will not read ${purpose}")
  endif()
endfunction()

spdwg_find_optional(LZ4 lz4.h "VTU files compressed with LZ4" lz4)
spdwg_find_optional(LZMA lzma.h "VTU files compressed with LZMA" lzma)
# Debian's netcdf_mpi is the one that uses the same HDF5 as we do.
spdwg_find_optional(NETCDF netcdf.h "Exodus II" netcdf_mpi netcdf)
