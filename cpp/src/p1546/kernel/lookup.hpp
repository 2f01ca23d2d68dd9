// Reading the figures: the patch of each lane, and the mix over frequency and time (§5-§7).
#pragma once

#include "p1546/formulas.hpp"
#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

// The index of the patch for a distance, counted on from `first_patch`. The figures' distances step
// by 1, 5, 10 and then 25 km, so the index is the minimum of four straight lines. The curves are
// continuous, so either patch will do for a point on an edge. The last line is lowered very
// slightly, to keep 1000 km in the last patch.
Vec patch_at(Vec first_patch, Vec km) {
    const Vec middle = min(min(km - 1.5, mul_add(km, 0.2, 14.5)),
                           min(mul_add(km, 0.1, 24.5), mul_add(km, 0.04, 36.5 - 1e-10)));
    return mul_add(rounded(middle), distance_step, first_patch);
}

// The index of the patch for a height. From 37.5 m on each height of the figures is twice the last,
// so the index follows from the logarithm.
Vec height_patch(Vec log2_height) {
    const Vec middle = log2_height + (1.5 - log2(3.75));
    return select(log2_height < 1.0, 0.0, rounded(min(middle, height_count - 2)));
}

// One figure at one distance, within one patch: a straight line in log2(h1 / 10 m).
struct HeightLine {
    Vec at_10_m;
    Vec per_doubling;

    Vec at(Vec log2_height) const { return mul_add(per_doubling, log2_height, at_10_m); }
};

struct Coefficients {
    Register a, b, c, e;
};

// Loads each lane's patch whole and transposes, which is far cheaper than four gathers.
template <class PatchOf>
Coefficients load_patches(const PatchOf& patch) {
#if defined(BORDERFIELD_AVX512) && !defined(BORDERFIELD_NARROW)
    const auto two = [&](int low, int high) {
        return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_load_pd(&patch(low)->a)),
                                  _mm256_load_pd(&patch(high)->a), 1);
    };
    const __m512d even0 = two(0, 2), odd0 = two(1, 3), even1 = two(4, 6), odd1 = two(5, 7);
    const __m512d ac0 = _mm512_unpacklo_pd(even0, odd0);
    const __m512d be0 = _mm512_unpackhi_pd(even0, odd0);
    const __m512d ac1 = _mm512_unpacklo_pd(even1, odd1);
    const __m512d be1 = _mm512_unpackhi_pd(even1, odd1);
    return {_mm512_shuffle_f64x2(ac0, ac1, 0x88), _mm512_shuffle_f64x2(be0, be1, 0x88),
            _mm512_shuffle_f64x2(ac0, ac1, 0xdd), _mm512_shuffle_f64x2(be0, be1, 0xdd)};
#elif defined(BORDERFIELD_AVX2) && !defined(BORDERFIELD_NARROW)
    const __m256d ab0 = _mm256_loadu2_m128d(&patch(2)->a, &patch(0)->a);
    const __m256d ab1 = _mm256_loadu2_m128d(&patch(3)->a, &patch(1)->a);
    const __m256d ce0 = _mm256_loadu2_m128d(&patch(2)->c, &patch(0)->c);
    const __m256d ce1 = _mm256_loadu2_m128d(&patch(3)->c, &patch(1)->c);
    return {_mm256_unpacklo_pd(ab0, ab1), _mm256_unpackhi_pd(ab0, ab1),
            _mm256_unpacklo_pd(ce0, ce1), _mm256_unpackhi_pd(ce0, ce1)};
#else
    static_assert(Register::size == 2, "expected 128-bit vectors");
    const Patch& first = *patch(0);
    const Patch& second = *patch(1);
    return {{first.a, second.a}, {first.b, second.b}, {first.c, second.c}, {first.e, second.e}};
#endif
}

bool between_times(const Block& block) {
    return may_hold(block, term::time_weight, [](double weight) { return weight > 0; });
}

// The offset of a patch in bytes, in the low bits of a double. It is clamped, so that it lies
// inside the table even for invalid inputs.
Vec patch_offset(Vec land_patch) {
    return mul_add(min(max_given(land_patch, 0.0), last_land_patch), sizeof(PatchPair), rounder);
}

