find_package(GTest REQUIRED)
set(SPDWG_MESHES "${PROJECT_SOURCE_DIR}/../shared/meshes" CACHE PATH
    "Public meshes with their SOURCES.tsv; tests that need them are skipped without")
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1 MPIR_CVAR_CH4_PROGRESS_THROTTLE=1
  MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=50
  SPDWG_MESHES=${SPDWG_MESHES} SPDWG=$<TARGET_FILE:spdwg_program>)

function(spdwg_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support})
spdwg_set_options(test_support)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC SPDWG_ROOT="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC spdwg spdwg_private GTest::gmock)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(test_support PUBLIC -O1)  # at -O0 their templates would slow the library's
endif()

foreach(suite serial parallel)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${suite}/*.cpp)
  add_executable(${suite}_tests ${sources})
  spdwg_set_options(${suite}_tests)
  spdwg_group_by_folder(${suite}_tests ${sources})
  target_link_libraries(${suite}_tests PRIVATE test_support)
endforeach()

spdwg_add_test(serial $<TARGET_FILE:serial_tests>)
# Five ranks crawl on a small machine, so they take the suites that are most about the partition.
option(SPDWG_LONG_TESTS "Run all parallel tests on five ranks too" OFF)
if(NOT SPDWG_LONG_TESTS)
  set(only_5 "--gtest_filter=Bisection.*:Agreement.*:Library.*:Groups.*:Pipeline.*:InnerFaces.*:\
Results.*:OneDimension.*:PeriodicSides.*:Operators.*:*DependOnTheRanks*")
endif()
foreach(ranks 1 2 3 5)
  spdwg_add_test(parallel_${ranks} ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                 ${MPIEXEC_PREFLAGS} $<TARGET_FILE:parallel_tests> ${only_${ranks}})
  # Ranks that wait for each other crawl beside another test.
  set_tests_properties(parallel_${ranks} PROPERTIES PROCESSORS ${ranks})
endforeach()

# The distribution's Python is the one that has its pytest, h5py and matplotlib.
find_program(SPDWG_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  spdwg_add_test(${name} ${SPDWG_TEST_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
endforeach()
if(TARGET spdwg_python)
  list(APPEND environment PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  spdwg_add_test(python ${SPDWG_TEST_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python)
endif()
