// An upper bound on P.1546 over a range of paths.
//
// It follows the method step by step, and gives each step the inputs in the range that raise the
// field most. Different steps may take different ends of a range, so the bound tightens as the
// range narrows. cpp/tests/test_field_bound.cpp holds it against the kernel.
#pragma once

#include "p1546/link_predictor.hpp"
#include "search/curve_envelope.hpp"
#include "search/link.hpp"

namespace borderfield::search {

// The bound for one frequency, time and receiver. A narrower range never has a higher bound.
class FieldBound {
public:
    explicit FieldBound(const p1546::LinkSetup& setup);

    // Propagation describes these two. Fields are for 1 kW e.r.p.
    double highest_dbuvm(const PathRange& paths) const;
    double blocking_horizon_deg(const PathRange& paths, double drop_db) const;

private:
    // Upper bounds on the steps that do not depend on the receiver's horizon.
    struct Terms {
        double near_km;  // the shortest path, but at least 1 km
        double log2_km;
        double curves_dbuvm;
        double slope_db;
        double cap_dbuvm;  // Emax, with the slope's loss
    };
    Terms terms(const PathRange& paths) const;
    double highest_dbuvm(const PathRange& paths, const Terms& terms) const;
    double sea_curves_dbuvm(const PathRange& paths, const CurveEnvelope::Place& place,
                            double level_cap_dbuvm) const;

    p1546::LinkSetup setup_;
    CurveEnvelope envelope_;
    double lg_50_over_t_;
    double root_f_;
    double clearance_reference_db_;
    double open_clearance_db_;
    double scatter_base_dbuvm_;
    double height_gain_db_;
    double locations_db_;
};

// The straight line between two antennas that differ in height by `rise_m`, §14.
double slant_km(double distance_km, double rise_m);

}  // namespace borderfield::search
