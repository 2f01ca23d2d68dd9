// An antenna's gain toward one direction, and an upper bound on it over a range of directions.
//
// One calculation serves both: it takes the smallest loss over a range of angles, and a single
// direction is a range of no width.
#pragma once

#include "antenna/array.hpp"
#include "antenna/panel_frame.hpp"
#include "antenna/pattern.hpp"

namespace borderfield::antenna {

// Where an antenna points, and the shape of its beam. NaN means "not given". A pattern or an array
// takes the place of the beamwidths.
struct Antenna {
    double azimuth_deg = geo::unknown;
    double h_beamwidth_deg = geo::unknown;
    double v_beamwidth_deg = geo::unknown;
    // For a pattern this is how far its vertical cut is moved down. An array has none.
    double electrical_tilt_deg = geo::unknown;
    double mechanical_tilt_deg = geo::unknown;
    // An array's beams stay at least this far below the horizon.
    double min_beam_tilt_deg = geo::unknown;
    // The gain is an upper bound over every electrical and mechanical tilt.
    bool at_any_tilt = false;
    const Pattern* pattern = nullptr;
    const Array* array = nullptr;

    // No direction has more gain than this.
    double max_gain_db() const { return array ? array->headroom_db() : 0; }
};

// The angle below the horizontal to a receiver, with the earth's curvature. Its two terms take
// separate distances, so that a bound can choose the extreme of each.
double depression_deg(double rise_m, double rise_over_km, double curve_over_km);

// An antenna as seen from a range of bearings. What depends on them alone is worked out once, and
// then serves every distance and height. Gains are relative to the antenna's peak.
class Facing {
public:
    Facing(const Antenna& antenna, Range bearing_deg);

    // The highest gain toward any receiver in these ranges. `rise_m` is the height of the antenna
    // over the receiver's.
    double gain_db(Range rise_m, Range distance_km) const;
    // The same where the receiver's ground is unknown, and `any_rise_m` holds all that it could be.
    double gain_at_any_height_db(Range any_rise_m, Range distance_km) const;
    // The highest gain at these angles below the true horizontal.
    double gain_db(Range depression_deg) const;

private:
    double turned_gain_db(const Depressions& depressions) const;
    double gain_at_any_tilt_db(const Depressions& depressions) const;
    // These two take angles in the panel's frame, and are for beams and patterns.
    double horizontal_loss_db(Range off_axis_deg) const;
    double panel_gain_db(double horizontal_loss_db, bool behind, Range depression_deg) const;

    const Antenna& antenna_;
    Range off_axis_deg_{0, 180};
    bool to_the_left_ = true, to_the_right_ = true;
    Range electrical_tilt_deg_{0, 0};
    bool varies_with_height_;
    // Without mechanical tilt, a beam's or a pattern's frame is the true one, and its horizontal
    // loss is the same at every height.
    bool is_upright_;
    double upright_loss_db_ = 0;
    Bearings bearings_;
    SinCos tilt_{0, 1};
    Steering steering_{};
};

}  // namespace borderfield::antenna
