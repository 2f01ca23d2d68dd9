// Upper bounds on one transmitter's field over a box: a wedge, between two distances.
#pragma once

#include "search/probe.hpp"
#include "search/wedges.hpp"

namespace borderfield::search {

// A box starts as a copy of the one it was cut from, whose facts hold for it too.
struct Box {
    Wedge* wedge;
    geo::Range distance_km;  // half-open
    double bound_dbuvm = geo::infinity;
    bool all_land = false;  // from the site to the far end
    double h1_max_m = geo::infinity;
    double theta_eff1_min_deg = lowest_horizon_deg;
};

class BoxBounds {
public:
    BoxBounds(Site& site, Wedges& wedges, const Probe& probe)
        : site_(site), wedges_(wedges), probe_(probe) {}

    // Lowers the box's bound by ever dearer means, until it is under `enough_dbuvm`.
    void tighten(Box& box, double enough_dbuvm);

    // The bound, with the power and the antenna's gain. `rise_m` is as the antenna takes it.
    double bound_dbuvm(const Wedge& wedge, const PathRange& paths, geo::Range rise_m) const;

    // What the box knows of its paths.
    PathRange paths(const Box& box) const;

private:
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
