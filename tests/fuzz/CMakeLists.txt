# libFuzzer targets for the parsers, with ASan and UBSan. scripts/fuzz builds and runs them.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB parsers CONFIGURE_DEPENDS ${src}/mesh/*.cpp ${src}/io/formats/*.cpp ${src}/io/case/*.cpp)
add_library(fuzzed STATIC ${parsers} ${src}/core/text.cpp ${src}/element/spaces.cpp
            ${src}/io/text_file.cpp ${src}/io/result/topology.cpp)
spdwg_set_options(fuzzed)
target_include_directories(fuzzed PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(fuzzed PUBLIC spdwg_private MPI::MPI_CXX PkgConfig::SPDWG_PETSC)
target_compile_definitions(fuzzed PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(fuzzed PUBLIC -O1 -gline-tables-only -fno-sanitize-recover=all
                       -fsanitize=fuzzer-no-link,address,undefined)
target_link_options(fuzzed PUBLIC -fsanitize=fuzzer,address,undefined)

add_custom_target(fuzzers)
foreach(parser gmsh vtu legacy_vtk typ2 fvca6 off rf cell_records case_file)
  add_executable(fuzz_${parser} targets.cpp)
  spdwg_set_options(fuzz_${parser})
  target_compile_definitions(fuzz_${parser} PRIVATE SPDWG_FUZZ=${parser})
  target_link_libraries(fuzz_${parser} PRIVATE fuzzed)
  add_dependencies(fuzzers fuzz_${parser})
endforeach()
