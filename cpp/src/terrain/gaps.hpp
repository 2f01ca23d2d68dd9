// Fills narrow gaps by straight lines between known heights. Nothing is extrapolated.
#pragma once

#include <functional>

#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// A wider void could hide a ridge or a valley that decides a field, so it stays unknown.
inline constexpr double widest_filled_void_m = 300;

// Whether to bridge the gap between two known pixels, which are given by their indices.
using GapFilter = std::function<bool(std::size_t before, std::size_t after)>;

// Bridges each run of unknown pixels, along a row or a column, that is at most `widest_m` long and
// has a known pixel at both ends. Returns whether there was any.
bool fill_gaps(Sheet& sheet, double widest_m, const GapFilter& accept = {});

}  // namespace borderfield::terrain
