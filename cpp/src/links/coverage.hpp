// The fields of many transmitters at many places, reduced to the strongest and the power sum.
//
// Each place has a ray of its own from each site, so its field is that of the link to it. The
// transmitters of a site share that ray.
#pragma once

#include <cstdint>

#include "parallel.hpp"
#include "search/scene.hpp"

namespace borderfield::linking {

// What reaches one place. A path that lacks ground is left out.
struct Reception {
    double strongest_dbuvm = geo::unknown;
    std::int32_t strongest = -1;  // The first of the transmitters that give it.
    double sum_dbuvm = geo::unknown;
    bool lacks_ground = false;
    bool is_mapped = false;
};

// Only the places within `radius_km` of some site are mapped, and a transmitter counts as far as
// `reach_km`. The work is quickest if the places are near their
// neighbours in the list, and the transmitters of a site follow one another.
std::vector<Reception> receptions(const search::Scene& scene,
                                  const std::vector<search::Transmitter>& transmitters,
                                  const std::vector<geo::LatLon>& places, double radius_km,
                                  double reach_km, unsigned threads, const CancelCheck& poll);

// Whether the terrain has no height at each of these sites.
std::vector<bool> lack_heights(const search::Scene& scene, const std::vector<geo::LatLon>& sites);

}  // namespace borderfield::linking
