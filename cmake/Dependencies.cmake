# Finds the libraries. On Debian, scripts/install-packages installs them all.
include(${CMAKE_CURRENT_LIST_DIR}/Missing.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/Static.cmake)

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

find_package(ZLIB QUIET)
if(NOT ZLIB_FOUND)
  spdwg_missing(zlib zlib1g-dev)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/Metis.cmake)

# The small libraries. Each becomes the target spdwg_<library>, from a pinned copy if it is missing.
include(${CMAKE_CURRENT_LIST_DIR}/Pinned.cmake)
option(SPDWG_PINNED "Use the pinned copies of the small libraries, even if others are installed" OFF)

# The version is not part of the request, which a package of a later major version would refuse.
macro(spdwg_find_small library target oldest source)
  if(NOT SPDWG_PINNED)
    find_package(${library} QUIET NO_MODULE)
  endif()
  if(NOT SPDWG_PINNED AND ${library}_FOUND AND TARGET ${target} AND ${library}_VERSION VERSION_GREATER_EQUAL ${oldest})
    add_library(spdwg_${library} INTERFACE)
    target_link_libraries(spdwg_${library} INTERFACE ${target})
  else()
    spdwg_use_pinned(${library} "${source}")
    target_compile_definitions(spdwg_${library} INTERFACE ${ARGN})
  endif()
endmacro()

spdwg_find_small(Eigen3 Eigen3::Eigen 3.4 "")
spdwg_find_small(fmt fmt::fmt 9 "" FMT_HEADER_ONLY)
spdwg_find_small(nlohmann_json nlohmann_json::nlohmann_json 3.10 "")
spdwg_find_small(pugixml pugixml::pugixml 1.11 src/pugixml.cpp)
spdwg_find_small(tomlplusplus tomlplusplus::tomlplusplus 3.3 "")

find_path(voro++_INCLUDE_DIR voro++.hh PATH_SUFFIXES voro++)
find_library(voro++_LIBRARY voro++)
if(NOT SPDWG_PINNED AND voro++_INCLUDE_DIR AND voro++_LIBRARY)
  add_library(spdwg_voro INTERFACE)
  target_include_directories(spdwg_voro SYSTEM INTERFACE "${voro++_INCLUDE_DIR}")
  target_link_libraries(spdwg_voro INTERFACE "${voro++_LIBRARY}")
else()
  spdwg_use_pinned(voro src/voro++.cc)
endif()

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
