// The figures in the form that the kernel reads.
//
// A patch is the part of a figure between two neighbouring distances and two neighbouring heights.
// There the interpolation of §4.1 and §5 is bilinear in the logarithms, so four coefficients do all
// of it.
#pragma once

#include <cstddef>

#include "p1546/curves.hpp"

namespace borderfield::p1546 {

// With x = log2(d / 1 km) and y = log2(h1 / 10 m), the field is a + b x + (c + e x) y.
template <class Real>
struct alignas(4 * sizeof(Real)) Patch {
    Real a, b, c, e;
};

// The same patch of two neighbouring frequencies, in one cache line.
template <class Real>
struct alignas(8 * sizeof(Real)) PatchPair {
    Patch<Real> at_frequency[2];
};

// The strides of `PatchTable::patches`, whose order is [lower
// frequency][surface][time][distance][height].
inline constexpr std::size_t distance_step = height_count - 1;
inline constexpr std::size_t time_step = (distance_count - 1) * distance_step;
inline constexpr std::size_t surface_step = 3 * time_step;
inline constexpr std::size_t frequency_step = 3 * surface_step;
inline constexpr std::size_t last_land_patch = frequency_step + surface_step - 1;

// Every patch of every figure.
template <class Real>
struct PatchTable {
    // A spare figure of zeros comes last. An invalid path may start from any patch, and the read
    // for its upper nominal time must still lie inside the table.
    PatchPair<Real> patches[2 * frequency_step + time_step];

    PatchTable();
};

template <class Real>
const PatchTable<Real>& patch_table();

}  // namespace borderfield::p1546
