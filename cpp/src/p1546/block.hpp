// What the callers of the kernel share with its builds for each SIMD level. Plain data only.
#pragma once

#include <cstddef>
#include <cstdint>

#include "borderfield/simd.hpp"
#include "p1546/cells.hpp"
#include "p1546/inputs.hpp"

namespace borderfield::p1546 {

// The kernel works on a block of paths, one step at a time, so that its columns stay in the L1
// cache and the processor can overlap the long chains of arithmetic of neighbouring vectors.
inline constexpr std::size_t block_size = 128;
// Every level's vector length divides this.
inline constexpr std::size_t max_lanes = 16;

namespace term {
// Values that depend on few inputs, and are worked out once if all paths share those.
enum Term : unsigned {
    log2_f = in::count,
    root_f,
    frequency_weight,
    clearance_reference_db,
    rarity,
    time_index,
    time_weight,
    first_cell,
    troposcatter_base_dbuvm,
    clearance_db,
    rural_gain_db,
    tx_clutter_db,
    location_deviate,
    location_db,
    rise_squared_km2,
    power_db,
    end
};
}  // namespace term

// What holds for a whole call.
struct Plan {
    const Cell* cells;
    std::uint64_t varying;  // a bit for each input and term that differs between paths
    alignas(64) double shared[term::end][max_lanes];  // the others, repeated in every lane
};

enum class Quantity { field_strength, basic_loss };

struct Block {
    std::size_t count;
    // Set for the varying inputs, each readable up to the next multiple of the vector length.
    const double* inputs[in::count];
};

// The kernel's scratch columns. After a call they hold its intermediate values.
struct Workspace {
    using Values = double[block_size];

    alignas(64) Values distance_km;  // d, but at least 1 km
    Values log2_distance;
    Values h1_m;
    Values log2_height;  // of max(h1, 3 m) / 10 m
    Values cell;
    Values max_dbuvm;
    Values slope_db;
    Values land_dbuvm;
    Values sea_dbuvm;
    Values curves_dbuvm;
    Values rx_height_db;
    Values corrected_dbuvm;  // all but the location correction and the limit
    Values terms[term::end - in::count];
};

struct Kernel {
    std::size_t lanes;
    // Completes a plan whose `cells` and inputs are set.
    void (*prepare)(Plan&);
    // Lists the paths that break a rule, apart from the ranges of shared inputs. Returns how many.
    std::size_t (*find_invalid)(const Plan&, const Block&, std::uint8_t* paths);
    // Writes whole vectors. Invalid paths get meaningless results, but are safe to pass.
    void (*predict)(const Plan&, const Block&, Workspace&, Quantity, double* out);
};

extern const Kernel baseline_kernel;
extern const Kernel avx2_kernel;
extern const Kernel avx512_kernel;

// Throws std::invalid_argument if this machine lacks the level.
const Kernel& kernel_for(SimdLevel level);

// `values` has every input; those that are `varying` are ignored.
void make_plan(const Kernel& kernel, const double* values, std::uint64_t varying, Plan& plan);

}  // namespace borderfield::p1546
