# Questions to pkg-config that leave nothing in the cache, so that several modules can be tried.
# A module is a name or a .pc file. Those that it requires are looked for beside PETSc's first.
find_package(PkgConfig)
if(NOT PKG_CONFIG_FOUND)
  spdwg_missing(pkg-config pkg-config)
endif()

# The answer, which is empty if there is no such module.
function(spdwg_ask_pkg_config result module)
  execute_process(
    COMMAND ${CMAKE_COMMAND} -E env "PKG_CONFIG_PATH=${SPDWG_PETSC_PREFIX}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}"
            ${PKG_CONFIG_EXECUTABLE} ${ARGN} "${module}"
    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# The files for a linker's -L and -l flags. A library that is in none of its folders keeps its flag.
function(spdwg_resolve_libraries result flags)
  separate_arguments(flags UNIX_COMMAND "${flags}")
  set(folders ${flags})
  list(FILTER folders INCLUDE REGEX "^-L")
  list(TRANSFORM folders REPLACE "^-L" "")
  list(FILTER flags EXCLUDE REGEX "^-L")
  set(libraries)
  foreach(flag ${flags})
    unset(file)
    if(flag MATCHES "^-l(.+)")
      find_library(file ${CMAKE_MATCH_1} PATHS ${folders} NO_DEFAULT_PATH NO_CACHE)
    endif()
    if(file)
      list(APPEND libraries "${file}")
    else()
      list(APPEND libraries "${flag}")
    endif()
  endforeach()
  set(${result} "${libraries}" PARENT_SCOPE)
endfunction()

# Sets <name>_INCLUDE_DIRS and <name>_LIBRARIES. An archive comes with its Libs.private.
function(spdwg_read_module name module)
  spdwg_ask_pkg_config(flags "${module}" --cflags-only-I)
  separate_arguments(folders UNIX_COMMAND "${flags}")
  list(TRANSFORM folders REPLACE "^-I" "")
  spdwg_ask_pkg_config(flags "${module}" --libs)
  spdwg_resolve_libraries(libraries "${flags}")
  if(libraries MATCHES "\\.a(;|$)")
    spdwg_ask_pkg_config(flags "${module}" --libs --static)
    spdwg_resolve_libraries(libraries "${flags}")
  endif()
  set(${name}_INCLUDE_DIRS "${folders}" PARENT_SCOPE)
  set(${name}_LIBRARIES "${libraries}" PARENT_SCOPE)
endfunction()
