cmake_minimum_required(VERSION 3.13)
project(host C)
find_package(hevc-residual 0.1 REQUIRED)

add_executable(shared ../../example/host.c)
target_link_libraries(shared hevc-residual::hevc-residual)
add_executable(static ../../example/host.c)
target_link_libraries(static hevc-residual::static)
