// Antenna gain from beamwidths, a pattern's cuts or an array. docs/method.md has the formulas.
#include "antenna/antenna.hpp"

#include <algorithm>
#include <cmath>

#include "angles.hpp"
#include "p1546/constants.hpp"

namespace borderfield::antenna {
namespace {

// For an antenna given by its beamwidths, these are the maximum vertical and total losses.
constexpr double side_lobe_attenuation_db = 20;
constexpr double front_to_back_ratio_db = 25;
// From straight up to straight down, plus the earth's curvature over the longest path.
constexpr Range any_depression_deg{-90, 94};
// A table may give an electrical tilt and an additional one, each of up to 30°.
constexpr Range any_electrical_tilt_deg{-60, 60};
// Rays often run exactly along the antenna's axis or abeam. Rounding must not decide which side
// those are on, or a bound and a point within it could disagree.
constexpr double rounding_deg = 1e-6;
constexpr double abeam_deg = 90 + rounding_deg;
// A tilted panel sees steep directions at quite other azimuths than level ones, but has little gain
// there. So a range of depressions is cut at these, and each part is bounded by itself.
constexpr double depression_breaks_deg[] = {-45, -15, 15, 45};

bool given(double value) { return !std::isnan(value); }

// Without SSE4.1 the library's rounding is a call, and a conversion is much quicker.
double nearest_whole(double value) { return double(long(value + std::copysign(0.5, value))); }

Range arcsine_deg(Range sine) {
    const double min_deg = degrees_per_radian * std::asin(std::clamp(sine.min, -1.0, 1.0));
    if (sine.max <= sine.min) return Range::of(min_deg);
    return {min_deg, degrees_per_radian * std::asin(sine.max)};
}

}  // namespace

double depression_deg(double rise_m, double rise_over_km, double curve_over_km) {
    return degrees_per_radian * (std::atan(rise_m / (1000 * rise_over_km)) +
                                 curve_over_km / (2 * p1546::effective_earth_radius_km));
}

Facing::Facing(const Antenna& antenna, Range bearing_deg) : antenna_(antenna) {
    if (given(antenna.azimuth_deg)) {
        const double half_width_deg = 0.5 * (bearing_deg.max - bearing_deg.min);
        double turn_deg = bearing_deg.middle() - antenna.azimuth_deg;
        turn_deg -= 360 * nearest_whole(turn_deg * (1.0 / 360));
        off_axis_deg_ = {std::max(std::abs(turn_deg) - half_width_deg, 0.0),
                         std::min(std::abs(turn_deg) + half_width_deg, 180.0)};
        const bool on_both_sides =
            off_axis_deg_.min < rounding_deg || off_axis_deg_.max > 180 - rounding_deg;
        to_the_left_ = on_both_sides || turn_deg < 0;
        to_the_right_ = on_both_sides || turn_deg > 0;
    }
    if (given(antenna.electrical_tilt_deg))
        electrical_tilt_deg_ = Range::of(antenna.electrical_tilt_deg);
    if (antenna.at_any_tilt) {
        electrical_tilt_deg_.include(any_electrical_tilt_deg.min);
        electrical_tilt_deg_.include(any_electrical_tilt_deg.max);
    }
    const double mechanical_deg = antenna.mechanical_tilt_deg;
    const bool has_tilt =
        given(antenna.electrical_tilt_deg) || given(mechanical_deg) || antenna.at_any_tilt;
    varies_with_height_ =
        antenna.pattern || antenna.array || (given(antenna.v_beamwidth_deg) && has_tilt);
    const bool leans = given(mechanical_deg) && mechanical_deg != 0;
    is_upright_ = !varies_with_height_ || !(leans || antenna.at_any_tilt || antenna.array);
    if (is_upright_) {
        upright_loss_db_ = horizontal_loss_db(off_axis_deg_);
        return;
    }
    bearings_ = Bearings(off_axis_deg_);
    if (leans) tilt_ = SinCos::of(mechanical_deg);
    if (antenna.array) steering_ = antenna.array->steering(tilt_, antenna.min_beam_tilt_deg);
}

double Facing::horizontal_loss_db(Range off_axis_deg) const {
    if (!antenna_.pattern) {
        return given(antenna_.h_beamwidth_deg)
                   ? beam_loss_db(off_axis_deg.min, antenna_.h_beamwidth_deg)
                   : 0;
    }
    if (off_axis_deg.max - off_axis_deg.min == 180) return 0;  // That is the whole cut.
    const Cut& cut = antenna_.pattern->horizontal;
    return std::min(
        to_the_right_ ? cut.min_loss_db(off_axis_deg) : geo::infinity,
        to_the_left_ ? cut.min_loss_db({-off_axis_deg.max, -off_axis_deg.min}) : geo::infinity);
}

double Facing::panel_gain_db(double horizontal_loss_db, bool behind, Range depression_deg) const {
    const Range below_beam_deg{depression_deg.min - electrical_tilt_deg_.max,
                               depression_deg.max - electrical_tilt_deg_.min};
    if (antenna_.pattern) {
        const Cut& cut = antenna_.pattern->vertical;
        const double loss_db = horizontal_loss_db + cut.min_loss_db(below_beam_deg);
        if (!behind || loss_db == 0) return -loss_db;
        const Range rear_deg{180 - below_beam_deg.max, 180 - below_beam_deg.min};
        return -std::min(loss_db, cut.min_loss_db(rear_deg));
    }
    const double vertical_loss_db =
        varies_with_height_ ? beam_loss_db(below_beam_deg.magnitude().min, antenna_.v_beamwidth_deg)
                            : 0;
    return -std::min(horizontal_loss_db + std::min(vertical_loss_db, side_lobe_attenuation_db),
                     front_to_back_ratio_db);
}

double Facing::turned_gain_db(const Depressions& depressions) const {
    if (antenna_.at_any_tilt) return gain_at_any_tilt_db(depressions);
    const Range sine = down(bearings_, depressions, tilt_);
    Range off_axis_deg = off_axis_deg_;
    if (tilt_.sin != 0) {
        off_axis_deg.min = min_off_axis_deg(bearings_, depressions, tilt_);
        // Only a pattern can gain as the angle grows.
        if (antenna_.pattern) off_axis_deg.max = max_off_axis_deg(bearings_, depressions, tilt_);
    }
    if (const Array* array = antenna_.array) {
        const double beam = array->best_beam(steering_, sideways(bearings_, depressions), sine);
        return array->gain_db(off_axis_deg.min, sine, beam);
    }
    return panel_gain_db(horizontal_loss_db(off_axis_deg), off_axis_deg.max > abeam_deg,
                         arcsine_deg(sine));
}

double Facing::gain_at_any_tilt_db(const Depressions& depressions) const {
    double max_db = -geo::infinity;
    for (const bool behind : {false, true}) {
        const auto [nearest_deg, steepness] = reach_at_any_tilt(bearings_, depressions, behind);
        const Range off_axis_deg = behind ? Range{90, 180 - nearest_deg} : Range{nearest_deg, 90};
        for (const Range sine : {Range{-1, -steepness}, Range{steepness, 1}}) {
            max_db =
                std::max(max_db, antenna_.array ? antenna_.array->gain_db(off_axis_deg.min, sine, 1)
                                                : panel_gain_db(horizontal_loss_db(off_axis_deg),
                                                                behind, arcsine_deg(sine)));
        }
    }
    return max_db;
}

double Facing::gain_db(Range depression_deg) const {
    if (is_upright_)
        return panel_gain_db(upright_loss_db_, off_axis_deg_.max > abeam_deg, depression_deg);
    const double from_deg = std::min(depression_deg.min, 90.0);
    const double to_deg = std::min(depression_deg.max, 90.0);
    SinCos from = SinCos::of(from_deg);
    if (to_deg == from_deg) return turned_gain_db({from, from});

    double max_db = -geo::infinity;
    // Toward a wide wedge, cutting gains too little to pay for itself.
    const bool is_wide = off_axis_deg_.max - off_axis_deg_.min > 60;
    if (!is_wide && (tilt_.sin != 0 || antenna_.at_any_tilt)) {
        for (const double break_deg : depression_breaks_deg) {
            if (break_deg <= from_deg || break_deg >= to_deg) continue;
            const SinCos to = SinCos::of(break_deg);
            max_db = std::max(max_db, turned_gain_db({from, to}));
            from = to;
        }
    }
    return std::max(turned_gain_db({from, SinCos::of(to_deg)}), max_db);
}

double Facing::gain_at_any_height_db(Range any_rise_m, Range distance_km) const {
    return is_upright_ ? gain_db(any_depression_deg) : gain_db(any_rise_m, distance_km);
}

double Facing::gain_db(Range rise_m, Range distance_km) const {
    if (!varies_with_height_) return gain_db(any_depression_deg);
    const auto [near_km, far_km] = distance_km;
    const double min_deg = depression_deg(rise_m.min, rise_m.min > 0 ? far_km : near_km, near_km);
    if (rise_m.min == rise_m.max && near_km == far_km) return gain_db(Range::of(min_deg));
    return gain_db(
        {min_deg, depression_deg(rise_m.max, rise_m.max > 0 ? near_km : far_km, far_km)});
}

}  // namespace borderfield::antenna
