include(CheckCXXSourceCompiles)
include(GNUInstallDirs)
include(cmake/xsimd.cmake)

check_cxx_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error
  #endif
  int main() {}" BORDERFIELD_X86)

function(borderfield_core_defaults target)
  borderfield_target_defaults(${target})
  target_include_directories(${target} PRIVATE include src)
  target_include_directories(${target} SYSTEM PRIVATE "${xsimd_include_dir}")
  target_compile_definitions(${target} PRIVATE $<$<BOOL:${BORDERFIELD_X86}>:BORDERFIELD_X86>)
  # Link-time optimisation could move AVX code into functions that every machine runs.
  set_target_properties(${target} PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  if(NOT MSVC)
    # NaN means "not given", and results must not depend on where the compiler fuses a multiply.
    target_compile_options(${target} PRIVATE -fno-fast-math -fno-math-errno -ffp-contract=off)
  endif()
endfunction()

add_library(borderfield_core STATIC
  src/parallel.cpp
  src/p1546/api.cpp
  src/p1546/batch.cpp
  src/p1546/cells.cpp
  src/p1546/curves.cpp
  src/p1546/dispatch.cpp
  src/p1546/faults.cpp
  src/p1546/link_predictor.cpp
  src/p1546/profile.cpp
  src/p1546/single.cpp
  src/p1546/tasks.cpp)
add_library(borderfield::core ALIAS borderfield_core)
borderfield_core_defaults(borderfield_core)
set_target_properties(borderfield_core PROPERTIES EXPORT_NAME core)
target_include_directories(borderfield_core INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(borderfield_core PUBLIC Threads::Threads)

# Builds the kernel for one SIMD level. The arguments after `registers` are its compiler flags.
function(borderfield_add_kernel level registers)
  string(TOUPPER ${level} macro)
  add_library(borderfield_${level} OBJECT src/p1546/kernel/kernel.cpp)
  borderfield_core_defaults(borderfield_${level})
  target_compile_definitions(borderfield_${level} PRIVATE
    BORDERFIELD_${macro} BORDERFIELD_KERNEL=${level}_kernel BORDERFIELD_REGISTERS=${registers})
  target_compile_options(borderfield_${level} PRIVATE ${ARGN})
  if(NOT MSVC)
    # As fast as -O3 and quicker to build; also for a parent project that names no build type.
    target_compile_options(borderfield_${level} PRIVATE
      "$<$<NOT:$<CONFIG:Debug>>:-O2;-DNDEBUG;$<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>>")
  endif()
  target_sources(borderfield_core PRIVATE $<TARGET_OBJECTS:borderfield_${level}>)
endfunction()

borderfield_add_kernel(baseline 1)
if(BORDERFIELD_X86 AND MSVC)
  borderfield_add_kernel(avx2 2 /arch:AVX2)
  borderfield_add_kernel(avx512 2 /arch:AVX512)
elseif(BORDERFIELD_X86)
  borderfield_add_kernel(avx2 2 -mavx2 -mfma)
  borderfield_add_kernel(avx512 2 -mavx512f -mavx512cd -mavx512dq -mfma)
endif()

if(BORDERFIELD_PYTHON)
  pybind11_add_module(_kernel NO_EXTRAS bindings/kernel.cpp)
  borderfield_target_defaults(_kernel)
  target_include_directories(_kernel PRIVATE src)
  target_link_libraries(_kernel PRIVATE borderfield::core)
  install(TARGETS _kernel DESTINATION borderfield)
else()
  include(CMakePackageConfigHelpers)
  set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/borderfield")
  set(version_file "${CMAKE_CURRENT_BINARY_DIR}/borderfieldConfigVersion.cmake")
  write_basic_package_version_file("${version_file}" COMPATIBILITY SameMinorVersion)
  install(TARGETS borderfield_core EXPORT borderfieldTargets)
  install(EXPORT borderfieldTargets NAMESPACE borderfield:: DESTINATION "${package_dir}")
  install(FILES cmake/borderfieldConfig.cmake "${version_file}" DESTINATION "${package_dir}")
  install(DIRECTORY include/borderfield TYPE INCLUDE)
endif()

if(BORDERFIELD_TESTS)
  include(tests/tests.cmake)
endif()

include(search.cmake)
