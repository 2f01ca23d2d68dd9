# Builds tests/<name>.cpp against `library`, and runs it with the remaining arguments.
function(borderfield_add_test name library)
  add_executable(${name} "${PROJECT_SOURCE_DIR}/cpp/tests/${name}.cpp")
  borderfield_target_defaults(${name})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/cpp/src")
  target_link_libraries(${name} PRIVATE ${library})
  add_test(NAME ${name} COMMAND ${name} ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

borderfield_add_test(test_kernel borderfield::core)
borderfield_add_test(test_reference borderfield::core
                     "${PROJECT_SOURCE_DIR}/tests/p1546/reference_sample.csv" 300)
add_test(NAME test_reference_in_full
         COMMAND test_reference "${PROJECT_SOURCE_DIR}/../shared/p1546/reference_paths.csv" 4000)
set_tests_properties(test_reference_in_full PROPERTIES SKIP_RETURN_CODE 77)

if(BORDERFIELD_X86 AND NOT MSVC)
  foreach(level avx2 avx2_narrow avx2_single avx512 avx512_narrow avx512_single)
    add_test(NAME own_symbols_${level}
             COMMAND "${CMAKE_COMMAND}" "-DNM=${CMAKE_NM}" -DLEVEL=${level}
                     "-DOBJECT=$<TARGET_OBJECTS:borderfield_${level}>"
                     -P "${CMAKE_CURRENT_LIST_DIR}/own_symbols.cmake")
  endforeach()
endif()
