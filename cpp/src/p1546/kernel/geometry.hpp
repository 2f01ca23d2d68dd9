// The first step: each path's length, slope and transmitting height, and its patch of the figures.
#pragma once

#include "p1546/kernel/checks.hpp"
#include "p1546/kernel/lookup.hpp"
#include "p1546/kernel/terms.hpp"

namespace borderfield::p1546 {
namespace {

// The length at which the curves and most corrections are taken.
template <class Lanes>
Vec distance_km(Lanes at, const Workspace& work) {
    return max(at(work.length_km), 1.0);
}

// The h1 of §3, before it is clamped to its limits
Vec transmitter_height_m(Run at, Vec length_km, Mask has_land) {
    const Vec ha = at(in::ha_m);
    const Vec heff = given_or(at(in::heff_m), ha);
    Vec near = heff;
    if (at.block.with_hb) {
        near = given_or(at(in::hb_m), heff);
    }
    if (at.block.without_terrain) {
        const Vec weight =
            max(mul_add(length_km, 1.0 / h1_transition_km, -mean_from_km / h1_transition_km), 0.0);
        near = select(at(in::terrain_known) > 0.0, near, mix(given_or(ha, heff), heff, weight));
    }
    return select(length_km < mean_to_km && has_land, near, heff);
}

BORDERFIELD_STAGE void measure_paths(const Block& block, Workspace& work) {
    Screen screen;
    Vec shortest_km = 1.0;
    Vec lowest_m = 10.0;
    for_all(block, [&](Run at) {
        at.read_ahead(in::land_km, in::sea_km, in::ha_m, in::heff_m, in::tx_ground_m,
                      in::rx_ground_m);
        const Vec land_km = at(in::land_km);
        const Vec sea_km = at(in::sea_km);
        const Vec length_km = max_given(land_km, 0.0) + max_given(sea_km, 0.0);
        const Mask has_land = land_km > 0.0;
        screen.not_negative(land_km);
        screen.not_negative(sea_km);
        screen.not_negative(Limits<Real>::longest_km - length_km);
        screen.not_negative(at(in::ha_m) - Limits<Real>::above_zero);
        screen.not_huge(at, in::ha_m, in::heff_m, in::tx_ground_m, in::rx_ground_m);

        // A missing height becomes hugely negative. That sets `any_low`, which makes `find_invalid`
        // test the block's paths.
        const Vec height_m =
            min(max_given(transmitter_height_m(at, length_km, has_land), -huge), highest_h1_m);
        shortest_km = min(shortest_km, length_km);
        lowest_m = min(lowest_m, height_m);

        const Vec km = max(length_km, 1.0);
        const Vec at_sea_m = max(height_m, lowest_sea_h1_m);
        const Vec slope_squared_km2 = mul_add(length_km, length_km, RiseSquared::value(at));
        const Vec log2_height = log2(0.1 * at_sea_m);
        const Vec log2_distance = log2(km);
        const Vec max_dbuvm = free_space_of_square_dbuvm(log2(slope_squared_km2));
        const Vec land_offset =
            patch_offset(patch_at(at(term::first_patch) + height_patch(log2_height), km));
        const Vec sea_offset = land_offset + at(term::sea_offset);

        at.put(work.length_km, length_km);
        at.put(work.log2_distance, log2_distance);
        at.put(work.max_dbuvm, max_dbuvm);
        at.put(work.slope_db, max_dbuvm - free_space_dbuvm(log2_distance));  // §14
        at.put(work.h1_m, select(has_land, height_m, at_sea_m));
        at.put(work.log2_height, log2_height);
        store_offsets(at, land_offset, work.land_patch + at.start);
        store_offsets(at, sea_offset, work.sea_patch + at.start);
    });
    work.any_short = any(shortest_km < 1.0);
    work.any_low = any(lowest_m < 10.0);
    work.any_suspect = screen.suspects();
}

}  // namespace
}  // namespace borderfield::p1546
