// Ways to fill a vector from a block: with neighbouring paths, or with those that need a rare step.
#pragma once

#include <cstring>
#include <utility>

#include "p1546/block.hpp"
#include "p1546/kernel/vector_math.hpp"

namespace borderfield::p1546 {
namespace {

static_assert(max_lanes % lanes == 0 && block_size % max_lanes == 0 && block_size <= 256);

// The inputs and terms of a block. A shared one is a single vector, which every path reads.
struct Columns {
    const double* values[term::end];
    std::size_t place_mask[term::end];  // 0 if shared, else all ones
    std::size_t count;

    BORDERFIELD_INLINE Columns(const Plan& plan, const Block& block) : count(block.count) {
        for (unsigned id = 0; id < term::end; ++id) {
            values[id] = plan.shared[id];
            place_mask[id] = 0;
        }
        for (unsigned id = 0; id < in::count; ++id) {
            if (plan.varying >> id & 1) set(id, block.inputs[id]);
        }
    }

    BORDERFIELD_INLINE void set(unsigned id, const double* column) {
        values[id] = column;
        place_mask[id] = ~std::size_t{0};
    }

    BORDERFIELD_INLINE bool varies(unsigned id) const { return place_mask[id] != 0; }
    BORDERFIELD_INLINE double first(unsigned id) const { return values[id][0]; }
};

// The paths from `start` on.
struct Run {
    const Columns& columns;
    std::size_t start;

    BORDERFIELD_INLINE Vec operator()(const double* column) const {
        return Vec::load(column + start);
    }
    BORDERFIELD_INLINE Vec operator()(unsigned id) const {
        return Vec::load(columns.values[id] + (start & columns.place_mask[id]));
    }
    BORDERFIELD_INLINE void put(double* column, Vec value) const { value.store(column + start); }
};

template <class Step>
BORDERFIELD_INLINE void for_all(const Columns& columns, const Step& step) {
    const std::size_t count = columns.count;
    for (std::size_t start = 0; start < count; start += lanes) step(Run{columns, start});
}

// The paths in a list. Plain loads beat the gather instructions, which microcode may slow further.
struct Picked {
    const Columns& columns;
    const std::uint8_t* paths;

    template <std::size_t... lane>
    BORDERFIELD_INLINE Vec gather(const double* column, std::index_sequence<lane...>) const {
        BORDERFIELD_EACH(Vec, Register(column[paths[r * Register::size + lane]]...));
    }
    BORDERFIELD_INLINE Vec operator()(const double* column) const {
        return gather(column, std::make_index_sequence<Register::size>());
    }
    BORDERFIELD_INLINE Vec operator()(unsigned id) const {
        return columns.varies(id) ? (*this)(columns.values[id]) : Vec::load(columns.values[id]);
    }
    BORDERFIELD_INLINE void put(double* column, Vec value) const {
        alignas(64) double each[lanes];
        value.store(each);
        for (std::size_t lane = 0; lane < lanes; ++lane) column[paths[lane]] = each[lane];
    }
};

// For each byte, the places of its set bits, and how many they are.
struct SetBits {
    std::uint8_t places[256][8]{};
    std::uint8_t count[256]{};

    constexpr SetBits() {
        for (unsigned byte = 0; byte < 256; ++byte) {
            for (std::uint8_t bit = 0; bit < 8; ++bit) {
                if (byte >> bit & 1) places[byte][count[byte]++] = bit;
            }
        }
    }
};

constexpr SetBits set_bits;

// The paths of a block that meet a condition. Packing them into full vectors makes a step that one
// path in five needs cost a fifth.
struct Selection {
    std::size_t count = 0;
    std::uint8_t paths[block_size + max_lanes];

    template <class Condition>
    BORDERFIELD_INLINE Selection(const Columns& columns, const Condition& condition) {
        std::size_t found = 0;
        for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
            const unsigned bits = condition(at).bits();
            for (std::size_t lane = 0; lane < lanes; lane += 8) {
                const unsigned byte = bits >> lane & 255;
                std::uint64_t places;
                std::memcpy(&places, set_bits.places[byte], 8);
                places += (at.start + lane) * 0x0101010101010101;
                std::memcpy(paths + found, &places, 8);
                found += set_bits.count[byte];
            }
        });
        while (found > 0 && paths[found - 1] >= columns.count) --found;
        // Spare lanes repeat the last path, and so write the same result again.
        if (found > 0) std::memset(paths + found, paths[found - 1], lanes);
        count = found;
    }
};

template <class Step>
BORDERFIELD_INLINE void for_each(const Columns& columns, const Selection& chosen,
                                 const Step& step) {
    for (std::size_t start = 0; start < chosen.count; start += lanes) {
        step(Picked{columns, chosen.paths + start});
    }
}

template <class Condition, class Step>
BORDERFIELD_INLINE void for_each_where(const Columns& columns, const Condition& condition,
                                       const Step& step) {
    for_each(columns, Selection(columns, condition), step);
}

// False only if no path can meet a condition on input `id`, since all share a value that fails it.
template <class Condition>
BORDERFIELD_INLINE bool may_hold(const Columns& columns, unsigned id, const Condition& condition) {
    return columns.varies(id) || condition(columns.first(id));
}

}  // namespace
}  // namespace borderfield::p1546
