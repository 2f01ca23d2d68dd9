// Upper bounds on one transmitter's field over a box: a wedge of rays, between two distances.
//
// What is known of the box's sea and ground becomes a range for each input of the propagation
// model, and the model bounds the field over those ranges. The cheapest ranges come first, so a box
// that is far too weak is ruled out before any terrain is read for it.
#pragma once

#include <cstdint>

#include "search/probe.hpp"
#include "search/wedges.hpp"

namespace borderfield::search {

// A wedge between two distances, with what is known of all its paths. A box starts as a copy of the
// one that it was cut from, since whatever holds for the whole holds for a part.
struct Box {
    Wedge* wedge;
    geo::Range distance_km;  // from min up to, but without, max
    double bound_dbuvm = geo::infinity;
    bool all_land = false;  // from the site to the far end
    double h1_max_m = geo::infinity;
    double theta_eff1_min_deg = lowest_horizon_deg;
    bool has_exact_start = false;  // these two are the very values of all its paths

    // A sum keeps a box for each of its cells. This is the place of the first in its list.
    static constexpr std::size_t no_parts = SIZE_MAX;
    std::size_t first_part = no_parts;
};

// Works out the bounds of boxes, for the transmitter that the probe is on.
class BoxBounds {
public:
    BoxBounds(Site& site, Wedges& wedges, const Probe& probe)
        : site_(site), wedges_(wedges), probe_(probe) {}

    // Lowers the box's bound in steps of rising cost, and stops once it is under `enough_dbuvm`.
    void tighten(Box& box, double enough_dbuvm);

    // An upper bound on the field over these paths, with the power and the antenna's gain. `rise_m`
    // is the height difference that sets the antenna's depression angle. Without terrain it comes
    // from h1, and so differs from `paths.rise_m`.
    double bound_dbuvm(const Wedge& wedge, const PathRange& paths, geo::Range rise_m) const;

    // An upper bound on the field of the box's paths at one azimuth, from what is known so far.
    double bound_toward_dbuvm(const Box& box, double azimuth_deg) const;

    // The ranges that hold every path of the box, from what is known of it so far.
    PathRange paths(const Box& box) const;
    // The same for some points of a box of one ray on terrain, with their own ground.
    PathRange paths_to(const Box& box, const std::vector<RayPoint>& points) const;

private:
    double highest_h1_anywhere_m() const;
    bool any_sea(const Box& box, geo::Range distance_km) const;
    void trace_sea(Box& box);
    double bound_without_terrain(const Box& box) const;
    void bound_h1_and_tx_horizon(Box& box);
    double bound_with_receiver_ground(const Box& box);

    Site& site_;
    Wedges& wedges_;
    const Probe& probe_;
};

}  // namespace borderfield::search
