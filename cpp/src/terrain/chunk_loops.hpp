// The loops over the samples of one chunk of a profile, where most of the time on terrain goes.
//
// They are built once for every machine and once for AVX2. Both builds do the same arithmetic in
// the same order, so no height depends on the processor.
#pragma once

namespace borderfield::terrain {

inline constexpr int chunk_samples = 32;

// A column or a row of pixels along an arc, as from + share · (pace + share · bend). It is
// positive.
struct Parabola {
    float from, pace, bend;
};

struct ChunkLoops {
    // The bilinear heights at even steps along an arc, for the samples from `first` up to `end`.
    // The pixel at column and row 0 is `heights_m[origin]`, though it may lie off the raster.
    void (*interpolate)(const float* heights_m, long origin, int columns, const Parabola& column,
                        const Parabola& row, int first, int end, float* samples_m);
    // The highest known sample, but at least `lowest_m`; and the sum, which is NaN if any is
    // unknown.
    void (*summarise)(const float* samples_m, float lowest_m, float& max_m, double& sum_m);
    // The steepest slope to the known samples from `first` to `last`, from an antenna at `from_km`.
    double (*steepest_m_per_km)(const float* samples_m, const double* sample_km, int first,
                                int last, double from_km, double antenna_m);
};

extern const ChunkLoops baseline_loops, avx2_loops;

// Those for the SIMD level in use.
const ChunkLoops& chunk_loops();

}  // namespace borderfield::terrain
