// Antenna gain from beamwidths or from a pattern's cuts. docs/method.md has the formulas.
#include "search/antenna.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "angles.hpp"
#include "p1546/constants.hpp"

namespace borderfield::search {

using geo::Range;

namespace {

constexpr double loss_at_one_beamwidth_db = 12;
// For an antenna given by its beamwidths, these are the maximum vertical and total losses.
constexpr double side_lobe_attenuation_db = 20;
constexpr double front_to_back_ratio_db = 25;
// From straight up to straight down, plus the earth's curvature over the longest path.
constexpr Range any_depression_deg{-90, 94};

bool given(double value) { return !std::isnan(value); }

// Without SSE4.1 the library's rounding is a call, and a conversion is much quicker.
double nearest_whole(double value) { return double(long(value + std::copysign(0.5, value))); }

double beam_loss_db(double off_peak_deg, double beamwidth_deg) {
    const double beamwidths = off_peak_deg / beamwidth_deg;
    return loss_at_one_beamwidth_db * beamwidths * beamwidths;
}

// The smallest and largest distance from 0°, either way round the circle, in a range of angles.
Range off_axis_deg(Range angle_deg) {
    const double half_width = 0.5 * (angle_deg.max - angle_deg.min);
    const double middle = angle_deg.middle();
    const double off = std::abs(middle - 360 * nearest_whole(middle * (1.0 / 360)));
    return {std::max(off - half_width, 0.0), std::min(off + half_width, 180.0)};
}

// The angle below the horizontal to a receiver, with the earth's curvature. Its two terms take
// separate distances, so that a bound can choose the extreme of each.
double depression_deg(double rise_m, double rise_over_km, double curve_over_km) {
    return degrees_per_radian * (std::atan(rise_m / (1000 * rise_over_km)) +
                                 curve_over_km / (2 * p1546::effective_earth_radius_km));
}

}  // namespace

Cut::Cut(const std::vector<double>& angles_deg, const std::vector<double>& losses_db,
         Range peak_deg) {
    const auto bad_order = [](double a, double b) { return !(a < b); };
    if (angles_deg.empty() || angles_deg.size() != losses_db.size() ||
        !(angles_deg.front() >= 0 && angles_deg.back() < 360) ||
        std::adjacent_find(angles_deg.begin(), angles_deg.end(), bad_order) != angles_deg.end()) {
        throw std::invalid_argument("the angles of an antenna cut must ascend from 0° to 360°");
    }
    for (int turn = -1; turn <= 2; ++turn) {
        for (const double angle_deg : angles_deg) angles_deg_.push_back(angle_deg + 360 * turn);
        losses_db_.insert(losses_db_.end(), losses_db.begin(), losses_db.end());
    }
    const double peak_loss_db = min_loss_db(peak_deg);
    for (double& loss_db : losses_db_) loss_db = std::max(loss_db - peak_loss_db, 0.0);
}

double Cut::loss_db(std::size_t next, double angle_deg) const {
    const double share =
        (angle_deg - angles_deg_[next - 1]) / (angles_deg_[next] - angles_deg_[next - 1]);
    return losses_db_[next - 1] + (losses_db_[next] - losses_db_[next - 1]) * share;
}

double Cut::min_loss_db(Range angle_deg) const {
    const double from_deg = angle_deg.min - 360 * std::floor(angle_deg.min / 360);
    const double to_deg = from_deg + std::min(angle_deg.max - angle_deg.min, 360.0);
    auto next = std::size_t(std::upper_bound(angles_deg_.begin(), angles_deg_.end(), from_deg) -
                            angles_deg_.begin());
    double min_db = loss_db(next, from_deg);
    for (; angles_deg_[next] < to_deg; ++next) min_db = std::min(min_db, losses_db_[next]);
    return std::min(min_db, loss_db(next, to_deg));
}

Facing::Facing(const Antenna& antenna, Range bearing_deg) : antenna_(antenna) {
    Range off_deg{0, 180};
    if (given(antenna.azimuth_deg)) {
        const Range turn_deg{bearing_deg.min - antenna.azimuth_deg,
                             bearing_deg.max - antenna.azimuth_deg};
        off_deg = off_axis_deg(turn_deg);
        if (antenna.pattern) {
            horizontal_loss_db_ = antenna.pattern->horizontal.min_loss_db(turn_deg);
        } else if (given(antenna.h_beamwidth_deg)) {
            horizontal_loss_db_ = beam_loss_db(off_deg.min, antenna.h_beamwidth_deg);
        }
    }
    // Mechanical tilt counts in full straight ahead, and lifts the back lobe. Without an azimuth it
    // may face any way.
    const double mechanical_deg = antenna.mechanical_tilt_deg;
    if (given(mechanical_deg) && mechanical_deg != 0) {
        tilt_deg_ = Range::of(mechanical_deg * std::cos(off_deg.min * radians_per_degree));
        tilt_deg_.include(mechanical_deg * std::cos(off_deg.max * radians_per_degree));
    }
    if (!antenna.pattern && given(antenna.electrical_tilt_deg)) {
        tilt_deg_.min += antenna.electrical_tilt_deg;
        tilt_deg_.max += antenna.electrical_tilt_deg;
    }
    const bool has_tilt = given(antenna.electrical_tilt_deg) || given(mechanical_deg);
    varies_with_height_ = antenna.pattern || (given(antenna.v_beamwidth_deg) && has_tilt);
}

double Facing::gain_db(Range depression_deg) const {
    const Range below_beam_deg{depression_deg.min - tilt_deg_.max,
                               depression_deg.max - tilt_deg_.min};
    if (antenna_.pattern) {
        return -horizontal_loss_db_ - antenna_.pattern->vertical.min_loss_db(below_beam_deg);
    }
    const double vertical_loss_db =
        varies_with_height_ ? beam_loss_db(below_beam_deg.magnitude().min, antenna_.v_beamwidth_deg)
                            : 0;
    return -std::min(horizontal_loss_db_ + std::min(vertical_loss_db, side_lobe_attenuation_db),
                     front_to_back_ratio_db);
}

double Facing::gain_at_any_height_db() const { return gain_db(any_depression_deg); }

double Facing::gain_db(Range rise_m, Range distance_km) const {
    if (!varies_with_height_) return gain_at_any_height_db();
    const auto [near_km, far_km] = distance_km;
    const double min_deg = depression_deg(rise_m.min, rise_m.min > 0 ? far_km : near_km, near_km);
    if (rise_m.min == rise_m.max && near_km == far_km) return gain_db(Range::of(min_deg));
    return gain_db(
        {min_deg, depression_deg(rise_m.max, rise_m.max > 0 ? near_km : far_km, far_km)});
}

}  // namespace borderfield::search
