set(rooms core mesh partition problem element survey system preconditioner solver analysis study io api)
list(TRANSFORM rooms APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
set(rates ${sources})
list(FILTER rates INCLUDE REGEX "/src/solver/rates/")
list(REMOVE_ITEM sources ${rates})

# The private headers and what they need, for the library, the program and the tests.
add_library(spdwg_private INTERFACE)
target_include_directories(spdwg_private INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(spdwg_private INTERFACE SPDWG_VERSION="${PROJECT_VERSION}")
target_link_libraries(spdwg_private INTERFACE
  spdwg_Eigen3 spdwg_fmt HDF5::HDF5 spdwg_nlohmann_json spdwg_pugixml spdwg_tomlplusplus ZLIB::ZLIB
  spdwg_metis spdwg_voro ${CMAKE_DL_LIBS})

add_library(spdwg ${SPDWG_LIBRARY_TYPE} ${sources} $<TARGET_OBJECTS:spdwg_rates> ${SPDWG_PINNED_OBJECTS})
add_library(spdwg::spdwg ALIAS spdwg)
spdwg_set_options(spdwg)
spdwg_group_by_folder(spdwg ${sources})
set_target_properties(spdwg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 POSITION_INDEPENDENT_CODE ON)
target_compile_options(spdwg PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
set_source_files_properties(system/conservative/stored/exact_product.cpp element/lanes/precise.cpp
  PROPERTIES COMPILE_OPTIONS
  $<$<CXX_COMPILER_ID:GNU,Clang,AppleClang,IntelLLVM>:-ffp-contract=off>)
target_include_directories(spdwg PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(spdwg
  PUBLIC MPI::MPI_CXX PkgConfig::SPDWG_PETSC
  PRIVATE $<BUILD_INTERFACE:spdwg_private> $<BUILD_INTERFACE:spdwg_optional>)
if(SPDWG_LIBRARY_TYPE STREQUAL STATIC)
  spdwg_files_to_link(files spdwg_private spdwg_optional)
  foreach(file ${files})
    target_link_libraries(spdwg INTERFACE "$<INSTALL_INTERFACE:${file}>")
  endforeach()
endif()

# Only these files know of SLEPc. With a target of their own they are still compiled as one.
add_library(spdwg_rates OBJECT ${rates})
spdwg_set_options(spdwg_rates)
spdwg_group_by_folder(spdwg_rates ${rates})
set_target_properties(spdwg_rates PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(spdwg_rates PRIVATE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(spdwg_rates PRIVATE MPI::MPI_CXX PkgConfig::SPDWG_PETSC spdwg_private)
if(SPDWG_SLEPC_LIBRARIES)
  target_compile_definitions(spdwg_rates PRIVATE SPDWG_HAVE_SLEPC)
  target_include_directories(spdwg_rates SYSTEM PRIVATE ${SPDWG_SLEPC_INCLUDE_DIRS})
  target_link_libraries(spdwg PRIVATE ${SPDWG_SLEPC_LIBRARIES})
endif()

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(spdwg_program ${app_sources})
spdwg_set_options(spdwg_program)
target_link_libraries(spdwg_program PRIVATE spdwg spdwg_private)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(spdwg_program PROPERTIES
  OUTPUT_NAME spdwg
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH "$ORIGIN/${bin_to_lib}")

install(TARGETS spdwg_program)
install(TARGETS spdwg EXPORT spdwgTargets)
