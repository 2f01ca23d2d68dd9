// Directions as a mechanically tilted panel sees them.
//
// Take a direction at an angle A from the antenna's azimuth and a depression D, and a downtilt m.
// In the panel's frame its unit vector is
//
//     ahead    = cos D cos A cos m + sin D sin m
//     sideways = cos D sin A
//     down     = sin D cos m − cos D cos A sin m
//
// Each function here takes ranges of A and D, and gives a range that holds every such direction. It
// never grows as they narrow, and has no width for a single direction. Left and right are mirror
// images, so only the size of A matters.
#pragma once

#include "geo/range.hpp"

namespace borderfield::antenna {

using geo::Range;

struct SinCos {
    double sin;
    double cos;

    static SinCos of(double angle_deg);
};

// Angles from the antenna's azimuth, either way round, within 0° to 180°.
struct Bearings {
    Bearings() = default;
    explicit Bearings(Range off_axis_deg);

    Range cos{};
    Range sin{};
};

// Angles below the true horizontal, within −90° to 90°.
struct Depressions {
    SinCos highest;
    SinCos lowest;

    Range cos() const;
};

// The sine of the angle below the panel's own horizontal plane.
Range down(const Bearings& bearings, const Depressions& depressions, SinCos tilt);

// The size of the unit vector's part along the panel's width. No tilt changes it.
Range sideways(const Bearings& bearings, const Depressions& depressions);

// The angle from the panel's boresight within its own horizontal plane, from 0° to 180°.
double min_off_axis_deg(const Bearings& bearings, const Depressions& depressions, SinCos tilt);
double max_off_axis_deg(const Bearings& bearings, const Depressions& depressions, SinCos tilt);

// Where some directions can lie, ahead of the panel or behind it, under any tilt from −90° to 90°.
struct Reach {
    double min_off_axis_deg;  // from the boresight if ahead, and from straight behind if behind
    double min_steepness;     // the sine of the angle above or below the panel's horizontal plane
};
Reach reach_at_any_tilt(const Bearings& bearings, const Depressions& depressions, bool behind);

}  // namespace borderfield::antenna
