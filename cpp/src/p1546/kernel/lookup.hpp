// Reading the figures: the cell of each lane, and the mix over frequency and time (§5-§7).
#pragma once

#include "p1546/formulas.hpp"
#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

// The distances step by 1, 5, 10 and then 25 km, so their index is the least of four straight
// lines. The curves are continuous, so either cell will do for a point on an edge.
BORDERFIELD_INLINE Vec distance_cell(Vec km) {
    const Vec middle = smaller(smaller(km - 1.5, mul_add(km, 0.2, 14.5)),
                               smaller(mul_add(km, 0.1, 24.5), mul_add(km, 0.04, 36.5)));
    return rounded(held(middle, 0, distance_count - 2)) * distance_step;
}

// The heights double from 37.5 m on.
BORDERFIELD_INLINE Vec height_cell(Vec log2_height) {
    const Vec middle = log2_height + (1.5 - log2(3.75));
    return select(log2_height < 1.0, 0.0, rounded(smaller(middle, height_count - 2)));
}

// One figure at one distance, within one cell: a straight line in log2(h1 / 10 m).
struct HeightLine {
    Vec at_10_m;
    Vec per_doubling;

    BORDERFIELD_INLINE Vec at(Vec log2_height) const {
        return mul_add(per_doubling, log2_height, at_10_m);
    }
};

struct Coefficients {
    Register a, b, c, e;
};

// Loads each lane's cell whole and transposes, which is far cheaper than four gathers.
template <class CellOf>
BORDERFIELD_INLINE Coefficients load_cells(const CellOf& cell) {
#if defined(BORDERFIELD_AVX512)
    const auto two = [&](int low, int high) BORDERFIELD_LAMBDA {
        return _mm512_mask_broadcast_f64x4(_mm512_castpd256_pd512(_mm256_load_pd(&cell(low)->a)),
                                           0xf0, _mm256_load_pd(&cell(high)->a));
    };
    const __m512d even0 = two(0, 2), odd0 = two(1, 3), even1 = two(4, 6), odd1 = two(5, 7);
    const __m512d ac0 = _mm512_unpacklo_pd(even0, odd0);
    const __m512d be0 = _mm512_unpackhi_pd(even0, odd0);
    const __m512d ac1 = _mm512_unpacklo_pd(even1, odd1);
    const __m512d be1 = _mm512_unpackhi_pd(even1, odd1);
    return {_mm512_shuffle_f64x2(ac0, ac1, 0x88), _mm512_shuffle_f64x2(be0, be1, 0x88),
            _mm512_shuffle_f64x2(ac0, ac1, 0xdd), _mm512_shuffle_f64x2(be0, be1, 0xdd)};
#elif defined(BORDERFIELD_AVX2)
    const __m256d ab0 = _mm256_loadu2_m128d(&cell(2)->a, &cell(0)->a);
    const __m256d ab1 = _mm256_loadu2_m128d(&cell(3)->a, &cell(1)->a);
    const __m256d ce0 = _mm256_loadu2_m128d(&cell(2)->c, &cell(0)->c);
    const __m256d ce1 = _mm256_loadu2_m128d(&cell(3)->c, &cell(1)->c);
    return {_mm256_unpacklo_pd(ab0, ab1), _mm256_unpackhi_pd(ab0, ab1),
            _mm256_unpacklo_pd(ce0, ce1), _mm256_unpackhi_pd(ce0, ce1)};
#else
    static_assert(Register::size == 2, "the baseline expects 128-bit vectors");
    const Cell& first = *cell(0);
    const Cell& second = *cell(1);
    return {{first.a, second.a}, {first.b, second.b}, {first.c, second.c}, {first.e, second.e}};
#endif
}

// A cell for each lane, in the lower of its two frequencies and times.
class Lookup {
public:
    BORDERFIELD_INLINE Lookup(const Cell* cells, Vec index) : cells_(cells) {
        // Whatever the inputs were, nothing outside the table is read.
        const Vec safe = select(index >= 0.0 && index <= last_lookup, index, 0.0);
        const Vec bytes = mul_add(safe, sizeof(Cell), 0x1p52);
        for (std::size_t r = 0; r < registers; ++r) {
            (bits_of(bytes.part[r]) & 0xffffffff).store_aligned(offsets_ + r * Register::size);
        }
    }

    // `time` and `frequency` are 0 for the lower figure and 1 for the upper.
    BORDERFIELD_INLINE HeightLine line(int time, int frequency, Vec log2_distance) const {
        const char* figure =
            reinterpret_cast<const char*>(cells_ + time * time_step + frequency * frequency_step);
        HeightLine line;
        for (std::size_t r = 0; r < registers; ++r) {
            const Coefficients cell = load_cells([&](int lane) BORDERFIELD_LAMBDA {
                return reinterpret_cast<const Cell*>(figure + offsets_[r * Register::size + lane]);
            });
            line.at_10_m.part[r] = xsimd::fma(cell.b, log2_distance.part[r], cell.a);
            line.per_doubling.part[r] = xsimd::fma(cell.e, log2_distance.part[r], cell.c);
        }
        return line;
    }

private:
    const Cell* cells_;
    alignas(64) std::uint64_t offsets_[lanes];
};

// Mixes `figure(time, frequency)` over frequency (§6) and then time (§7).
template <class Lanes, class Figure>
BORDERFIELD_INLINE Vec between_figures(Lanes at, Vec max_dbuvm, const Figure& figure) {
    const Vec frequency_weight = at(term::frequency_weight);
    const Vec time_weight = at(term::time_weight);
    const Mask extrapolated = at(in::f_mhz) > 2000.0;
    const auto at_time = [&](int time) BORDERFIELD_LAMBDA {
        const Vec field = mix(figure(time, 0), figure(time, 1), frequency_weight);
        return select(extrapolated, smaller(field, max_dbuvm), field);
    };
    const Vec lower = at_time(0);
    return any(!(time_weight == 0.0)) ? mix(lower, at_time(1), time_weight) : lower;
}

// A constant of each lane's lower (0) or upper (1) nominal frequency, from `by_index(0..2)`.
template <class ByIndex>
BORDERFIELD_INLINE Vec for_figure(Vec f_mhz, int frequency, const ByIndex& by_index) {
    return select(f_mhz >= 600.0, by_index(frequency + 1), by_index(frequency));
}

}  // namespace
}  // namespace borderfield::p1546
