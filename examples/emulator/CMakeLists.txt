cmake_minimum_required(VERSION 3.18)
project(call LANGUAGES C)

find_package(vaxel 0.1 REQUIRED)
add_executable(call call.c)
target_link_libraries(call PRIVATE vaxel::vaxel)
