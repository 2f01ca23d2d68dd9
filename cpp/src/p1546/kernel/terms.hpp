// The terms that depend on few inputs. Each is worked out once for a call if all paths share those
// inputs, and otherwise for each block.
#pragma once

#include "p1546/formulas.hpp"
#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

// The square of the antennas' difference in height, §14. Never quite 0, so that it has a logarithm.
template <class Lanes>
Vec rise_squared_km2(Lanes at) {
    const Vec ground_m = at(in::tx_ground_m) - at(in::rx_ground_m);
    const Vec rise_km = 1e-3 * (at(in::ha_m) - at(in::h2_m) + where(given(ground_m), ground_m));
    return max_given(rise_km * rise_km, tiny<Real>);
}

// The terrain clearance correction of §11, or 0 without its angle.
template <class Lanes>
Vec terrain_clearance_db(Lanes at) {
    const Vec tca = at(in::tca_deg);
    return where(given(tca), clearance_db(at(term::clearance_reference_db), at(term::root_f), tca));
}

// A term that one step uses gets no column: if it varies, that step works it out through `value`.
template <term::Term id>
struct AtUse {
    template <class Lanes>
    static Vec formula(Lanes at) {
        return id == term::clearance_db ? terrain_clearance_db(at) : rise_squared_km2(at);
    }

    template <class Lanes>
    static Vec value(Lanes at) {
        return varies(at.block, id) ? formula(at) : at(id);
    }

    Vec operator()(Run at) const { return formula(at); }
};

using Clearance = AtUse<term::clearance_db>;
using RiseSquared = AtUse<term::rise_squared_km2>;

// The correction for the percentage of locations, §12.
template <class Lanes>
Vec location_db(Lanes at) {
    const Vec area = at(in::rx_area);
    Vec spread_db =
        select(area > suburban_area, 8.0, select(area == suburban_area, 10.0, rural_spread_db));
    const Mask known = at(in::terrain_known) > 0.0;
    if (any(known)) {
        spread_db = select(known, location_spread_db(at(in::f_mhz), at(in::wa_m)), spread_db);
    }
    return at(term::location_deviate) * spread_db;
}

// False where the mast is so far above the clutter that J(v) of §10 is 0. The test takes atan(x) as
// 45 x degrees, which understates it up to x = 1. Past that, v is under -2 at any frequency.
Mask near_tx_clutter(Run at) {
    const Vec above_m = at(in::ha_m) - at(in::r1_m);
    return above_m * fabs(above_m) * at(in::f_mhz) <
           knife_edge_min_v * knife_edge_min_v /
               (clutter_v_factor * clutter_v_factor * 45 / clutter_distance_m);
}

// A term that is 0 except where a condition holds, and is worked out only there.
template <class Condition, class Formula>
struct Sparse {
    Condition applies;
    Formula formula;
};

template <class Condition, class Formula>
Sparse(Condition, Formula) -> Sparse<Condition, Formula>;

template <class Formula>
Vec shared_value(Run at, const Formula& formula) {
    return formula(at);
}

template <class Condition, class Formula>
Vec shared_value(Run at, const Sparse<Condition, Formula>& term) {
    return any(term.applies(at)) ? term.formula(at) : 0.0;
}

template <class Formula>
void fill(const Block& block, Real* values, const Formula& formula) {
    for_all(block, [&](Run at) { at.put(values, formula(at)); });
}

template <class Condition, class Formula>
void fill(const Block& block, Real* values, const Sparse<Condition, Formula>& term) {
    for_each_where(
        block,
        [&](Run at) {
            at.put(values, 0.0);
            return term.applies(at);
        },
        [&](Picked at) { at.put(values, term.formula(at)); });
}

template <term::Term id>
void fill(const Block&, Real*, AtUse<id>) {}

