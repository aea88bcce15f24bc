# cmake -S . -B build -DCMAKE_PREFIX_PATH=<where spdwg is installed> && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(jump LANGUAGES CXX)

find_package(spdwg REQUIRED)
add_executable(jump jump.cpp)
target_link_libraries(jump PRIVATE spdwg::spdwg)
