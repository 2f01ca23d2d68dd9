// Lays the sheets of several terrain models over one another.
//
// The first model that has ground in the tile lends its lattice, so its heights stay as they are.
// The others show through where it has none, and a national model comes before another country's at
// home. Where two models differ by more than their resolutions can explain, one of them is wrong
// and nothing says which, so that ground becomes unknown.
#pragma once

#include <set>

#include "geo/coast.hpp"
#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// The joined sheets, and the pairs of files that disagree.
struct Stack {
    Sheet sheet;
    std::set<std::pair<std::string, std::string>> disputes;
    // Fine models of the bare ground that overlap and differ, where nothing but their order says
    // which to use. The first of each pair was used.
    std::set<std::pair<std::string, std::string>> overlaps;
};

// `sheets` are in order of precedence, and there is at least one.
Stack stack(std::vector<Sheet> sheets, const Area& tile, const geo::Coast& coast);

}  // namespace borderfield::terrain
