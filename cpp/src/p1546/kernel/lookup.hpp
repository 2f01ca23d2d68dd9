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
    constexpr double lowered = (Limits<Real>::longest_km - longest_path_km) / 10;
    const Vec middle = min(min(km - 1.5, mul_add(km, 0.2, 14.5)),
                           min(mul_add(km, 0.1, 24.5), mul_add(km, 0.04, 36.5 - lowered)));
    return mul_add(rounded(middle), distance_step, first_patch);
}

// The index of the patch for a height. From 37.5 m on each height of the figures is twice the last,
// so the index follows from the logarithm.
Vec height_patch(Vec log2_height) {
    const Vec middle = log2_height + (1.5 - log2(3.75));
    return where(log2_height >= 1.0, rounded(min(middle, height_count - 2)));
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

#ifdef BORDERFIELD_SINGLE

// A register whose first 128 bits are the patch of `lane`, the next those of `lane + 4`, and so on.
template <class PatchOf>
Register every_fourth(const PatchOf& patch, int lane) {
#if defined(BORDERFIELD_AVX512) || defined(BORDERFIELD_AVX2)
    const auto two = [&](int low) {
        return _mm256_loadu2_m128(&patch(low + 4)->a, &patch(low)->a);
    };
#endif
#if defined(BORDERFIELD_AVX512)
    return _mm512_insertf32x8(_mm512_castps256_ps512(two(lane)), two(lane + 8), 1);
#elif defined(BORDERFIELD_AVX2)
    return two(lane);
#else
    static_assert(Register::size == 4, "expected 128-bit vectors");
    return Register::load_aligned(&patch(lane)->a);
#endif
}

// Interleaves the lower halves, and the upper halves, of each 128 bits of two registers.
struct Zipped {
    Register low, high;
};

Zipped zip(Register a, Register b) {
#ifdef BORDERFIELD_X86_CALL
    return {BORDERFIELD_X86_CALL(unpacklo)(a, b), BORDERFIELD_X86_CALL(unpackhi)(a, b)};
#else
    return {xsimd::zip_lo(a, b), xsimd::zip_hi(a, b)};
#endif
}

#endif

// Loads each lane's patch whole and transposes, which is far cheaper than four gathers.
template <class PatchOf>
Coefficients load_patches(const PatchOf& patch) {
#if defined(BORDERFIELD_SINGLE)
    const Zipped even = zip(every_fourth(patch, 0), every_fourth(patch, 2));
    const Zipped odd = zip(every_fourth(patch, 1), every_fourth(patch, 3));
    const Zipped ab = zip(even.low, odd.low);
    const Zipped ce = zip(even.high, odd.high);
    return {ab.low, ab.high, ce.low, ce.high};
#elif defined(BORDERFIELD_AVX512) && !defined(BORDERFIELD_NARROW)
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
    const Patch<Real>& first = *patch(0);
    const Patch<Real>& second = *patch(1);
    return {{first.a, second.a}, {first.b, second.b}, {first.c, second.c}, {first.e, second.e}};
#endif
}

// The offset of a patch in words, in the low bits of a Real. It is clamped, so that it lies
// inside the table even for invalid inputs.
Vec patch_offset(Vec land_patch) {
    return mul_add(min(max_given(land_patch, 0.0), last_land_patch), pair_words, rounder<Real>);
}

// Stores each path's offsets for its lower and upper nominal time. A path at a nominal time gets
// the same patch twice, which spares the cache.
template <class Lanes>
void store_offsets(Lanes at, Vec lower, PatchOffset<Real>* to) {
    if (at.block.between_times) {
        const Vec upper = lower + where(at(term::time_weight) > 0.0, time_step * pair_words);
        constexpr int half = 4 * sizeof(Real);
        for (std::size_t r = 0; r < registers; ++r) {
            lower.part[r] = from_bits((bits_of(lower.part[r]) & (~Bits{0} >> half)) |
                                      (bits_of(upper.part[r]) << half));
        }
    }
    for (std::size_t r = 0; r < registers; ++r) {
        auto* const bytes = reinterpret_cast<std::uint8_t*>(to + r * Register::size);
        xsimd::bitwise_cast<std::uint8_t>(lower.part[r]).store_unaligned(bytes);  // little-endian
    }
}

// Paths of many frequencies and times read more of the table than the cache holds, so their patches
// are prefetched.
template <class Lanes>
void prefetch_patches(Lanes at, Patches patches, const PatchOffset<Real>* offsets) {
    if (!varies(at.block, term::first_patch)) return;
    const int upper_time = at.block.between_times;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
        const PatchOffset<Real>& offset = offsets[at.path(lane)];
        prefetch<level_1>(patches, offset.words[0] * word_bytes);
        prefetch<level_1>(patches, offset.words[upper_time] * word_bytes);
    }
}

// The lines of a lower and an upper nominal frequency.
struct LinePair {
    HeightLine at_frequency[2];
};

// `time` is 0 for the lower nominal time and 1 for the upper. The offsets are volatile so that each
// is loaded where it is needed: GCC would rather keep them all, in vector registers.
template <class Lanes>
LinePair look_up_lines(Patches table, int time, Lanes at, const volatile PatchOffset<Real>* offsets,
                       Vec log2_distance) {
    LinePair lines;
    BORDERFIELD_UNROLLED
    for (std::size_t r = 0; r < registers; ++r) {
        const PatchPair<Real>* patches[Register::size];
        BORDERFIELD_UNROLLED
        for (std::size_t lane = 0; lane < Register::size; ++lane) {
            const std::size_t bytes =
                offsets[at.path(r * Register::size + lane)].words[time] * word_bytes;
            patches[lane] = reinterpret_cast<const PatchPair<Real>*>(
                reinterpret_cast<const char*>(table) + bytes);
        }
        BORDERFIELD_UNROLLED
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

    LinePair lines(Patches patches, int time) const {
        return look_up_lines(patches, time, Run{block_, 0}, offsets_, log2_km_);
    }

private:
    const Block& block_;
    Vec log2_km_;
    alignas(64) PatchOffset<Real> offsets_[lanes];
};

// Mixes `field(line, time, frequency)` over frequency (§6) and time (§7), each index 0 or 1.
template <class Lanes, class LinesAt, class Field>
Vec between_figures(Lanes at, Vec max_dbuvm, const LinesAt& lines_at, const Field& field) {
    const Vec frequency_weight = at(term::frequency_weight);
    const Vec limit_dbuvm = select(at(in::f_mhz) > frequencies_mhz[2], max_dbuvm, huge);
    const auto at_time = [&](int time) {
        const LinePair lines = lines_at(time);
        const Vec mixed = mix(field(lines.at_frequency[0], time, 0),
                              field(lines.at_frequency[1], time, 1), frequency_weight);
        return min(mixed, limit_dbuvm);
    };
    const Vec lower = at_time(0);
    return at.block.between_times ? mix(lower, at_time(1), at(term::time_weight)) : lower;
}

// A constant of each lane's lower (0) or upper (1) nominal frequency, from `by_index(0..2)`.
template <class ByIndex>
Vec for_figure(Vec f_mhz, int frequency, const ByIndex& by_index) {
    return select(f_mhz >= frequencies_mhz[1], by_index(frequency + 1), by_index(frequency));
}

}  // namespace
}  // namespace borderfield::p1546
