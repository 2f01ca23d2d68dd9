// What a search is asked, and what it answers.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "antenna/antenna.hpp"
#include "geo/coast.hpp"
#include "search/lattice.hpp"
#include "search/link.hpp"
#include "terrain/cursor.hpp"

namespace borderfield::search {

using antenna::Antenna, antenna::Facing;

// What the search takes the ground to be.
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

// What all transmitters of a search share: the geography, the receiver and the model.
struct Scene {
    const geo::Coast* coast;
    terrain::Terrain* terrain;  // with Ground::terrain
    Ground ground;
    Lattice lattice;
    double time_pct;
    double location_pct;
    double receiver_height_m;
    double area_width_m;
    Model model;
    CustomModel custom_model;
    // A site in a small void takes the highest ground beside it. That proves no upper bound.
    bool guesses_site_heights = false;
    // Ground is read for the bounds of small boxes alone. That changes no exact field, and suits a
    // zone whose terrain a run needs for nothing else.
    bool spares_terrain = false;
    // All the terrain includes the forest, and not only the models that are known to.
    bool is_surface_model = false;
};

// Each zone lies inside the one before it, and so its points are points of that one too.
inline constexpr std::size_t zone_count = 2;
using Zones = std::array<const geo::Outline*, zone_count>;

// One cell, as the search sees it.
struct Transmitter {
    geo::LatLon place;
    double height_m;
    double effective_height_m;  // counts only without terrain
    double frequency_mhz;
    double erp_dbkw;
    Antenna antenna;
    // The surveyed ground at the mast. On terrain the mast stands on this, if it is the higher.
    double ground_m = -geo::infinity;
    // The search goes on between the lattice's points, around the highest peaks. A field that it
    // flags as a bound is then only the highest that it found.
    bool between_points = false;
    // The mast is raised by what a lesser terrain model may hide. Where it hides nothing of that
    // kind, the zones are not searched, and have no field.
    bool above_forest = false;
    bool on_summit = false;
};

// How exactly the highest field in a zone is needed. The less is asked, the sooner a search ends.
struct Goal {
    // Under this level, an upper bound will do in place of the exact field. NaN skips the zone.
    double floor_dbuvm;
    // The search may stop at the first point above this level, though it is not the highest.
    double enough_dbuvm;
    // The floor rises to this far under the field of the zone around this one, if that is higher.
    double within_db_of_outer = geo::infinity;
};

// The highest field in a zone, or an upper bound on it.
struct Peak {
    double dbuvm = -geo::infinity;
    bool is_bound = false;
    // The rest describes the point that has this field, and is not set for a bound.
    double azimuth_deg = geo::unknown;
    double distance_km = geo::unknown;
    double gain_db = geo::unknown;
    bool partial = false;  // some of the path's terrain is missing
};

inline Peak as_bound(double dbuvm) { return {dbuvm, true}; }

}  // namespace borderfield::search
