cmake_minimum_required(VERSION 3.20)
project(borderfield VERSION 0.1.0 LANGUAGES CXX)

option(BORDERFIELD_PYTHON "Build the Python extension modules" ${SKBUILD})
option(BORDERFIELD_WERROR "Treat compiler warnings as errors" OFF)

find_package(Threads REQUIRED)

function(borderfield_target_defaults target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno
                                             $<$<BOOL:${BORDERFIELD_WERROR}>:-Werror>)
  endif()
endfunction()

if(BORDERFIELD_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
endif()

add_subdirectory(cpp)
