// Sweeps the places from south to north, and joins each to those that it finds within reach.
#include "geo/clusters.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace borderfield::geo {

std::vector<std::size_t> clusters(const std::vector<LatLon>& places, double within_km) {
    constexpr double least_km_per_degree = 110.5;
    std::vector<std::size_t> first(places.size());
    std::iota(first.begin(), first.end(), std::size_t{0});
    const auto first_of = [&](std::size_t place) {
        while (first[place] != place) place = first[place] = first[first[place]];
        return place;
    };
    const auto join = [&](std::size_t one, std::size_t other) {
        const std::size_t a = first_of(one), b = first_of(other);
        first[std::max(a, b)] = std::min(a, b);
    };

    std::vector<std::tuple<double, double, std::size_t>> northward;
    for (const LatLon place : places)
        northward.emplace_back(place.lat_deg, place.lon_deg, northward.size());
    std::sort(northward.begin(), northward.end());
    std::vector<std::pair<std::size_t, Vec3>> passed;  // each place once, with its index
    for (const auto& [lat_deg, lon_deg, index] : northward) {
        if (!passed.empty() && places[passed.back().first] == places[index]) {
            join(passed.back().first, index);
            continue;
        }
        const Vec3 point = earth_centred({lat_deg, lon_deg});
        for (auto other = passed.rbegin(); other != passed.rend(); ++other) {
            if ((lat_deg - places[other->first].lat_deg) * least_km_per_degree > within_km) break;
            const Vec3 offset = point - other->second;
            if (offset.dot(offset) <= within_km * within_km) join(other->first, index);
        }
        passed.emplace_back(index, point);
    }
    for (std::size_t place = 0; place < first.size(); ++place) first[place] = first_of(place);
    return first;
}

}  // namespace borderfield::geo
