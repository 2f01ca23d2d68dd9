// The rotation into a tilted panel's frame, over ranges. docs/bounds.md has the argument.
#include "antenna/panel_frame.hpp"

#include <cmath>

#include "angles.hpp"

namespace borderfield::antenna {
namespace {

Range scaled(Range range, double factor) {
    return factor >= 0 ? Range{range.min * factor, range.max * factor}
                       : Range{range.max * factor, range.min * factor};
}

// The highest value of p sin D + q cos D. Within half a turn it has at most one crest, and that
// lies between the ends only if it rises at the first and falls at the second.
double crest(double p, double q, const Depressions& depressions) {
    const auto [from, to] = depressions;
    if (p * from.cos - q * from.sin > 0 && p * to.cos - q * to.sin < 0)
        return std::sqrt(p * p + q * q);
    return std::max(p * from.sin + q * from.cos, p * to.sin + q * to.cos);
}

// `ahead` over cos D. With `sideways` over cos D, which is sin A, it gives the same angle, and A
// and D then appear in separate terms.
Range ahead_over_cos(const Bearings& bearings, const Depressions& depressions, SinCos tilt) {
    const auto tan = [](SinCos angle) { return angle.sin / std::max(angle.cos, 1e-12); };
    const Range level = scaled(bearings.cos, tilt.cos);
    const Range steep = scaled({tan(depressions.highest), tan(depressions.lowest)}, tilt.sin);
    return {level.min + steep.min, level.max + steep.max};
}

}  // namespace

SinCos SinCos::of(double angle_deg) {
    const double radians = angle_deg * radians_per_degree;
    return {std::sin(radians), std::cos(radians)};
}

Bearings::Bearings(Range off_axis_deg) {
    const SinCos first = SinCos::of(off_axis_deg.min);
    const SinCos last = off_axis_deg.max == off_axis_deg.min ? first : SinCos::of(off_axis_deg.max);
    cos = {last.cos, first.cos};
    sin = {std::min(first.sin, last.sin),
           first.cos > 0 && last.cos < 0 ? 1 : std::max(first.sin, last.sin)};
}

Range Depressions::cos() const {
    return {std::min(highest.cos, lowest.cos),
            highest.sin < 0 && lowest.sin > 0 ? 1 : std::max(highest.cos, lowest.cos)};
}

Range down(const Bearings& bearings, const Depressions& depressions, SinCos tilt) {
    const Range lift = scaled(bearings.cos, tilt.sin);
    return {std::max(-crest(-tilt.cos, lift.max, depressions), -1.0),
            std::min(crest(tilt.cos, -lift.min, depressions), 1.0)};
}

Range sideways(const Bearings& bearings, const Depressions& depressions) {
    const Range cos = depressions.cos();
    return {cos.min * bearings.sin.min, cos.max * bearings.sin.max};
}

double min_off_axis_deg(const Bearings& bearings, const Depressions& depressions, SinCos tilt) {
    const double ahead = ahead_over_cos(bearings, depressions, tilt).max;
    return degrees_per_radian * std::atan2(ahead > 0 ? bearings.sin.min : bearings.sin.max, ahead);
}

double max_off_axis_deg(const Bearings& bearings, const Depressions& depressions, SinCos tilt) {
    const double ahead = ahead_over_cos(bearings, depressions, tilt).min;
    return degrees_per_radian * std::atan2(ahead > 0 ? bearings.sin.max : bearings.sin.min, ahead);
}

// As the panel tilts, a direction moves along half a circle on which `sideways` is constant. If it
// starts on the side in question, it passes through the panel's horizontal plane there. If not, it
// gets no farther into that side than at a tilt of ±90°, where `ahead` and `down` have swapped.
Reach reach_at_any_tilt(const Bearings& bearings, const Depressions& depressions, bool behind) {
    const double min_sideways = sideways(bearings, depressions).min;
    const double toward = behind ? -bearings.cos.min : bearings.cos.max;
    if (toward >= -1e-9) return {degrees_per_radian * std::asin(min_sideways), 0};
    const double steepest = std::max(-depressions.highest.sin, depressions.lowest.sin);
    return {degrees_per_radian * std::atan2(min_sideways, steepest),
            -toward * depressions.cos().min};
}

}  // namespace borderfield::antenna
