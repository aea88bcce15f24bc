# Intel's compiler has fast math by default. src/core/fast_math.cpp refuses any that is left.
function(spdwg_forbid_fast_math target)
  if(CMAKE_CXX_COMPILER_ID MATCHES "^Intel")
    target_compile_options(${target} PRIVATE -fp-model=precise)
    target_link_options(${target} PRIVATE -fp-model=precise)
  endif()
endfunction()

# Under CMAKE_UNITY_BUILD, compiles the files of each folder as one, which takes far less time.
# So a folder's files must not give one name to two things, even in unnamed namespaces.
function(spdwg_group_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    file(RELATIVE_PATH name "${CMAKE_CURRENT_SOURCE_DIR}" "${source}")
    get_filename_component(folder "${name}" DIRECTORY)
    string(MAKE_C_IDENTIFIER "${folder}" group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# Sets the language, warnings and instruction set of one of our own targets.
function(spdwg_set_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF INSTALL_RPATH_USE_LINK_PATH ON)
  spdwg_forbid_fast_math(${target})
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
    return()
  endif()
  # `omp simd` needs no OpenMP at run time.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fopenmp-simd)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    target_compile_options(${target} PRIVATE -Wno-restrict)  # it sees overlaps in std::string's own code
  endif()
  if(SPDWG_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(SPDWG_NATIVE)
    # GCC 12 sees uninitialised values and overruns in its own AVX-512 intrinsics.
    target_compile_options(${target} PRIVATE -march=native
      "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized;-Wno-array-bounds>")
  endif()
endfunction()
