// The last step: from the field of the curves to the result (§9-§17).
#pragma once

#include "p1546/kernel/geometry.hpp"

namespace borderfield::p1546 {
namespace {

// Sets the term `rx_height_db`, §9.
BORDERFIELD_STAGE void find_receiver_correction(Block& block, Workspace& work) {
    const bool at_sea = may_hold(block, in::rx_area, [](Real area) { return area == sea_area; });
    const bool in_town = may_hold(block, in::rx_area, [](Real area) { return area > rural_area; });
    block.values[term::rx_height_db] = block.values[term::rural_gain_db];
    block.index_mask[term::rx_height_db] = block.index_mask[term::rural_gain_db];
    if (!at_sea && !in_town) return;

    Real* gain_db = work.terms[term::rx_height_db - in::count];
    block.values[term::rx_height_db] = gain_db;
    block.index_mask[term::rx_height_db] = ~std::size_t{0};
    for_each_where(
        block,
        [&](Run at) {
            at.put(gain_db, at(term::rural_gain_db));
            return at(in::rx_area) == sea_area && at(in::h2_m) < 10.0;
        },
        [&](Picked at) {
            const Vec share = sea_receiver_share(at(in::f_mhz), at(work.h1_m), at(in::h2_m),
                                                 distance_km(at, work));
            at.put(gain_db, share * at(term::rural_gain_db));
        });
    for_each_where(
        block, [](Run at) { return at(in::rx_area) > rural_area; },
        [&](Picked at) {
            const Vec clutter_m = rx_clutter_height_m(distance_km(at, work), at(work.h1_m),
                                                      given_or<Vec>(at(in::r2_m), default_r2_m));
            at.put(gain_db, cluttered_receiver_db(at(term::log2_f), at(term::root_f), at(in::h2_m),
                                                  clutter_m));
        });
}

// The field after §11, §13, §9, §10 and §14, in that order.
template <class Lanes>
Vec corrected_dbuvm(Lanes at, const Workspace& work, Vec slope_db) {
    const Vec cleared = at(work.curves_dbuvm) + Clearance::value(at);
    // Without both horizon angles this is NaN, and so takes no part.
    const Vec scattered = troposcatter_dbuvm(
        at(term::troposcatter_base_dbuvm), at(work.log2_distance),
        scatter_angle_deg(distance_km(at, work), at(in::theta_eff1_deg) + at(in::theta_eff2_deg)));
    return max_given(scattered, cleared) +
           (at(term::rx_height_db) + at(term::tx_clutter_db) + slope_db);
}

// Adds the correction for locations (§12), limits the field to Emax, and gives the quantity wanted.
template <class Lanes>
Vec result(Lanes at, const Workspace& work, Vec field_dbuvm, Quantity quantity) {
    const Vec field = min(field_dbuvm + at(term::location_db), at(work.max_dbuvm));
    return quantity == Quantity::basic_loss ? basic_loss_db(field, at(term::log2_f))
                                            : field + at(term::power_db);
}

BORDERFIELD_STAGE void correct_paths(const Block& block, Workspace& work, Quantity quantity,
                                     Real* out) {
    Screen screen;
    for_all(block, [&](Run at) {
        at.read_ahead(in::tca_deg, in::theta_eff1_deg, in::theta_eff2_deg);
        screen.not_huge(at, in::tca_deg, in::theta_eff1_deg, in::theta_eff2_deg);
        at.put(out, result(at, work, corrected_dbuvm(at, work, at(work.slope_db)), quantity));
    });
    work.any_suspect |= screen.suspects();
}

// A path under 1 km lies between the field at 1 km and free space, which it reaches at 40 m (§15).
BORDERFIELD_STAGE void correct_short_paths(const Block& block, Workspace& work, Quantity quantity,
                                           Real* out) {
    const Selection short_paths(block, [&](Run at) { return at(work.length_km) < 1.0; });
    for_each(block, short_paths, [&](Picked at) {
        const Vec length_km = at(work.length_km);
        const Vec rise_squared = RiseSquared::value(at);
        const Vec at_1_km = corrected_dbuvm(at, work, slope_at_1_km_db(rise_squared));
        const Vec free_km = min(length_km, free_space_km);
        const Vec free_squared = mul_add(free_km, free_km, rise_squared);
        const Vec per_km2 = 1.0 / free_squared;
        const Vec weight =
            log2(mul_add((length_km - free_km) * (length_km + free_km), per_km2, 1.0)) /
            max(log2(mul_add(1.0 - free_km * free_km, per_km2, 1.0)), tiny<Real>);
        const Vec field = mix(free_space_of_square_dbuvm(log2(free_squared)), at_1_km, weight);
        field.store(work.short_dbuvm + (at.paths - short_paths.paths));
        at.put(out, result(at, work, field, quantity));
    });
}

}  // namespace
}  // namespace borderfield::p1546
