// Lays the sheets of several terrain models over one another.
//
// The finest model that has ground in the tile lends its lattice, so its heights stay as they are.
// The others show through where it has none. Where two models differ by more than their resolutions
// can explain, one of them is wrong and nothing says which, so that ground becomes unknown.
#pragma once

#include <set>

#include "geo/coast.hpp"
#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// The joined sheets, and the pairs of files that disagree.
struct Stack {
    Sheet sheet;
    std::set<std::pair<std::string, std::string>> disputes;
};

// `sheets` are in order of precedence, and there is at least one.
Stack stack(std::vector<Sheet> sheets, const Area& tile, const geo::Coast& coast);

}  // namespace borderfield::terrain
