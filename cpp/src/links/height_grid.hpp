// A terrain whose heights are in the caller's memory, on a lattice of latitude and longitude.
#pragma once

#include "borderfield/links.hpp"
#include "terrain/source_terrain.hpp"

namespace borderfield::linking {

// Throws p1546::InputError if the grid is not a place on the earth.
std::unique_ptr<terrain::Terrain> terrain_of(const HeightGrid& grid, const geo::Coast& coast,
                                             std::size_t memory_bytes);

}  // namespace borderfield::linking
