// Fills narrow gaps by straight lines between known heights. Nothing is extrapolated.
#pragma once

#include <functional>

#include "geo/coast.hpp"
#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// A wider void could hide a ridge or a valley that decides a field, so it stays unknown.
inline constexpr double widest_filled_void_m = 300;

// Whether to bridge the gap between two known pixels, which are given by their indices.
using GapFilter = std::function<bool(std::size_t before, std::size_t after)>;

// Bridges each run of unknown pixels, along a row or a column, that is at most `widest_m` long and
// has a known pixel at both ends. Returns whether there was any.
bool fill_gaps(Sheet& sheet, double widest_m, const GapFilter& accept = {});

// Many models have no data at sea, and a height by the shore needs the pixels on both sides of it.
// So this gives 0 m to each unknown pixel that lies at sea and touches a known one. Pixels that
// are longer than the widest filled void stay as they are, since they would carry that far inland.
void fill_sea_by_the_shore(Sheet& sheet, const Area& area, const geo::Coast& coast);

}  // namespace borderfield::terrain
