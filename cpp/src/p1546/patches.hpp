// The figures in the form that the kernel reads: a bilinear function of logarithms for each patch.
#pragma once

#include <cstddef>

#include "p1546/curves.hpp"

namespace borderfield::p1546 {

// With x = log2(d / 1 km) and y = log2(h1 / 10 m), the field is a + b x + (c + e x) y.
struct alignas(32) Patch {
    double a, b, c, e;
};

// The same patch of two neighbouring frequencies, in one cache line.
struct alignas(64) PatchPair {
    Patch at_frequency[2];
};

// Steps through `PatchTable::patches`, which runs [lower
// frequency][surface][time][distance][height].
inline constexpr std::size_t distance_step = height_count - 1;
inline constexpr std::size_t time_step = (distance_count - 1) * distance_step;
inline constexpr std::size_t surface_step = 3 * time_step;
inline constexpr std::size_t frequency_step = 3 * surface_step;
inline constexpr std::size_t last_land_patch = frequency_step + surface_step - 1;

struct PatchTable {
    // The spare figure of zeros is for an invalid path, which may step a time on from any patch.
    PatchPair patches[2 * frequency_step + time_step];

    PatchTable();
};

const PatchTable& patch_table();

}  // namespace borderfield::p1546
