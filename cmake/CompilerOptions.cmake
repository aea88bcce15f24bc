# Sets the language, warnings and instruction set of one of our own targets.
function(spdwg_set_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF INSTALL_RPATH_USE_LINK_PATH ON)
  if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
    return()
  endif()
  # `omp simd` needs no OpenMP at run time.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fopenmp-simd)
  if(SPDWG_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(SPDWG_NATIVE)
    # GCC 12 sees uninitialised values and overruns in its own AVX-512 intrinsics.
    target_compile_options(${target} PRIVATE -march=native
      "$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized;-Wno-uninitialized;-Wno-array-bounds>")
  endif()
endfunction()
