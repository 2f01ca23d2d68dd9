// Figures 1-24 of the Recommendation, as published.
#pragma once

#include <cstddef>

namespace borderfield::p1546 {

inline constexpr std::size_t distance_count = 78;
inline constexpr std::size_t height_count = 8;

inline constexpr double distances_km[distance_count] = {
    1,   2,   3,   4,   5,   6,   7,   8,   9,   10,  11,  12,  13,  14,  15,  16,
    17,  18,  19,  20,  25,  30,  35,  40,  45,  50,  55,  60,  65,  70,  75,  80,
    85,  90,  95,  100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200, 225, 250,
    275, 300, 325, 350, 375, 400, 425, 450, 475, 500, 525, 550, 575, 600, 625, 650,
    675, 700, 725, 750, 775, 800, 825, 850, 875, 900, 925, 950, 975, 1000};
inline constexpr double heights_m[height_count] = {10, 20, 37.5, 75, 150, 300, 600, 1200};
inline constexpr double frequencies_mhz[3] = {100, 600, 2000};
inline constexpr double times_pct[3] = {1, 10, 50};

enum class Surface { land, cold_sea, warm_sea };

// dB(uV/m) for 1 kW e.r.p., as [distance][height].
using Figure = double[distance_count][height_count];

// The indices are into `frequencies_mhz` and `times_pct`.
const Figure& figure(std::size_t frequency_index, std::size_t time_index, Surface surface);

}  // namespace borderfield::p1546
