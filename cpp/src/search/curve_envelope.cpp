// Builds the monotonic tables from the Recommendation's figures, and interpolates in them.
#include "search/curve_envelope.hpp"

#include <algorithm>

#include "p1546/formulas.hpp"
#include "search/link.hpp"

namespace borderfield::search {

using p1546::distance_count;
using p1546::height_count;
using p1546::mix;

namespace {

// The logarithms of the tables' distances and heights, and the column of each whole km.
struct Axes {
    std::array<double, distance_count> log2_km;
    std::array<double, height_count + 1> log2_m;
    std::array<unsigned char, std::size_t(p1546::longest_path_km) + 1> column_of_km;

    Axes() {
        for (std::size_t i = 0; i < distance_count; ++i) {
            log2_km[i] = std::log2(p1546::distances_km[i]);
        }
        for (std::size_t i = 0; i < height_count; ++i) log2_m[i] = std::log2(p1546::heights_m[i]);
        log2_m.back() = std::log2(highest_h1_m);
        unsigned char column = 0;
        for (std::size_t km = 0; km < column_of_km.size(); ++km) {
            if (column + 2u < distance_count && km >= p1546::distances_km[column + 1]) ++column;
            column_of_km[km] = column;
        }
    }
};
const Axes axes;

// The correction for a negative h1 at one nominal frequency, §4.3 b).
double below_ground_db(std::size_t frequency, double h1_m) {
    return p1546::low_height_db(p1546::low_height_factor[frequency],
                                p1546::low_height_angle_deg(h1_m));
}

}  // namespace

CurveEnvelope::CurveEnvelope(double frequency_mhz, double time_pct) {
    const auto by_frequency = p1546::frequency_weight(frequency_mhz, std::log2(frequency_mhz));
    const auto by_time = p1546::time_weight(time_pct, p1546::lg_50_over(time_pct));
    lower_frequency_ = std::size_t(by_frequency.lower);
    lower_time_ = std::size_t(by_time.lower);
    frequency_weights_ = {1 - by_frequency.weight, by_frequency.weight};
    time_weights_ = {1 - by_time.weight, by_time.weight};
    negative_weight_ = std::max({0.0, -frequency_weights_[0], -frequency_weights_[1]});
    land_ = tabulate(p1546::Surface::land);
    sea_ = tabulate(p1546::Surface::cold_sea);
}

CurveEnvelope::Table CurveEnvelope::tabulate(p1546::Surface surface) const {
    const bool at_sea = surface != p1546::Surface::land;
    const auto& log2_m = axes.log2_m;
    const double top_share = (log2_m[height_count] - log2_m[height_count - 2]) /
                             (log2_m[height_count - 1] - log2_m[height_count - 2]);
    const double lowest_sea_share = std::log2(lowest_sea_h1_m / 10);
    Table table{};
    // First mix the four figures around this frequency and time (§6 and §7).
    for (std::size_t part = 0; part < 4; ++part) {
        const std::size_t frequency = lower_frequency_ + part / 2;
        const double weight = frequency_weights_[part / 2] * time_weights_[part % 2];
        const auto& figure = p1546::figure(frequency, lower_time_ + part % 2, surface);
        const double at_minus_10_db = below_ground_db(frequency, -10);
        for (std::size_t column = 0; column < distance_count; ++column) {
            const double* curves = figure[column];
            const double free_space = p1546::free_space_dbuvm(axes.log2_km[column]);
            for (std::size_t row = 1; row < rows; ++row) {
                const double dbuvm = row <= height_count ? curves[row - 1]
                                                         : mix(curves[height_count - 2],
                                                               curves[height_count - 1], top_share);
                table[column][row] += weight * (weight < 0 ? std::min(dbuvm, free_space) : dbuvm);
            }
            const double at_0_m =
                curves[0] + 0.5 * (curves[0] - curves[1] + at_minus_10_db);  // §4.2
            // At sea, an h1 of 3-10 m gives a mix of these three fields. Row 0 takes whichever
            // makes the weighted sum highest.
            const auto [min_dbuvm, max_dbuvm] =
                std::minmax({curves[0], mix(curves[0], curves[1], lowest_sea_share),
                             mix(at_0_m, curves[0], lowest_sea_h1_m / 10)});
            table[column][0] += weight * (!at_sea ? at_0_m : weight < 0 ? min_dbuvm : max_dbuvm);
        }
    }
    // Then make the table rise with height and fall with distance.
    for (std::size_t column = distance_count; column-- > 0;) {
        for (std::size_t row = 0; row < rows; ++row) {
            double& dbuvm = table[column][row];
            if (row > 0) dbuvm = std::max(dbuvm, table[column][row - 1]);
            if (column + 1 < distance_count) dbuvm = std::max(dbuvm, table[column + 1][row]);
        }
    }
    return table;
}

CurveEnvelope::Place CurveEnvelope::locate(double distance_km, double log2_km, double h1_m) {
    const auto share = [](double value, const double* nodes) {
        return (value - nodes[0]) / (nodes[1] - nodes[0]);
    };
    Place place{axes.column_of_km[std::size_t(distance_km)], 0, 0, std::max(h1_m, 0.0) / 10, h1_m};
    place.along = share(log2_km, &axes.log2_km[place.column]);
    while (place.row < height_count && h1_m >= p1546::heights_m[place.row]) ++place.row;
    if (place.row > 0) {
        place.up = share(std::log2(std::min(h1_m, highest_h1_m)), &axes.log2_m[place.row - 1]);
    }
    return place;
}

double CurveEnvelope::look_up(const Table& table, const Place& place) {
    const double* near = &table[place.column][place.row];
    const double* far = &table[place.column + 1][place.row];
    return mix(mix(near[0], near[1], place.up), mix(far[0], far[1], place.up), place.along);
}

double CurveEnvelope::land_dbuvm(const Place& place) const {
    double dbuvm = look_up(land_, place);
    // One weight may be negative, but from 30 to 4000 MHz the weighted sum still falls as h1 does.
    // So the highest h1 gives the bound.
    if (place.h1_m < 0) {
        dbuvm += frequency_weights_[0] * below_ground_db(lower_frequency_, place.h1_m) +
                 frequency_weights_[1] * below_ground_db(lower_frequency_ + 1, place.h1_m);
    }
    return dbuvm;
}

double CurveEnvelope::low_sea_km() {
    static const double km = p1546::d06_km(p1546::frequencies_mhz[2], 20.0, 10.0);
    return km;
}

}  // namespace borderfield::search
