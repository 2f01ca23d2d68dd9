// What a search is asked, and what it answers.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "geo/coast.hpp"
#include "geo/terrain.hpp"
#include "search/antenna.hpp"
#include "search/lattice.hpp"
#include "search/link.hpp"

namespace borderfield::search {

enum class Ground {
    none,      // P.1546 without terrain
    terrain,   // from the terrain given
    anything,  // the worst that any terrain could do
};

// The ground that Ground::anything allows for lies between sea level and this.
inline constexpr double highest_assumed_ground_m = 2500;

enum class Model { p1546, free_space, custom };

// Fills in the field of each link of one ray, for 1 kW e.r.p.
using CustomModel = std::function<void(std::size_t transmitter, double azimuth_deg,
                                       const std::vector<Link>&, std::vector<double>& dbuvm)>;

struct Scene {
    const geo::Coast* coast;
    geo::Terrain* terrain;  // with Ground::terrain
    Ground ground;
    Lattice lattice;
    double time_pct;
    double location_pct;
    double receiver_height_m;
    double area_width_m;
    Model model;
    CustomModel custom_model;
};

// Each zone lies inside the one before it, and so its points are points of that one too.
inline constexpr std::size_t zone_count = 2;
using Zones = std::array<const geo::Outline*, zone_count>;

struct Transmitter {
    geo::LatLon place;
    double height_m;
    double effective_height_m;  // counts only without terrain
    double frequency_mhz;
    double erp_dbkw;
    Antenna antenna;
};

struct Goal {
    // Under this, any upper bound will do. NaN leaves the zone out.
    double floor_dbuvm;
    // Over this, any value that is reached will do.
    double enough_dbuvm;
};

struct Peak {
    double dbuvm = -geo::infinity;
    bool is_bound = false;
    // Of the point, unless the value is a bound.
    double azimuth_deg = geo::unknown;
    double distance_km = geo::unknown;
    double gain_db = geo::unknown;
    bool partial = false;
};

}  // namespace borderfield::search
