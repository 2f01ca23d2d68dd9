// Which places stand together.
#pragma once

#include <vector>

#include "geo/frame.hpp"

namespace borderfield::geo {

// For each place, the index of the first place of its cluster. Two places are in one cluster if
// steps of at most `within_km`, from place to place, lead from one to the other.
std::vector<std::size_t> clusters(const std::vector<LatLon>& places, double within_km);

}  // namespace borderfield::geo
