# Terrain, links and the border search. Only the links are public, as borderfield::links.
add_library(
  borderfield_search STATIC
  src/antenna/antenna.cpp
  src/antenna/array.cpp
  src/antenna/panel_frame.cpp
  src/antenna/pattern.cpp
  src/geo/clusters.cpp
  src/geo/coast.cpp
  src/geo/frame.cpp
  src/geo/keyed_points.cpp
  src/geo/outline.cpp
  src/geo/sheaf.cpp
  src/links/api.cpp
  src/links/coverage.cpp
  src/links/height_grid.cpp
  src/links/links.cpp
  src/search/between_points.cpp
  src/search/box_bounds.cpp
  src/search/branch_and_bound.cpp
  src/search/curve_envelope.cpp
  src/search/field_bound.cpp
  src/search/lattice.cpp
  src/search/probe.cpp
  src/search/propagation.cpp
  src/search/ray.cpp
  src/search/ray_coast.cpp
  src/search/ray_ground.cpp
  src/search/search.cpp
  src/search/site.cpp
  src/search/site_sum.cpp
  src/search/wedges.cpp
  src/terrain/cursor.cpp
  src/terrain/gaps.cpp
  src/terrain/impossible.cpp
  src/terrain/saved_terrain.cpp
  src/terrain/sheet.cpp
  src/terrain/source_terrain.cpp
  src/terrain/stack.cpp
  src/terrain/terrain.cpp
  src/terrain/tile.cpp
  src/terrain/tile_folder.cpp
  src/terrain/zeros.cpp)
add_library(borderfield::links ALIAS borderfield_search)

function(borderfield_search_defaults target)
  borderfield_core_defaults(${target})
  if(NOT MSVC)
    # Nothing traps, so a branch in a loop may become a choice between two values.
    target_compile_options(${target} PRIVATE -fno-trapping-math)
  endif()
  set_target_properties(${target} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

# Builds the loops over a profile's samples for a SIMD level, with the flags that follow it.
function(borderfield_add_loops level)
  set(target borderfield_${level}_loops)
  add_library(${target} OBJECT src/terrain/chunk_loops.cpp)
  borderfield_search_defaults(${target})
  target_compile_definitions(${target} PRIVATE BORDERFIELD_LOOPS=${level}_loops)
  target_compile_options(${target} PRIVATE ${ARGN})
  target_sources(borderfield_search PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

borderfield_search_defaults(borderfield_search)
borderfield_add_loops(baseline)
if(BORDERFIELD_X86)
  borderfield_add_loops(avx2 $<IF:$<BOOL:${MSVC}>,/arch:AVX2,-mavx2>)
endif()
# As one unit it compiles sooner, and its many small functions are inlined across files.
set_target_properties(borderfield_search PROPERTIES EXPORT_NAME links
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(borderfield_search PUBLIC borderfield_core)

if(BORDERFIELD_PYTHON)
  pybind11_add_module(_search NO_EXTRAS
    bindings/search_antennas.cpp bindings/search_geo.cpp bindings/search_module.cpp
    bindings/search_keyed_points.cpp bindings/search_links.cpp bindings/search_terrain.cpp)
  target_include_directories(_search PRIVATE src)
  borderfield_target_defaults(_search)
  target_link_libraries(_search PRIVATE borderfield_search)
  install(TARGETS _search DESTINATION borderfield/_engine)
endif()

if(BORDERFIELD_TESTS)
  borderfield_add_test(test_antenna borderfield_search)
  borderfield_add_test(test_field_bound borderfield_search)
  borderfield_add_test(test_links borderfield::links "${PROJECT_SOURCE_DIR}/cpp/tests/saved_terrain_1")
  borderfield_add_test(test_search borderfield_search)
  borderfield_add_test(test_tile_folder borderfield_search)
endif()
