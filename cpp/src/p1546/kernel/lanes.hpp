// Ways to fill a vector from a block: with neighbouring paths, or with those that need a rare step.
#pragma once

#include <cstring>
#include <utility>

#include "p1546/block.hpp"
#include "p1546/kernel/vector_math.hpp"

namespace borderfield::p1546 {
namespace {

using Block = BlockOf<Real>;
using Plan = PlanOf<Real>;
using Workspace = WorkspaceOf<Real>;
using Patches = const PatchPair<Real>*;

constexpr std::size_t block_size = block_size_for<Real>;
constexpr std::size_t per_cache_line = 64 / sizeof(Real);
// The unit of a PatchOffset, and the size of a PatchPair in it.
constexpr std::size_t word_bytes = 8;
constexpr std::size_t pair_words = sizeof(PatchPair<Real>) / word_bytes;

static_assert(max_lanes<Real> % lanes == 0 && block_size % max_lanes<Real> == 0);

template <class... Ids>
constexpr std::uint64_t set_of(Ids... ids) {
    return ((std::uint64_t{1} << ids) | ...);
}

bool varies(const Block& block, unsigned id) { return block.index_mask[id] != 0; }

enum Cache { level_2 = 2, level_1 = 3 };

// The address may lie past the end of the array, where pointer arithmetic is undefined, so it is
// worked out as an integer.
template <Cache cache>
void prefetch([[maybe_unused]] const void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef __GNUC__
    const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(start) + bytes;
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, cache);
    // GCC finds that a function which only prefetches has no effect, and drops the calls to it.
    asm volatile("");
#endif
}

// The inputs that the two long passes over all paths read. Those passes check and prefetch them.
constexpr std::uint64_t main_inputs =
    set_of(in::land_km, in::sea_km, in::ha_m, in::heff_m, in::tx_ground_m, in::rx_ground_m,
           in::tca_deg, in::theta_eff1_deg, in::theta_eff2_deg);

// The other inputs are prefetched during the steps that only some paths need, when the memory would
// otherwise be idle.
constexpr std::size_t piece_size = 8 * per_cache_line;
constexpr std::size_t pieces_per_block = block_size / piece_size;

void list_upcoming(Block& block) {
    Upcoming& upcoming = block.upcoming;
    upcoming.pieces = upcoming.next_piece = 0;
    if (block.count < block_size) return;
    for (unsigned id = 0; id < in::count; ++id) {
        if ((main_inputs & set_of(id)) || ranges_for<Real>[id].kind == Kind::code ||
            !varies(block, id))
            continue;
        upcoming.columns[upcoming.pieces / pieces_per_block] = block.values[id];
        upcoming.pieces += pieces_per_block;
    }
}

void prefetch_piece(Upcoming& upcoming) {
    if (upcoming.next_piece == upcoming.pieces) return;
    const unsigned piece = upcoming.next_piece++;
    const std::size_t start = block_size + piece % pieces_per_block * piece_size;
    for (std::size_t place = start; place < start + piece_size; place += per_cache_line) {
        prefetch<level_2>(upcoming.columns[piece / pieces_per_block], place * sizeof(Real));
    }
}

// A vector of neighbouring paths, from `start` on. `at(x)` loads a column, an input or a term for
// them, and `at.put` stores to a column.
struct Run {
    const Block& block;
    std::size_t start;

    std::size_t path(std::size_t lane) const { return start + lane; }
    Vec operator()(const Real* column) const { return Vec::load(column + start); }
    Vec operator()(unsigned id) const {
        return Vec::load(block.values[id] + (start & block.index_mask[id]));
    }
    void put(Real* column, Vec value) const { value.store(column + start); }

    // Prefetches an input for the next few vectors, and for the same paths of the next block.
    void read_ahead(unsigned id) const {
        for (std::size_t lane = 0; lane < lanes; lane += per_cache_line) {
            const std::size_t place = (start + lane) & block.index_mask[id];
            prefetch<level_2>(block.values[id], (place + block_size) * sizeof(Real));
            prefetch<level_1>(block.values[id], (place + 4 * per_cache_line) * sizeof(Real));
        }
    }

    template <class... Ids>
    void read_ahead(unsigned id, Ids... others) const {
        read_ahead(id);
        read_ahead(others...);
    }
};

template <class Step>
void for_all(const Block& block, const Step& step) {
    const std::size_t count = block.count;
    for (std::size_t start = 0; start < count; start += lanes) step(Run{block, start});
}

// A vector of paths from a list, used as a Run is. It loads them one by one, which is faster than
// the gather instructions, above all where a microcode update has slowed those.
struct Picked {
    const Block& block;
    const PathIndex* paths;

    std::size_t path(std::size_t lane) const { return paths[lane]; }
    template <std::size_t... lane>
    Vec gather(const Real* column, std::index_sequence<lane...>) const {
        BORDERFIELD_EACH(Vec, Register(column[path(r * Register::size + lane)]...));
    }
    Vec operator()(const Real* column) const {
        return gather(column, std::make_index_sequence<Register::size>());
    }
    Vec operator()(unsigned id) const {
        return varies(block, id) ? (*this)(block.values[id]) : Vec::load(block.values[id]);
    }
    void put(Real* column, Vec value) const {
        alignas(64) Real each[lanes];
        value.store(each);
        for (std::size_t lane = 0; lane < lanes; ++lane) column[path(lane)] = each[lane];
    }
};

// For each byte, the places of its set bits, and how many they are.
struct SetBits {
    alignas(16) PathIndex places[256][8]{};
    std::uint8_t count[256]{};

    constexpr SetBits() {
        for (unsigned byte = 0; byte < 256; ++byte) {
            for (PathIndex bit = 0; bit < 8; ++bit) {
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
    PathIndex paths[block_size + max_lanes<Real>];

    template <class Condition>
    Selection(const Block& block, const Condition& condition) {
        using Places = xsimd::make_sized_batch_t<PathIndex, 8>;
        constexpr PathIndex per_byte = lanes < 8 ? lanes : 8;
        Places first(PathIndex{0});
        std::size_t found = 0;
        for_all(block, [&](Run at) {
            const unsigned bits = condition(at).bits();
            for (std::size_t lane = 0; lane < lanes; lane += 8) {
                const unsigned byte = bits >> lane & 255;
                (Places::load_aligned(set_bits.places[byte]) + first)
                    .store_unaligned(paths + found);
                first += per_byte;
                found += set_bits.count[byte];
            }
        });
        while (found > 0 && paths[found - 1] >= block.count) --found;
        // Spare lanes repeat the last path, and so write the same result again.
        const Places last(found > 0 ? paths[found - 1] : PathIndex{0});
        for (std::size_t lane = 0; lane < lanes; lane += 8)
            last.store_unaligned(paths + found + lane);
        count = found;
    }
};

template <class Step>
void for_each(const Block& block, const Selection& chosen, const Step& step) {
    for (std::size_t start = 0; start < chosen.count; start += lanes) {
        prefetch_piece(block.upcoming);
        step(Picked{block, chosen.paths + start});
    }
}

template <class Condition, class Step>
void for_each_where(const Block& block, const Condition& condition, const Step& step) {
    for_each(block, Selection(block, condition), step);
}

// Whether some path may meet a condition on input `id`. It is false only if all paths share a value
// that fails it.
template <class Condition>
bool may_hold(const Block& block, unsigned id, const Condition& condition) {
    return varies(block, id) || condition(block.values[id][0]);
}

}  // namespace
}  // namespace borderfield::p1546
