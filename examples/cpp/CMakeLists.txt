cmake_minimum_required(VERSION 3.21)
project(monte_carlo LANGUAGES CXX)

set(BORDERFIELD_SOURCE_DIR "" CACHE PATH "Build borderfield from here, in place of finding it")
if(BORDERFIELD_SOURCE_DIR)
  add_subdirectory("${BORDERFIELD_SOURCE_DIR}" borderfield)
else()
  find_package(borderfield 0.1 REQUIRED)
endif()

add_executable(monte_carlo monte_carlo.cpp)
target_link_libraries(monte_carlo PRIVATE borderfield::core)
