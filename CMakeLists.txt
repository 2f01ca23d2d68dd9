cmake_minimum_required(VERSION 3.21)

file(STRINGS python/borderfield/_base/version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+(\\.[0-9]+)+" version "${version_line}")
project(borderfield VERSION ${version} LANGUAGES CXX)

option(BORDERFIELD_PYTHON "Build the Python extension modules" OFF)
option(BORDERFIELD_TESTS "Build the C++ tests, for ctest" OFF)
option(BORDERFIELD_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
if(BORDERFIELD_TESTS)
  enable_testing()
endif()

find_package(Threads REQUIRED)

function(borderfield_target_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  if(MSVC)
    # The sources are UTF-8, and the templates make more sections than a plain object file holds.
    target_compile_options(${target} PRIVATE /utf-8 /bigobj /permissive- /Zc:__cplusplus)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno
                                             $<$<BOOL:${BORDERFIELD_WERROR}>:-Werror>)
  endif()
  if(WIN32)
    target_compile_definitions(${target} PRIVATE NOMINMAX _CRT_SECURE_NO_WARNINGS)
  endif()
  if(MINGW)
    # What is built then needs none of the compiler's own DLLs.
    target_link_options(${target} PRIVATE -static)
    # On Windows GCC keeps AVX registers on a stack that it fails to align for them (GCC bug 54412).
    target_compile_options(${target} PRIVATE
      "$<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move>")
  endif()
endfunction()

if(BORDERFIELD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  if(SKBUILD_STATE STREQUAL "editable")
    include(cpp/cmake/editable.cmake)
  endif()
  find_package(pybind11 CONFIG REQUIRED)
endif()

add_subdirectory(cpp)
