// Plain loops of fixed lengths and without branches, which the compiler turns into vector code.
//
// This file calls no inline function of another, as the linker could then give the AVX2 build of
// that function to every caller.
#include "terrain/chunk_loops.hpp"

#include <math.h>
#include <string.h>

namespace borderfield::terrain {
namespace {

constexpr int count = chunk_samples;

// Combines each of the first `half` values with the one `half` farther on, until one is left.
template <int half, class T, class Combine>
T reduce(T* values, Combine combine) {
    for (int i = 0; i < half; ++i) values[i] = combine(values[i], values[i + half]);
    if constexpr (half == 1) {
        return values[0];
    } else {
        return reduce<half / 2>(values, combine);
    }
}

// A NaN in the second place loses.
constexpr auto higher = [](auto a, auto b) { return b > a ? b : a; };

void interpolate(const float* heights_m, long origin, int columns, const Parabola& column,
                 const Parabola& row, int first, int end, float* samples_m) {
    int pixels[count];
    float along[count], up[count];
    for (int i = 0; i < count; ++i) {
        const float share = float(i) * (1.0f / count);
        const float x = column.from + share * (column.pace + share * column.bend);
        const float y = row.from + share * (row.pace + share * row.bend);
        pixels[i] = int(y) * columns + int(x);
        along[i] = x - float(int(x));
        up[i] = y - float(int(y));
    }
    const bool is_whole = first == 0 && end == count;
    if (!is_whole) {
        // The samples that are not wanted may lie off the raster.
        const int safe = pixels[first];
        for (int i = 0; i < count; ++i) pixels[i] = ((i >= first) & (i < end)) ? pixels[i] : safe;
    }
    // Each sample has a pair of pixels below it and a pair above.
    float below_m[2 * count], above_m[2 * count], found_m[count];
    for (int i = 0; i < count; ++i) {
        const float* pixel = heights_m + (origin + pixels[i]);
        memcpy(below_m + 2 * i, pixel, 2 * sizeof(float));
        memcpy(above_m + 2 * i, pixel + columns, 2 * sizeof(float));
    }
    for (int i = 0; i < count; ++i) {
        const float left_m = below_m[2 * i] + (above_m[2 * i] - below_m[2 * i]) * up[i];
        const float right_m =
            below_m[2 * i + 1] + (above_m[2 * i + 1] - below_m[2 * i + 1]) * up[i];
        found_m[i] = left_m + (right_m - left_m) * along[i];
    }
    if (is_whole) {
        memcpy(samples_m, found_m, sizeof found_m);
    } else {
        memcpy(samples_m + first, found_m + first, sizeof(float) * unsigned(end - first));
    }
}

void summarise(const float* samples_m, float lowest_m, float& max_m, double& sum_m) {
    float known_m[count];
    double terms_m[count];
    for (int i = 0; i < count; ++i) known_m[i] = higher(lowest_m, samples_m[i]);
    for (int i = 0; i < count; ++i) terms_m[i] = samples_m[i];
    max_m = reduce<count / 2>(known_m, higher);
    sum_m = reduce<count / 2>(terms_m, [](double a, double b) { return a + b; });
}

double steepest_m_per_km(const float* samples_m, const double* sample_km, int first, int last,
                         double from_km, double antenna_m) {
    const double first_km = sample_km[first], last_km = sample_km[last];
    double slopes[count];
    for (int i = 0; i < count; ++i) {
        const double slope = (samples_m[i] - antenna_m) / fabs(sample_km[i] - from_km);
        const bool counts =
            (sample_km[i] >= first_km) & (sample_km[i] <= last_km) & (slope == slope);
        slopes[i] = counts ? slope : -HUGE_VAL;
    }
    return reduce<count / 2>(slopes, higher);
}

}  // namespace

const ChunkLoops BORDERFIELD_LOOPS{interpolate, summarise, steepest_m_per_km};

}  // namespace borderfield::terrain
