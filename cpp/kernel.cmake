# The P.1546 kernel, built once for each SIMD level and precision, and its Python module.
include(CheckCXXSourceCompiles)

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
  src/p1546/curves.cpp
  src/p1546/dispatch.cpp
  src/p1546/errors.cpp
  src/p1546/link_predictor.cpp
  src/p1546/one_path.cpp
  src/p1546/patches.cpp
  src/p1546/profile.cpp)
add_library(borderfield::core ALIAS borderfield_core)
borderfield_core_defaults(borderfield_core)
set_target_properties(borderfield_core PROPERTIES EXPORT_NAME core)
target_include_directories(borderfield_core INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(borderfield_core PUBLIC Threads::Threads)

# Builds the kernel as `name`: a SIMD level, perhaps with _narrow or _single. The arguments after
# `registers` are its compiler flags.
function(borderfield_add_kernel name registers)
  set(target borderfield_${name})
  add_library(${target} OBJECT src/p1546/kernel/kernel.cpp)
  borderfield_core_defaults(${target})
  string(TOUPPER BORDERFIELD_${name} macros)
  string(REGEX REPLACE "_(NARROW|SINGLE)" ";BORDERFIELD_\\1" macros ${macros})
  # Renaming xsimd's namespace keeps the linker from mixing its functions between the builds.
  target_compile_definitions(${target} PRIVATE ${macros} xsimd=xsimd_${name}
    BORDERFIELD_KERNEL=${name}_kernel BORDERFIELD_REGISTERS=${registers})
  target_compile_options(${target} PRIVATE ${ARGN})
  if(NOT MSVC)
    # As fast as -O3 and quicker to build; also for a parent project that names no build type.
    target_compile_options(${target} PRIVATE
      "$<$<NOT:$<CONFIG:Debug>>:-O2;-DNDEBUG;$<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>>")
    # The compiler's own vectoriser would only turn plain stores into scatter instructions.
    target_compile_options(${target} PRIVATE -fno-tree-vectorize)
    # On ARM, GCC notes at length an old change of ABI, which internal functions cannot meet.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>)
  endif()
  target_sources(borderfield_core PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

if(BORDERFIELD_X86)
  if(MSVC)
    set(avx2_flags /arch:AVX2)
    set(avx512_flags /arch:AVX512)
  else()
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags -mavx512f -mavx512cd -mavx512dq -mavx512vl -mfma)
  endif()
  foreach(level avx512 avx2)
    borderfield_add_kernel(${level} 2 ${${level}_flags})
    borderfield_add_kernel(${level}_narrow 1 ${${level}_flags})
  endforeach()
  borderfield_add_kernel(avx2_single 2 ${avx2_flags})
  # Two registers are slower here: the curve addresses of 32 paths do not fit in the processor.
  borderfield_add_kernel(avx512_single 1 ${avx512_flags})
endif()
borderfield_add_kernel(baseline 1)
borderfield_add_kernel(baseline_single 1)

if(BORDERFIELD_PYTHON)
  pybind11_add_module(_kernel NO_EXTRAS bindings/kernel.cpp)
  borderfield_target_defaults(_kernel)
  target_include_directories(_kernel PRIVATE src)
  target_link_libraries(_kernel PRIVATE borderfield::core)
  install(TARGETS _kernel DESTINATION borderfield/p1546)
endif()
