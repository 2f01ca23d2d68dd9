# pip builds in a temporary environment, which is gone when an editable install next rebuilds.
# So the build folder keeps its own copies of the headers that come from there.

function(borderfield_keep_package name part)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('${name}').submodule_search_locations[0])"
    OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(folder)
    file(COPY "${folder}/${part}" DESTINATION "${PROJECT_BINARY_DIR}/kept/${name}")
  endif()
endfunction()

foreach(tool IN ITEMS "${CMAKE_COMMAND}" "${CMAKE_MAKE_PROGRAM}")
  if(tool MATCHES "pip-build-env")
    message(FATAL_ERROR "An editable install needs cmake and ninja for its rebuilds. Install them "
                        "with your package manager, or see docs/architecture.md.")
  endif()
endforeach()

borderfield_keep_package(pybind11 include)
borderfield_keep_package(pybind11 share)
borderfield_keep_package(pythran xsimd)
set(pybind11_DIR "${PROJECT_BINARY_DIR}/kept/pybind11/share/cmake/pybind11" CACHE PATH "" FORCE)
if(EXISTS "${PROJECT_BINARY_DIR}/kept/pythran/xsimd")
  set(BORDERFIELD_XSIMD_INCLUDE_DIR "${PROJECT_BINARY_DIR}/kept/pythran" CACHE PATH "")
endif()
