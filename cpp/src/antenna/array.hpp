// An active array, by ITU-R M.2101 with sub-arrays: its highest gain over all steerable beams.
//
// Write a direction in the panel's frame by two parts of its unit vector, `sideways` and `down`. A
// beam's gain is then the product of the element's pattern and three line factors. That of the
// sub-array depends on `down` alone. Those of the columns and the rows depend on how far the
// direction is from the beam's, sideways and down.
//
// The beams fill a region of that plane, which mechanical tilt bends. The region is covered with
// narrow strips, each a range of `sideways` with the range of `down` that its beams span. Within a
// strip the two factors are maximised separately, and the best strip is found by branch and bound.
// That is never below the true envelope. It is above it by at most what the columns' factor changes
// across one strip, about 0.1 dB. Nothing is tabulated by tilt or by steering range, so each cell
// can have its own.
#pragma once

#include <vector>

#include "antenna/panel_frame.hpp"

namespace borderfield::antenna {

// The power pattern of equal sources in a line, relative to its peak.
class LineFactor {
public:
    LineFactor(int count, double spacing_wavelengths);

    // The highest value over a range of offsets from the beam, as a part of the unit vector.
    double highest(Range offset) const;
    // How many lobes there are to each unit of offset.
    double lobes_per_unit() const { return count_ > 1 ? count_ * spacing_wavelengths_ : 0; }

private:
    double at(double node) const;

    int count_;
    double spacing_wavelengths_;
    // Half a period, from the main lobe outward, and the node at which each lobe peaks.
    std::vector<double> values_;
    std::vector<std::size_t> crests_;
};

// The beams that one cell may form. Depressions are from the true horizontal.
struct Steering {
    SinCos tilt;
    Range down;           // the sines of the beams' depressions
    double max_sin_turn;  // the sine of the widest angle from the antenna's azimuth
};

class Array {
public:
    struct Design {
        double h_beamwidth_deg;  // These four are the element's.
        double v_beamwidth_deg;
        double front_to_back_db;
        double side_lobe_db;
        int rows;
        int columns;
        int subarray_elements;
        double row_spacing_wavelengths;
        double column_spacing_wavelengths;
        double subarray_spacing_wavelengths;
        double subarray_tilt_deg;
        double max_turn_deg;
        Range beam_tilt_deg;
        // How far the gain with every factor at its peak is above that of the strongest beam.
        double headroom_db;
    };

    explicit Array(const Design& design);

    // `min_beam_tilt_deg` keeps the beams that far below the horizon, or is NaN.
    Steering steering(SinCos tilt, double min_beam_tilt_deg) const;

    // The highest product of the rows' and the columns' factors, over directions and beams.
    double best_beam(const Steering& steering, Range sideways, Range down) const;

    // The highest gain relative to the strongest beam's, given a result of `best_beam`.
    double gain_db(double min_off_axis_deg, Range down, double best_beam) const;

    double headroom_db() const { return design_.headroom_db; }

private:
    Design design_;
    LineFactor rows_, columns_, subarray_;
    double subarray_down_;
    Steering upright_;
};

// The loss of the parabolic main lobe that ITU-R M.2101 and 3GPP use.
inline double beam_loss_db(double off_peak_deg, double beamwidth_deg) {
    const double beamwidths = off_peak_deg / beamwidth_deg;
    return 12 * beamwidths * beamwidths;
}

}  // namespace borderfield::antenna
