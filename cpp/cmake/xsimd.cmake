# Sets xsimd_include_dir to a folder that holds xsimd/xsimd.hpp. Unless the user names one,
# a system xsimd comes first, and then the copy that the pythran wheel carries.

# Earlier versions offer AVX wherever the processor has it, even if the operating system has it
# switched off (no OSXSAVE). The kernel would then end on an illegal instruction.
set(minimum_xsimd 14.1)
set(BORDERFIELD_XSIMD_INCLUDE_DIR "" CACHE PATH "The folder that holds xsimd/xsimd.hpp")

function(borderfield_offer_xsimd folder)
  set(config "${folder}/xsimd/config/xsimd_config.hpp")
  if(NOT xsimd_include_dir AND EXISTS "${config}")
    file(STRINGS "${config}" definitions REGEX "define XSIMD_VERSION_(MAJOR|MINOR)")
    string(REGEX MATCHALL "[0-9]+" numbers "${definitions}")
    list(JOIN numbers . found)
    if(found VERSION_GREATER_EQUAL minimum_xsimd)
      set(xsimd_include_dir "${folder}" PARENT_SCOPE)
    endif()
  endif()
endfunction()

set(xsimd_include_dir "")
if(BORDERFIELD_XSIMD_INCLUDE_DIR)
  borderfield_offer_xsimd("${BORDERFIELD_XSIMD_INCLUDE_DIR}")
else()
  find_path(system_xsimd xsimd/xsimd.hpp NO_CACHE)
  borderfield_offer_xsimd("${system_xsimd}")
  foreach(python IN ITEMS ${Python_EXECUTABLE} python3 python)
    if(NOT xsimd_include_dir)
      execute_process(
        COMMAND "${python}" -c
                "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
        OUTPUT_VARIABLE pythran_dir OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
      borderfield_offer_xsimd("${pythran_dir}")
    endif()
  endforeach()
endif()

if(NOT xsimd_include_dir)
  message(FATAL_ERROR
    "borderfield needs the headers of xsimd ${minimum_xsimd} or later to build. Do one of these:\n"
    "  install xsimd with your package manager;\n"
    "  run `python3 -m pip install pythran`, whose wheel carries the headers;\n"
    "  pass -DBORDERFIELD_XSIMD_INCLUDE_DIR=<the folder that holds xsimd/xsimd.hpp>.")
endif()
message(STATUS "borderfield: xsimd from ${xsimd_include_dir}")
