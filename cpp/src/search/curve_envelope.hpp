// Upper bounds on step 1 of P.1546, the curves at one frequency and time.
//
// Short of the limits to Emax, the curves are bilinear in lg h1 and lg d between their nodes. Each
// node here holds the highest field of any node at a lower height and a greater distance. That
// table is bilinear too, lies above the curves and is monotonic, so one corner of a range bounds it
// all.
#pragma once

#include <array>

#include "p1546/curves.hpp"

namespace borderfield::search {

// The monotonic tables for land and for cold sea, at one frequency and time percentage.
class CurveEnvelope {
public:
    CurveEnvelope(double frequency_mhz, double time_pct);

    // A position in the tables: the node before it, and its share of the way to the next distance
    // (`along`) and the next height (`up`).
    struct Place {
        std::size_t column, row;
        double along, up;
        double h1_m;
    };
    // The position whose field bounds every path of this length or more (from 1 km), with this h1
    // or less.
    static Place locate(double distance_km, double log2_km, double h1_m);

    double land_dbuvm(const Place& place) const;
    // With h1 under 10 m, this bound holds only from `low_sea_km` on. That is the longest D20 of
    // §4.2, within which a low antenna at sea follows another rule.
    double sea_dbuvm(const Place& place) const { return look_up(sea_, place); }
    static double low_sea_km();

    // Outside 100-2000 MHz one figure has a negative weight, and limiting that figure to Emax
    // raises the result. The tables allow for that on a level path. On a slope Emax is lower, and
    // the result can rise by this share of the slope's loss.
    double negative_weight() const { return negative_weight_; }

private:
    // There is a row for 0 m, one for each height of the figures, and one for 3000 m.
    static constexpr std::size_t rows = p1546::height_count + 2;
    using Table = std::array<std::array<double, rows>, p1546::distance_count>;

    static double look_up(const Table& table, const Place& place);
    Table tabulate(p1546::Surface surface) const;

    std::size_t lower_frequency_, lower_time_;
    std::array<double, 2> frequency_weights_, time_weights_;
    double negative_weight_;
    Table land_, sea_;
};

}  // namespace borderfield::search