// Calls `define(term, the inputs that it depends on, formula)` for each term. A term comes after
// those that its formula reads.
template <class Define>
void define_terms(const Block& block, const Define& define) {
    define(term::log2_f, set_of(in::f_mhz), [](Run at) { return log2(at(in::f_mhz)); });
    define(term::root_f, set_of(in::f_mhz), [](Run at) { return sqrt(at(in::f_mhz)); });
    define(term::frequency_weight, set_of(in::f_mhz),
           [](Run at) { return frequency_weight(at(in::f_mhz), at(term::log2_f)).weight; });
    define(term::clearance_reference_db, set_of(in::f_mhz),
           [](Run at) { return clearance_reference_db(at(term::root_f)); });

    define(term::lg_50_over_t, set_of(in::time_pct),
           [](Run at) { return lg_50_over(at(in::time_pct)); });
    // The index of the nominal time at or below t. Even 50 % has its own, so that no nominal time
    // needs a second figure.
    define(term::time_index, set_of(in::time_pct), [](Run at) {
        const Vec time = at(in::time_pct);
        return select(time < times_pct[1], 0.0, select(time < times_pct[2], 1.0, 2.0));
    });
    define(term::time_weight, set_of(in::time_pct),
           Sparse{[](Run at) {
                      const Vec time = at(in::time_pct);
                      return time > times_pct[0] && time < times_pct[2] && !(time == times_pct[1]);
                  },
                  [](auto at) {
                      return time_weight(at(in::time_pct), at(term::lg_50_over_t)).weight;
                  }});
    define(term::first_patch, set_of(in::f_mhz, in::time_pct), [](Run at) {
        const Vec frequency_index = frequency_weight(at(in::f_mhz), at(term::log2_f)).lower;
        return mul_add(frequency_index, frequency_step, at(term::time_index) * time_step);
    });
    define(term::sea_offset, set_of(in::sea_type), [](Run at) {
        constexpr double step = surface_step * pair_words;
        return select(at(in::sea_type) > 0.0, 2 * step, step);
    });
    define(term::troposcatter_base_dbuvm, set_of(in::f_mhz, in::time_pct), [](Run at) {
        return troposcatter_base_dbuvm(at(term::log2_f), at(term::lg_50_over_t));
    });

    // A correction whose own input is absent from all paths is 0, whatever else varies.
    const auto if_given = [&](unsigned id, std::uint64_t others) {
        return may_hold(block, id, [](Real x) { return given(x); }) ? set_of(id) | others : 0;
    };
    define(term::clearance_db, if_given(in::tca_deg, set_of(in::f_mhz)), Clearance{});
    define(term::rural_gain_db, set_of(in::f_mhz, in::h2_m),
           [](Run at) { return height_gain_db(at(term::log2_f), 0.1 * at(in::h2_m)); });
    define(term::tx_clutter_db, if_given(in::r1_m, set_of(in::f_mhz, in::ha_m)),
           Sparse{[](Run at) { return near_tx_clutter(at); },
                  [](auto at) {
                      return -clutter_loss_db(at(term::root_f), at(in::r1_m) - at(in::ha_m));
                  }});

    define(term::location_deviate, set_of(in::location_pct),
           Sparse{[](Run at) { return fabs(at(in::location_pct) - 50.0) > 0.0; },
                  [](auto at) { return qi(at(in::location_pct)); }});
    const bool off_median =
        may_hold(block, in::location_pct, [](Real q) { return q < 50 || q > 50; });
    define(term::location_db,
           off_median
               ? set_of(in::location_pct, in::rx_area, in::terrain_known, in::wa_m, in::f_mhz)
               : 0,
           Sparse{[](Run at) { return varies_with_location(at); },
                  [](auto at) { return location_db(at); }});

    define(term::rise_squared_km2,
           if_given(in::ha_m, set_of(in::h2_m, in::tx_ground_m, in::rx_ground_m)), RiseSquared{});
    define(term::power_db, set_of(in::erp_kw),
           [](Run at) { return 10 * lg_2 * log2(given_or<Vec>(at(in::erp_kw), 1.0)); });
}

BORDERFIELD_STAGE void prepare(Plan& plan) {
    Block& block = plan.block;
    std::uint64_t varying = 0;
    for (unsigned id = 0; id < in::count; ++id) varying |= set_of(id) & block.index_mask[id];
    define_terms(block, [&](unsigned id, std::uint64_t sources, const auto& formula) {
        if (varying & sources) {
            block.index_mask[id] = ~std::size_t{0};
        } else {
            shared_value(Run{block, 0}, formula).store(plan.shared[id]);
        }
    });
    block.between_times =
        may_hold(block, term::time_weight, [](Real weight) { return weight > 0; });
    block.with_hb = may_hold(block, in::hb_m, [](Real hb) { return given(hb); });
    block.without_terrain =
        may_hold(block, in::terrain_known, [](Real known) { return !(known > 0); });
}

BORDERFIELD_STAGE void add_varying_terms(Block& block, Workspace& work) {
    define_terms(block, [&](unsigned id, std::uint64_t, const auto& formula) {
        if (!varies(block, id)) return;
        Real* values = work.terms[id - in::count];
        fill(block, values, formula);
        block.values[id] = values;
    });
}

}  // namespace
}  // namespace borderfield::p1546
