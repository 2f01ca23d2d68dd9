// The terms that depend on few inputs: once for a call if all paths share those, else per block.
#pragma once

#include "p1546/formulas.hpp"
#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

template <class... Ids>
constexpr std::uint64_t set_of(Ids... ids) {
    return ((std::uint64_t{1} << ids) | ...);
}

// The square of the antennas' difference in height, §14
BORDERFIELD_INLINE Vec rise_squared_km2(Run at) {
    const Vec ground_m = given_or<Vec>(at(in::tx_ground_m) - at(in::rx_ground_m), 0.0);
    const Vec rise_m = given_or<Vec>(at(in::ha_m) - at(in::h2_m) + ground_m, 0.0);
    return 1e-6 * rise_m * rise_m;
}

// §12
BORDERFIELD_INLINE Vec location_db(Run at) {
    const Mask applies = varies_with_location(at);
    if (!any(applies)) return 0.0;
    const Vec area = at(in::rx_area);
    Vec spread_db = select(area > suburban_area, 8.0, select(area == suburban_area, 10.0, 12.0));
    const Mask known = at(in::terrain_known) > 0.0;
    if (any(known && applies)) {
        spread_db = select(known, location_spread_db(at(in::f_mhz), at(in::wa_m)), spread_db);
    }
    return select(applies, at(term::location_deviate) * spread_db, 0.0);
}

// Calls `define(term, what it depends on, formula)` for each term, in an order that works.
template <class Define>
BORDERFIELD_INLINE void define_terms(const Columns& columns, const Define& define) {
    define(term::log2_f, set_of(in::f_mhz), [](Run at) { return log2(at(in::f_mhz)); });
    define(term::root_f, set_of(in::f_mhz), [](Run at) { return sqrt(at(in::f_mhz)); });
    define(term::frequency_weight, set_of(in::f_mhz),
           [](Run at) { return frequency_weight(at(in::f_mhz), at(term::log2_f)).weight; });
    define(term::clearance_reference_db, set_of(in::f_mhz),
           [](Run at) { return clearance_reference_db(at(term::root_f)); });

    define(term::rarity, set_of(in::time_pct),
           [](Run at) { return time_rarity(at(in::time_pct)); });
    // 50 % starts from its own figure, so that no nominal time needs a second one.
    define(term::time_index, set_of(in::time_pct), [](Run at) {
        const Vec time = at(in::time_pct);
        return select(time < 10.0, 0.0, select(time < 50.0, 1.0, 2.0));
    });
    define(term::time_weight, set_of(in::time_pct), [](Run at) {
        const Vec time = at(in::time_pct);
        return select(time < 50.0, time_weight(time, at(term::rarity)).weight, 0.0);
    });
    define(term::first_cell, set_of(in::f_mhz, in::time_pct), [](Run at) {
        const Vec frequency_index = frequency_weight(at(in::f_mhz), at(term::log2_f)).lower;
        return mul_add(frequency_index, frequency_step, at(term::time_index) * time_step);
    });
    define(term::troposcatter_base_dbuvm, set_of(in::f_mhz, in::time_pct),
           [](Run at) { return troposcatter_base_dbuvm(at(term::log2_f), at(term::rarity)); });

    // A correction whose own input is absent from all paths is 0, whatever else varies.
    const auto if_given = [&](unsigned id, std::uint64_t others) {
        return may_hold(columns, id, [](double x) { return given(x); }) ? set_of(id) | others : 0;
    };
    define(term::clearance_db, if_given(in::tca_deg, set_of(in::f_mhz)), [](Run at) -> Vec {
        const Vec tca = at(in::tca_deg);
        if (!any(given(tca))) return 0.0;
        return select(given(tca),
                      clearance_db(at(term::clearance_reference_db), at(term::root_f), tca), 0.0);
    });
    define(term::rural_gain_db, set_of(in::f_mhz, in::h2_m),
           [](Run at) { return height_gain_db(at(term::log2_f), 0.1 * at(in::h2_m)); });
    define(term::tx_clutter_db, if_given(in::r1_m, set_of(in::f_mhz, in::ha_m)), [](Run at) -> Vec {
        const Vec depth_m = at(in::r1_m) - at(in::ha_m);
        if (!any(given(depth_m))) return 0.0;
        return select(given(depth_m), -clutter_loss_db(at(term::root_f), depth_m), 0.0);
    });

    define(term::location_deviate, set_of(in::location_pct), [](Run at) -> Vec {
        const Vec location = at(in::location_pct);
        return any(fabs(location - 50.0) > 0.0) ? qi(location) : 0.0;
    });
    const bool off_median =
        may_hold(columns, in::location_pct, [](double q) { return q < 50 || q > 50; });
    define(term::location_db,
           off_median
               ? set_of(in::location_pct, in::rx_area, in::terrain_known, in::wa_m, in::f_mhz)
               : 0,
           [](Run at) { return location_db(at); });

    define(term::rise_squared_km2,
           if_given(in::ha_m, set_of(in::h2_m, in::tx_ground_m, in::rx_ground_m)),
           [](Run at) { return rise_squared_km2(at); });
    define(term::power_db, set_of(in::erp_kw),
           [](Run at) { return 10 * lg_2 * log2(given_or<Vec>(at(in::erp_kw), 1.0)); });
}

void prepare(Plan& plan) {
    // Until their terms are marked below, varying inputs read as the placeholders in `shared`.
    Block block{};
    block.count = 1;
    for (unsigned id = 0; id < in::count; ++id) block.inputs[id] = plan.shared[id];
    const Columns columns(plan, block);
    define_terms(columns, [&](unsigned id, std::uint64_t sources, const auto& formula) {
        if (plan.varying & sources) {
            plan.varying |= set_of(id);
        } else {
            formula(Run{columns, 0}).store(plan.shared[id]);
        }
    });
}

BORDERFIELD_INLINE void add_varying_terms(const Plan& plan, Columns& columns, Workspace& work) {
    define_terms(columns, [&](unsigned id, std::uint64_t, const auto& formula) BORDERFIELD_LAMBDA {
        if (!(plan.varying & set_of(id))) return;
        double* values = work.terms[id - in::count];
        for_all(columns, [&](Run at) BORDERFIELD_LAMBDA { at.put(values, formula(at)); });
        columns.set(id, values);
    });
}

}  // namespace
}  // namespace borderfield::p1546