// Stores each path's offsets for its lower and upper nominal time. A path at a nominal time gets
// the same patch twice, which spares the cache.
template <class Lanes>
void store_offsets(Lanes at, Vec lower, PatchOffset* to) {
    if (between_times(at.block)) {
        const Vec upper =
            lower + select(at(term::time_weight) > 0.0, time_step * sizeof(PatchPair), 0.0);
        for (std::size_t r = 0; r < registers; ++r) {
            lower.part[r] =
                from_bits((bits_of(lower.part[r]) & 0xffffffff) | (bits_of(upper.part[r]) << 32));
        }
    }
    for (std::size_t r = 0; r < registers; ++r) {
        std::memcpy(to + r * Register::size, &lower.part[r], sizeof(Register));  // little-endian
    }
}

// Paths of many frequencies and times read more of the table than the cache holds, so their patches
// are prefetched.
template <class Lanes>
void prefetch_patches(Lanes at, const PatchPair* patches, const PatchOffset* offsets) {
    if (!varies(at.block, term::first_patch)) return;
    const int upper_time = between_times(at.block);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const PatchOffset& offset = offsets[at.path(lane)];
        prefetch<level_1>(patches, offset.bytes[0]);
        prefetch<level_1>(patches, offset.bytes[upper_time]);
    }
}

// The lines of a lower and an upper nominal frequency.
struct LinePair {
    HeightLine at_frequency[2];
};

// `time` is 0 for the lower nominal time and 1 for the upper. The offsets are volatile so that each
// is loaded where it is needed: GCC would rather keep them all, in vector registers.
template <class Lanes>
LinePair look_up_lines(const PatchPair* table, int time, Lanes at,
                       const volatile PatchOffset* offsets, Vec log2_distance) {
    LinePair lines;
    for (std::size_t r = 0; r < registers; ++r) {
        const PatchPair* patches[Register::size];
        for (std::size_t lane = 0; lane < Register::size; ++lane) {
            const std::uint32_t bytes = offsets[at.path(r * Register::size + lane)].bytes[time];
            patches[lane] =
                reinterpret_cast<const PatchPair*>(reinterpret_cast<const char*>(table) + bytes);
        }
        for (int frequency = 0; frequency < 2; ++frequency) {
            const Coefficients patch =
                load_patches([&](int lane) { return patches[lane]->at_frequency + frequency; });
            HeightLine& line = lines.at_frequency[frequency];
            line.at_10_m.part[r] = xsimd::fma(patch.b, log2_distance.part[r], patch.a);
            line.per_doubling.part[r] = xsimd::fma(patch.e, log2_distance.part[r], patch.c);
        }
    }
    return lines;
}

// The sea's patches at any given distance, which §4.2 and §6 need besides those at the path's
// length.
class SeaPatches {
public:
    SeaPatches(Picked at, Vec first_patch, Vec km, Vec log2_km)
        : block_(at.block), log2_km_(log2_km) {
        store_offsets(at, patch_offset(patch_at(first_patch, km)) + at(term::sea_offset), offsets_);
    }

    LinePair lines(const PatchPair* patches, int time) const {
        return look_up_lines(patches, time, Run{block_, 0}, offsets_, log2_km_);
    }

private:
    const Block& block_;
    Vec log2_km_;
    alignas(64) PatchOffset offsets_[lanes];
};

// Mixes `field(line, time, frequency)` over frequency (§6) and time (§7), each index 0 or 1.
template <class Lanes, class LinesAt, class Field>
Vec between_figures(Lanes at, Vec max_dbuvm, const LinesAt& lines_at, const Field& field) {
    const Vec frequency_weight = at(term::frequency_weight);
    const Mask extrapolated = at(in::f_mhz) > frequencies_mhz[2];
    const auto at_time = [&](int time) {
        const LinePair lines = lines_at(time);
        const Vec mixed = mix(field(lines.at_frequency[0], time, 0),
                              field(lines.at_frequency[1], time, 1), frequency_weight);
        return select(extrapolated, min(mixed, max_dbuvm), mixed);
    };
    const Vec lower = at_time(0);
    return between_times(at.block) ? mix(lower, at_time(1), at(term::time_weight)) : lower;
}

// A constant of each lane's lower (0) or upper (1) nominal frequency, from `by_index(0..2)`.
template <class ByIndex>
Vec for_figure(Vec f_mhz, int frequency, const ByIndex& by_index) {
    return select(f_mhz >= frequencies_mhz[1], by_index(frequency + 1), by_index(frequency));
}

}  // namespace
}  // namespace borderfield::p1546
