// What the callers of the kernel share with its builds for each SIMD level. It holds plain data
// only, since a function defined here could be linked in its AVX form for every caller.
#pragma once

#include <cstddef>
#include <cstdint>

#include "borderfield/simd.hpp"
#include "p1546/inputs.hpp"
#include "p1546/patches.hpp"

namespace borderfield::p1546 {

// The kernel works on a block of paths, one step at a time, so that its columns stay in the L1
// cache and the processor can overlap the long chains of arithmetic of neighbouring vectors.
inline constexpr std::size_t block_size = 256;
// Every level's vector length divides this.
inline constexpr std::size_t max_lanes = 16;

namespace term {
// Values that depend on few inputs, and are worked out once if all paths share those.
enum Term : unsigned {
    log2_f = in::count,
    root_f,
    frequency_weight,
    clearance_reference_db,
    lg_50_over_t,  // lg(50 / t), for the time percentage t
    time_index,
    time_weight,
    first_patch,  // the index of the first patch of the path's land figure
    sea_offset,   // in bytes, from a land patch to the same patch of the sea's figure
    troposcatter_base_dbuvm,
    clearance_db,
    rural_gain_db,
    rx_height_db,  // set for each block, by corrections.hpp

    tx_clutter_db,
    location_deviate,
    location_db,
    rise_squared_km2,
    power_db,
    end
};
}  // namespace term

// The inputs whose next block is being prefetched, a piece at a time.
struct Upcoming {
    const double* columns[in::count];
    unsigned pieces;
    unsigned next_piece;
};

// The inputs and terms of up to `block_size` paths. A value that all paths share is stored as a
// single vector, and `index_mask` turns every path's index into 0 for it.
struct Block {
    std::size_t count;
    const double* values[term::end];  // each readable up to the next multiple of the vector length
    std::size_t index_mask[term::end];  // 0 if shared, else all ones
    mutable Upcoming upcoming;
};

// The inputs and terms that hold for a whole call. It points into itself, so it must not be moved.
struct Plan {
    const PatchPair* patches;
    Block block;  // to be copied, and given a count and the values of its varying inputs
    alignas(64) double shared[term::end][max_lanes];
};

enum class Quantity { field_strength, basic_loss };

// Where a path's patch lies in the table, in bytes, for its lower and its upper nominal time.
struct PatchOffset {
    std::uint32_t bytes[2];
};

// The kernel's scratch columns. After a call they hold its intermediate values.
struct Workspace {
    using Values = double[block_size];

    // Whether some path has an h1 under 10 m, is shorter than 1 km, or may have an invalid input.
    bool any_low;
    bool any_short;
    bool any_suspect;

    alignas(64) Values length_km;
    Values log2_distance;  // of the length, but at least 1 km
    Values h1_m;
    Values log2_height;  // of max(h1, 3 m) / 10 m
    PatchOffset land_patch[block_size];
    PatchOffset sea_patch[block_size];
    Values max_dbuvm;
    Values slope_db;  // for a path of at least 1 km
    Values curves_dbuvm;
    Values sea_dbuvm;
    Values terms[term::end - in::count];

    // These hold only the paths with sea, or only those under 1 km, packed together.
    Values sea_share;
    Values land_dbuvm;
    Values short_dbuvm;
};

// The entry points of one build of the kernel.
struct Kernel {
    std::size_t lanes;
    // Adds the terms to a plan that has its inputs.
    void (*prepare)(Plan&);
    // Writes whole vectors, to memory that holds no input. Invalid paths get meaningless results,
    // but are safe to pass.
    void (*predict)(const Plan&, Block&, Workspace&, Quantity, double* out);
    // Lists the invalid paths and returns their number. It must follow `predict`, which screens
    // most inputs as it reads them. The caller validates the ranges of shared inputs.
    std::size_t (*find_invalid)(const Block&, const Workspace&, std::uint8_t* paths);
};

extern const Kernel baseline_kernel;
extern const Kernel avx2_kernel, avx2_narrow_kernel;
extern const Kernel avx512_kernel, avx512_narrow_kernel;

// Up to this many paths, a narrow kernel (one with two lanes) is the faster.
inline constexpr std::size_t few_paths = 4;

// Throws std::invalid_argument if this machine lacks the level.
const Kernel& kernel_for(SimdLevel level, std::size_t paths);

// `values` has every input, but those whose bit is set in `varying` are ignored. The plan also
// serves any narrower kernel of the same level.
void make_plan(const Kernel& kernel, const double* values, std::uint64_t varying, Plan& plan);

}  // namespace borderfield::p1546
