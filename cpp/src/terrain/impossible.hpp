// Finds ground that is higher or lower than any in its region.
//
// Such a height is seldom wrong by itself. A model in decimetres passes the region's summit only on
// its hills, and a pit has sides. So the doubt spreads over the ground that joins it.
#pragma once

#include <set>

#include "geo/coast.hpp"
#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// Makes unknown the ground above the sheet's `possible_m`, that of its files that are too high, and
// all that joins these without a cliff. Returns the names of the files at fault.
std::set<std::string> remove_too_high(Sheet& sheet);

// Does the same for each hollow that goes below `possible_m`, unless it is the floor of the sea.
std::set<std::string> remove_too_low(Sheet& sheet, const Area& tile, const geo::Coast& coast);

}  // namespace borderfield::terrain
