# Pinned copies of the small libraries, for where they are not installed. Only the files named here
# are used, and the checksum is of them: any archive of that release passes, and no other.
# As a script, it gathers them all for a machine without a network:
#   cmake -DTO=folder -P cmake/Pinned.cmake
cmake_minimum_required(VERSION 3.21)
if(NOT SPDWG_SOURCES)
  set(SPDWG_SOURCES "$ENV{SPDWG_SOURCES}" CACHE STRING "A folder or URL with the pinned libraries' sources" FORCE)
endif()

# The name in full, the address, the checksum, the folder of the headers, and patterns for the files.
set(spdwg_pin_Eigen3 eigen-3.4.0 https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
    6cb1b31cc83eb5ccc52cbb5bd0744c890d6c0a058ac016cdedcfc9fedacce067 . Eigen/*)
set(spdwg_pin_fmt fmt-9.1.0 https://github.com/fmtlib/fmt/archive/refs/tags/9.1.0.tar.gz
    7cf2282d537bca4da50c3b01b21c781616234206e6f0ecd444767c72dc748382 include include/fmt/*.h)
set(spdwg_pin_nlohmann_json json-3.11.2 https://github.com/nlohmann/json/archive/refs/tags/v3.11.2.tar.gz
    24e9f8ab8384f14816229c5d8f2f04923e0f8633e68d28ff9253713cf0ea6657 single_include single_include/nlohmann/*.hpp)
set(spdwg_pin_pugixml pugixml-1.13 https://github.com/zeux/pugixml/archive/refs/tags/v1.13.tar.gz
    8fb9fcb781106b857fc2443e6b7b5be98d0d4726375c34bd22abaa7953208f78 src src/*.cpp src/*.hpp)
set(spdwg_pin_tomlplusplus tomlplusplus-3.3.0 https://github.com/marzer/tomlplusplus/archive/refs/tags/v3.3.0.tar.gz
    2993880b2fd4702c1d58281e9a530fafaeec01ee39a20620332bd208bdb31329 include include/toml++/*)
set(spdwg_pin_voro voro++-0.4.6 https://math.lbl.gov/voro++/download/dir/voro++-0.4.6.tar.gz
    21c957190a0449d6b986592ac55023b70cf0a4a2b0aa2f592f955d6147117f5c src src/*.cc src/*.hh)

# Copies the files that match, if they have the checksum. It is that of sha256sum's sorted lines.
function(spdwg_copy_checked from to origin checksum)
  list(TRANSFORM ARGN PREPEND "${from}/" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE names RELATIVE "${from}" ${patterns})
  list(SORT names)
  set(lines "")
  foreach(name ${names})
    file(SHA256 "${from}/${name}" sum)
    string(APPEND lines "${sum}  ${name}\n")
  endforeach()
  string(SHA256 sum "${lines}")
  if(NOT sum STREQUAL checksum)
    message(FATAL_ERROR "${origin} is not the pinned release: its sources have the checksum\n  ${sum}\nand not\n  ${checksum}")
  endif()
  file(REMOVE_RECURSE "${to}" "${to}.partial")
  foreach(name ${names})
    get_filename_component(folder "${to}.partial/${name}" DIRECTORY)
    file(COPY "${from}/${name}" DESTINATION "${folder}" NO_SOURCE_PERMISSIONS)
  endforeach()
  file(RENAME "${to}.partial" "${to}")
endfunction()

# Puts a library's checked sources in a folder under `parent`, unless they are there, and names it.
function(spdwg_fetch library parent result)
  set(patterns ${spdwg_pin_${library}})
  list(POP_FRONT patterns name origin checksum headers)
  set(${result} "${parent}/${name}" PARENT_SCOPE)
  if(IS_DIRECTORY "${parent}/${name}")
    return()
  endif()
  string(CONCAT advice "spdwg needs ${library}, which is not installed. Install it, or on a machine with a network run\n"
         "  cmake -DTO=sources -P cmake/Pinned.cmake\nand set SPDWG_SOURCES to a copy of that folder.")
  string(REGEX MATCH "\\.tar\\.[a-z0-9]+$" suffix "${origin}")
  set(scratch "${parent}/scratch")
  file(REMOVE_RECURSE "${scratch}")
  if(SPDWG_SOURCES MATCHES "://")
    set(origin "${SPDWG_SOURCES}/${name}${suffix}")
  elseif(SPDWG_SOURCES)
    get_filename_component(folder "${SPDWG_SOURCES}" ABSOLUTE)
    file(GLOB found "${folder}/${name}" "${folder}/${name}.tar*" "${folder}/${name}.zip")
    if(NOT found)
      message(FATAL_ERROR "${folder} has no ${name}, as a folder or an archive. ${advice}")
    endif()
    list(GET found 0 origin)
  endif()

  message(STATUS "Taking ${library} from ${origin}")
  set(from "${origin}")
  if(origin MATCHES "://")
    set(from "${scratch}/${name}${suffix}")
    file(DOWNLOAD "${origin}" "${from}" STATUS status TLS_VERIFY ON INACTIVITY_TIMEOUT 30 TIMEOUT 600)
    list(POP_FRONT status code reason)
    if(NOT code EQUAL 0)
      message(FATAL_ERROR "Cannot download ${origin}: ${reason}. ${advice}")
    endif()
  endif()
  if(NOT IS_DIRECTORY "${from}")
    file(ARCHIVE_EXTRACT INPUT "${from}" DESTINATION "${scratch}/unpacked")
    file(GLOB from "${scratch}/unpacked/*")
  endif()
  spdwg_copy_checked("${from}" "${parent}/${name}" "${origin}" ${checksum} ${patterns})
  file(REMOVE_RECURSE "${scratch}")
endfunction()

# Defines the target spdwg_<library> on the pinned copy. `source`, if any, is compiled and added to
# SPDWG_PINNED_OBJECTS; its symbols are hidden, since a host may have another version.
function(spdwg_use_pinned library source)
  spdwg_fetch(${library} "${PROJECT_BINARY_DIR}/pinned" folder)
  list(GET spdwg_pin_${library} 3 headers)
  add_library(spdwg_${library} INTERFACE)
  target_include_directories(spdwg_${library} SYSTEM INTERFACE "${folder}/${headers}")
  if(source)
    add_library(spdwg_${library}_objects OBJECT "${folder}/${source}")
    set_target_properties(spdwg_${library}_objects PROPERTIES
      POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden COMPILE_OPTIONS -w)
    spdwg_forbid_fast_math(spdwg_${library}_objects)
    set(SPDWG_PINNED_OBJECTS ${SPDWG_PINNED_OBJECTS} $<TARGET_OBJECTS:spdwg_${library}_objects> PARENT_SCOPE)
  endif()
endfunction()

if(CMAKE_SCRIPT_MODE_FILE)
  if(NOT TO)
    message(FATAL_ERROR "Name a folder: cmake -DTO=sources -P cmake/Pinned.cmake")
  endif()
  get_filename_component(TO "${TO}" ABSOLUTE)
  foreach(library Eigen3 fmt nlohmann_json pugixml tomlplusplus voro)
    spdwg_fetch(${library} "${TO}" folder)
  endforeach()
endif()
