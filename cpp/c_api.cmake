# The C interface, as a shared library that exports nothing else.
add_library(borderfield_c SHARED bindings/c_api.cpp)
add_library(borderfield::c ALIAS borderfield_c)
borderfield_target_defaults(borderfield_c)
# Its users need no C++ compiler.
set_target_properties(borderfield_c PROPERTIES
  EXPORT_NAME c OUTPUT_NAME borderfield SOVERSION 1 INTERFACE_COMPILE_FEATURES ""
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_compile_definitions(borderfield_c PRIVATE
  BORDERFIELD_BUILDING_C BORDERFIELD_VERSION="${PROJECT_VERSION}")
target_include_directories(borderfield_c PRIVATE src INTERFACE
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_link_libraries(borderfield_c PRIVATE borderfield_search)

if(APPLE)
  target_link_options(borderfield_c PRIVATE "LINKER:-exported_symbol,_borderfield_*")
elseif(NOT WIN32)
  set(exports "${CMAKE_CURRENT_BINARY_DIR}/exports.map")
  file(CONFIGURE OUTPUT "${exports}" CONTENT "{ global: borderfield_*; local: *; };")
  target_link_options(borderfield_c PRIVATE "LINKER:--version-script=${exports}")
endif()

if(BORDERFIELD_TESTS)
  borderfield_add_test(test_c_api borderfield::c)
  target_link_libraries(test_c_api PRIVATE borderfield::links)
endif()
