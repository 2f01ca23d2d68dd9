// Tells a coastal plain at 0 m from the zeros that some models hold where they have no data.
//
// A true plain is never far from the sea or from ground that rises gently out of it. So land at
// exactly 0 m is doubtful if it cannot be reached from either within `longest_plain_km`, or if it
// mostly ends at walls. The doubt then spreads over all the flat zeros that join it. The test works
// on plots of about 500 m, and looks well past the tile, so that a tile on the shore can tell that
// its zeros run on far inland.
#pragma once

#include <functional>
#include <set>

#include "geo/coast.hpp"
#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// The area around a tile that its zeros are judged by.
Area surroundings_of(const Area& tile);

// Gives the same model around an area, thinned to pixels about `spacing_m` apart.
using ReadSurroundings = std::function<Sheet(const Area& area, double spacing_m)>;

// Makes the doubtful zeros of a tile's sheet unknown, and returns the names of their files.
std::set<std::string> remove_doubtful_zeros(Sheet& sheet, const Area& tile, const geo::Coast& coast,
                                            const ReadSurroundings& read_surroundings);

// Whether a place is surely on land and not by the shore, where a model's sea may begin early.
bool is_inland(const geo::Coast& coast, geo::LatLon place);

}  // namespace borderfield::terrain
