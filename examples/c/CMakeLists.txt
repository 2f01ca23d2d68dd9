cmake_minimum_required(VERSION 3.21)
project(ridge LANGUAGES C)

find_package(borderfield 0.2 REQUIRED)

add_executable(ridge ridge.c)
target_link_libraries(ridge PRIVATE borderfield::c)
