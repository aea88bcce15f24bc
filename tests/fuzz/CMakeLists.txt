# One libFuzzer program with a target for each parser, with ASan and UBSan.
# scripts/fuzz builds and runs it.
set(src ${PROJECT_SOURCE_DIR}/src)
file(GLOB_RECURSE parsers CONFIGURE_DEPENDS ${src}/mesh/*.cpp ${src}/io/formats/*.cpp ${src}/io/case/*.cpp)
add_library(fuzzed STATIC ${parsers} ${src}/core/text.cpp ${src}/core/vectors.cpp ${src}/core/wording.cpp
            ${src}/element/spaces.cpp ${src}/io/text_file.cpp ${src}/io/result/topology.cpp ${SPDWG_PINNED_OBJECTS})
spdwg_set_options(fuzzed)
spdwg_group_by_folder(fuzzed ${parsers})
target_include_directories(fuzzed PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(fuzzed PUBLIC spdwg_private spdwg_optional MPI::MPI_CXX PkgConfig::SPDWG_PETSC)
target_compile_definitions(fuzzed PUBLIC _GLIBCXX_ASSERTIONS SPDWG_ROOT="${PROJECT_SOURCE_DIR}")
target_compile_options(fuzzed PUBLIC -O1 -gline-tables-only -fno-sanitize-recover=all
                       -fsanitize=fuzzer-no-link,address,undefined)
target_link_options(fuzzed PUBLIC -fsanitize=fuzzer,address,undefined)

add_executable(fuzz targets.cpp)
spdwg_set_options(fuzz)
target_link_libraries(fuzz PRIVATE fuzzed)
