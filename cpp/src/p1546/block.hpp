// What the callers of the kernel share with its builds for each SIMD level and precision (`Real` is
// double or float). It holds plain data only, since a function defined here could be linked in its
// AVX form for every caller.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "borderfield/simd.hpp"
#include "p1546/inputs.hpp"
#include "p1546/patches.hpp"

namespace borderfield::p1546 {

// The kernel works on a block of paths, one step at a time, so that its columns stay in the L1
// cache and the processor can overlap the long chains of arithmetic of neighbouring vectors.
template <class Real>
inline constexpr std::size_t block_size_for = 2048 / sizeof(Real);
// Every level's vector length divides this.
template <class Real>
inline constexpr std::size_t max_lanes = 128 / sizeof(Real);

// The place of a path in its block.
using PathIndex = std::uint16_t;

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
    sea_offset,   // in words of 8 bytes, from a land patch to the same patch of the sea's figure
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
    const void* columns[in::count];
    unsigned pieces;
    unsigned next_piece;
};

// The inputs and terms of one block of paths. A value that all paths share is stored as a
// single vector, and `index_mask` turns every path's index into 0 for it.
template <class Real>
struct BlockOf {
    std::size_t count;
    const Real* values[term::end];  // each readable up to the next multiple of the vector length
    std::size_t index_mask[term::end];  // 0 if shared, else all ones
    // Whether some path may lie between two nominal times, have an hb_m, or lack terrain.
    bool between_times, with_hb, without_terrain;
    mutable Upcoming upcoming;
};

// The inputs and terms that hold for a whole call. It points into itself, so it must not be moved.
template <class Real>
struct PlanOf {
    const PatchPair<Real>* patches;
    BlockOf<Real> block;  // to be copied, and given a count and the values of its varying inputs
    alignas(64) Real shared[term::end][max_lanes<Real>];
};

enum class Quantity { field_strength, basic_loss };

// Where a path's patch lies in the table, for its lower and its upper nominal time. It fills one
// lane of a vector, and counts in words of 8 bytes so that the table of floats needs only 16 bits.
template <class Real>
struct PatchOffset {
    std::conditional_t<is_single<Real>, std::uint16_t, std::uint32_t> words[2];
};

// The kernel's scratch columns. After a call they hold its intermediate values.
template <class Real>
struct WorkspaceOf {
    using Values = Real[block_size_for<Real>];

    // Whether some path has an h1 under 10 m, is shorter than 1 km, or may have an invalid input.
    bool any_low;
    bool any_short;
    bool any_suspect;

    alignas(64) Values length_km;
    Values log2_distance;  // of the length, but at least 1 km
    Values h1_m;
    Values log2_height;  // of max(h1, 3 m) / 10 m
    PatchOffset<Real> land_patch[block_size_for<Real>];
    PatchOffset<Real> sea_patch[block_size_for<Real>];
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
template <class Real>
struct Kernel {
    std::size_t lanes;
    // Adds the terms to a plan that has its inputs.
    void (*prepare)(PlanOf<Real>&);
    // Writes whole vectors, to memory that holds no input. Invalid paths get meaningless results,
    // but are safe to pass.
    void (*predict)(const PlanOf<Real>&, BlockOf<Real>&, WorkspaceOf<Real>&, Quantity, Real* out);
    // Lists the invalid paths and returns their number. It must follow `predict`, which screens
    // most inputs as it reads them. The caller validates the ranges of shared inputs.
    std::size_t (*find_invalid)(const BlockOf<Real>&, const WorkspaceOf<Real>&, PathIndex* paths);
};

extern const Kernel<double> baseline_kernel;
extern const Kernel<double> avx2_kernel, avx2_narrow_kernel;
extern const Kernel<double> avx512_kernel, avx512_narrow_kernel;
extern const Kernel<float> baseline_single_kernel, avx2_single_kernel, avx512_single_kernel;

// Up to this many paths, a narrow kernel (one with two lanes) is the faster.
inline constexpr std::size_t few_paths = 4;

// Throws std::invalid_argument if this machine lacks the level.
template <class Real>
const Kernel<Real>& kernel_for(SimdLevel level, std::size_t paths);

// `values` has every input, but those whose bit is set in `varying` are ignored. The plan also
// serves any narrower kernel of the same level.
template <class Real>
void make_plan(const Kernel<Real>& kernel, const double* values, std::uint64_t varying,
               PlanOf<Real>& plan);

}  // namespace borderfield::p1546
