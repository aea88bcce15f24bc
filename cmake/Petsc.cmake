# Finds PETSc through pkg-config, and defines the target PkgConfig::SPDWG_PETSC.
# PETSC_DIR and PETSC_ARCH, as CMake or environment variables, are searched first.
foreach(name PETSC_DIR PETSC_ARCH)
  if(NOT ${name} AND DEFINED ENV{${name}})
    set(${name} "$ENV{${name}}" CACHE STRING "Where PETSc is" FORCE)
  endif()
endforeach()

set(spdwg_saved_path "$ENV{PKG_CONFIG_PATH}")
set(spdwg_petsc_names PETSc>=3.18 petsc>=3.18)
if(PETSC_DIR)
  file(GLOB spdwg_petsc_files "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig/[Pp][Ee][Tt][Ss]c*.pc")
  if(NOT spdwg_petsc_files)
    file(GLOB spdwg_petsc_files "${PETSC_DIR}/lib/pkgconfig/[Pp][Ee][Tt][Ss]c*.pc")
  endif()
  if(NOT spdwg_petsc_files)
    message(FATAL_ERROR "PETSC_DIR=${PETSC_DIR} with PETSC_ARCH=${PETSC_ARCH} has no "
                        "lib/pkgconfig/PETSc.pc")
  endif()
  list(GET spdwg_petsc_files 0 spdwg_petsc_file)
  get_filename_component(spdwg_petsc_folder "${spdwg_petsc_file}" DIRECTORY)
  get_filename_component(spdwg_petsc_name "${spdwg_petsc_file}" NAME_WE)
  set(spdwg_petsc_names ${spdwg_petsc_name}>=3.18)
  set(ENV{PKG_CONFIG_PATH} "${spdwg_petsc_folder}:${spdwg_saved_path}")
endif()
pkg_search_module(SPDWG_PETSC ${spdwg_petsc_names})
set(ENV{PKG_CONFIG_PATH} "${spdwg_saved_path}")
if(NOT SPDWG_PETSC_FOUND)
  spdwg_missing("PETSc 3.18 or later" libpetsc-real-dev "Elsewhere, load its module or set PETSC_DIR.")
endif()

if(PETSC_DIR)
  spdwg_read_module(SPDWG_PETSC "${spdwg_petsc_file}")
else()
  spdwg_read_module(SPDWG_PETSC "${SPDWG_PETSC_MODULE_NAME}")
endif()

# A static PETSc in a shared spdwg would be a second PETSc beside its host's.
set(SPDWG_LIBRARY_TYPE SHARED)
if(SPDWG_PETSC_LIBRARIES MATCHES "petsc[^/;]*\\.a(;|$)")
  set(SPDWG_LIBRARY_TYPE STATIC)
  list(APPEND SPDWG_PETSC_LIBRARIES MPI::MPI_CXX)  # which must come after it
endif()

# The headers of a PETSc that was configured --with-cxx=0 use two macros that they do not define.
find_file(spdwg_petsc_header petscconf.h PATHS ${SPDWG_PETSC_INCLUDE_DIRS} NO_DEFAULT_PATH NO_CACHE)
set(spdwg_petsc_knows_cxx ON)
if(spdwg_petsc_header)  # pkg-config leaves out the compiler's own folders
  file(STRINGS "${spdwg_petsc_header}" spdwg_petsc_knows_cxx REGEX "define PETSC_FUNCTION_NAME_CXX")
endif()
set(SPDWG_PETSC_DEFINITIONS)
if(NOT spdwg_petsc_knows_cxx)
  set(SPDWG_PETSC_DEFINITIONS PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict)
endif()

add_library(PkgConfig::SPDWG_PETSC INTERFACE IMPORTED GLOBAL)
set_target_properties(PkgConfig::SPDWG_PETSC PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${SPDWG_PETSC_INCLUDE_DIRS}"
  INTERFACE_COMPILE_DEFINITIONS "${SPDWG_PETSC_DEFINITIONS}"
  INTERFACE_COMPILE_OPTIONS "${SPDWG_PETSC_CFLAGS_OTHER}"
  INTERFACE_LINK_LIBRARIES "${SPDWG_PETSC_LIBRARIES}")
