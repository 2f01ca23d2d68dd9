// From the path's length and heights to the field that the curves give (§2-§8).
#pragma once

#include "p1546/kernel/lookup.hpp"

namespace borderfield::p1546 {
namespace {

// §3
BORDERFIELD_INLINE Vec transmitter_height_m(Run at, Vec length_km) {
    const Vec ha = at(in::ha_m);
    const Vec heff = given_or(at(in::heff_m), ha);
    const Vec without_terrain =
        mix(given_or(ha, heff), heff, larger(mul_add(length_km, 1.0 / 12, -0.25), 0.0));
    const Vec near =
        select(at(in::terrain_known) > 0.0, given_or(at(in::hb_m), heff), without_terrain);
    const Vec on_land = select(length_km < 15.0, near, heff);
    return smaller(select(at(in::land_km) > 0.0, on_land, larger(heff, 3.0)), 3000.0);
}

// Which of the rarer steps some path of the block needs.
struct Needs {
    bool low_height;
    bool short_path;
};

BORDERFIELD_INLINE Needs measure_paths(const Columns& columns, Workspace& work) {
    Vec lowest_m = 10.0;
    Vec shortest_km = 1.0;
    for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Vec length_km = path_length_km(at);
        const Vec distance_km = larger(length_km, 1.0);
        const Vec log2_distance = log2(distance_km);
        const Vec slope_squared = mul_add(length_km, length_km, at(term::rise_squared_km2));
        const Vec log2_slope = 0.5 * log2(larger(slope_squared, tiny));
        at.put(work.distance_km, distance_km);
        at.put(work.log2_distance, log2_distance);
        at.put(work.max_dbuvm, free_space_dbuvm(log2_slope));
        at.put(work.slope_db, 20 * lg_2 * (log2_distance - log2_slope));  // §14
        shortest_km = select(length_km < 1.0, length_km, shortest_km);

        const Vec h1 = transmitter_height_m(at, length_km);
        at.put(work.h1_m, h1);
        lowest_m = select(h1 < 10.0, h1, lowest_m);
    });
    for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Vec log2_height = log2(0.1 * larger(at(work.h1_m), 3.0));
        at.put(work.log2_height, log2_height);
        at.put(work.cell, at(term::first_cell) + distance_cell(at(work.distance_km)) +
                              height_cell(log2_height));
    });
    return {any(lowest_m < 10.0), any(shortest_km < 1.0)};
}

// h1 >= 10 m, §4.1
template <class Lanes>
BORDERFIELD_INLINE Vec ordinary_field(Lanes at, const Lookup& cell, Vec log2_distance,
                                      Vec log2_height, Vec max_dbuvm) {
    return between_figures(at, max_dbuvm, [&](int time, int frequency) BORDERFIELD_LAMBDA {
        return smaller(cell.line(time, frequency, log2_distance).at(log2_height), max_dbuvm);
    });
}

// The land rule for 0 <= h1 < 10 m (§4.2), with equation (9) rearranged.
BORDERFIELD_INLINE Vec low_field(const HeightLine& line, Vec h1_m, Vec f_mhz, int frequency) {
    const Vec at_minus_10_m = for_figure(f_mhz, frequency, [](int index) BORDERFIELD_LAMBDA {
        return low_height_db(low_height_factor[index], low_height_angle_deg(-10.0));
    });
    return mul_add(at_minus_10_m - line.per_doubling, mul_add(h1_m, -0.05, 0.5), line.at_10_m);
}

// h1 < 10 m, §4.2 and §4.3 b)
BORDERFIELD_INLINE Vec low_land_field(Picked at, const Cell* cells, const Workspace& work) {
    const Vec h1 = at(work.h1_m);
    const Vec f = at(in::f_mhz);
    Vec sunken_db[2] = {0.0, 0.0};
    if (any(h1 < 0.0)) {
        const Vec angle = low_height_angle_deg(h1);
        for (int frequency = 0; frequency < 2; ++frequency) {
            const Vec factor =
                for_figure(f, frequency, [](int index) { return low_height_factor[index]; });
            sunken_db[frequency] = select(h1 < 0.0, low_height_db(factor, angle), 0.0);
        }
    }
    const Lookup cell(cells, at(work.cell));
    const Vec log2_distance = at(work.log2_distance);
    return between_figures(at, at(work.max_dbuvm), [&](int time, int frequency) BORDERFIELD_LAMBDA {
        return low_field(cell.line(time, frequency, log2_distance), larger(h1, 0.0), f, frequency) +
               sunken_db[frequency];
    });
}

BORDERFIELD_INLINE Vec sea_offset(Picked at) {
    return select(at(in::sea_type) > 0.0, 2 * surface_step, surface_step);
}

// Emax of a path that is all sea, §2
BORDERFIELD_INLINE Vec sea_max_dbuvm(Vec distance_km, Vec log2_distance, Vec rarity) {
    return free_space_dbuvm(log2_distance) + sea_enhancement_db(distance_km, rarity);
}

// 3 m <= h1 < 10 m, §4.2 (10) and (11)
Vec low_sea_field(Picked at, const Cell* cells, const Workspace& work, const Vec& distance_km,
                  const Vec& log2_distance) {
    const Vec h1 = larger(at(work.h1_m), 3.0);
    const Vec log2_height = at(work.log2_height);
    const Vec max_dbuvm = at(work.max_dbuvm);
    const Vec f = at(in::f_mhz);
    const Vec rarity = at(term::rarity);
    const Vec first_cell = at(term::first_cell) + sea_offset(at);
    const Lookup cell(cells, first_cell + distance_cell(distance_km));

    // Dh1 and D20, where 0.6 of the Fresnel zone is just clear from h1 and from 20 m.
    struct Clearance {
        Vec near_km, near_dbuvm, far_km, log2_far, weight;
    };
    const auto clearance = [&](int frequency) BORDERFIELD_LAMBDA -> Clearance {
        const auto nominal = [](int index) BORDERFIELD_LAMBDA { return frequencies_mhz[index]; };
        const auto far = [&](int index)
                             BORDERFIELD_LAMBDA { return d06_km(nominal(index), 20.0, 10.0); };
        const Vec near_km = d06_km(for_figure(f, frequency, nominal), h1, 10.0);
        const Vec log2_near = log2(near_km);
        const Vec log2_far = for_figure(
            f, frequency, [&](int index) BORDERFIELD_LAMBDA { return log2(far(index)); });
        return {near_km, sea_max_dbuvm(near_km, log2_near, rarity), for_figure(f, frequency, far),
                log2_far, (log2_distance - log2_near) / (log2_far - log2_near)};
    };
    const Clearance clear[2] = {clearance(0), clearance(1)};
    const Lookup far_cell[2] = {{cells, first_cell + distance_cell(clear[0].far_km)},
                                {cells, first_cell + distance_cell(clear[1].far_km)}};
    const Vec per_km = 1.0 / distance_km;

    return between_figures(at, max_dbuvm, [&](int time, int frequency) BORDERFIELD_LAMBDA {
        const Clearance& c = clear[frequency];
        const Vec at_far = far_cell[frequency].line(time, frequency, c.log2_far).at(log2_height);
        const HeightLine line = cell.line(time, frequency, log2_distance);
        const Vec beyond =
            mix(low_field(line, h1, f, frequency), line.at(log2_height), c.far_km * per_km);
        return select(distance_km <= c.near_km, max_dbuvm,
                      select(distance_km < c.far_km, mix(c.near_dbuvm, at_far, c.weight), beyond));
    });
}

BORDERFIELD_INLINE Vec d600_km(Vec h1_m) { return d06_km(600.0, larger(h1_m, 3.0), 10.0); }

// Under 100 MHz and nearer than D600, §6 (15)
BORDERFIELD_INLINE Vec near_vhf_sea_field(Picked at, const Cell* cells, const Workspace& work) {
    const Vec h1 = at(work.h1_m);
    const Vec far_km = d600_km(h1);
    const Vec log2_far = log2(far_km);
    const Vec log2_height = at(work.log2_height);
    const Lookup cell(cells, at(term::first_cell) + sea_offset(at) + distance_cell(far_km) +
                                 height_cell(log2_height));
    Vec at_far = ordinary_field(at, cell, log2_far, log2_height, at(work.max_dbuvm));
    if (any(h1 < 10.0)) {
        at_far = select(h1 < 10.0, low_sea_field(at, cells, work, far_km, log2_far), at_far);
    }
    // A path shorter than Df gets Emax at its own length, and a weight of 0.
    const Vec distance_km = at(work.distance_km);
    const Vec near_km = smaller(d06_km(at(in::f_mhz), larger(h1, 3.0), 10.0), distance_km);
    const Vec log2_near = log2(near_km);
    const Vec weight = (at(work.log2_distance) - log2_near) / larger(log2_far - log2_near, tiny);
    return mix(sea_max_dbuvm(near_km, log2_near, at(term::rarity)), at_far, weight);
}

// Raises `max_dbuvm` for the sea's share of each path, and fills `sea_dbuvm`.
BORDERFIELD_INLINE void find_sea_field(const Columns& columns, const Selection& over_sea,
                                       Needs needs, const Cell* cells, Workspace& work) {
    for_each(columns, over_sea, [&](Picked at) BORDERFIELD_LAMBDA {
        const Vec sea_km = at(in::sea_km);
        const Vec length_km = given_or<Vec>(at(in::land_km), 0.0) + sea_km;
        const Vec max_dbuvm =
            mul_add(sea_km / length_km, sea_enhancement_db(length_km, at(term::rarity)),
                    at(work.max_dbuvm));
        at.put(work.max_dbuvm, max_dbuvm);
        const Lookup cell(cells, at(work.cell) + sea_offset(at));
        at.put(work.sea_dbuvm,
               ordinary_field(at, cell, at(work.log2_distance), at(work.log2_height), max_dbuvm));
    });
    if (needs.low_height) {
        for_each_where(
            columns, [&](Run at) { return at(in::sea_km) > 0.0 && at(work.h1_m) < 10.0; },
            [&](Picked at) {
                at.put(work.sea_dbuvm, low_sea_field(at, cells, work, at(work.distance_km),
                                                     at(work.log2_distance)));
            });
    }
    if (may_hold(columns, in::f_mhz, [](double f) { return f < 100; })) {
        for_each_where(
            columns,
            [&](Run at) {
                const Mask vhf = at(in::sea_km) > 0.0 && at(in::f_mhz) < 100.0;
                return any(vhf) ? vhf && at(work.distance_km) < d600_km(at(work.h1_m)) : vhf;
            },
            [&](Picked at) { at.put(work.sea_dbuvm, near_vhf_sea_field(at, cells, work)); });
    }
}

BORDERFIELD_INLINE void find_land_field(const Columns& columns, Needs needs, const Cell* cells,
                                        Workspace& work) {
    for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Lookup cell(cells, at(work.cell));
        at.put(work.land_dbuvm, ordinary_field(at, cell, at(work.log2_distance),
                                               at(work.log2_height), at(work.max_dbuvm)));
    });
    if (needs.low_height) {
        for_each_where(
            columns, [&](Run at) { return at(in::land_km) > 0.0 && at(work.h1_m) < 10.0; },
            [&](Picked at) { at.put(work.land_dbuvm, low_land_field(at, cells, work)); });
    }
}

// Fills `curves_dbuvm`.
BORDERFIELD_INLINE void find_curve_field(const Columns& columns, Needs needs, const Cell* cells,
                                         Workspace& work) {
    const Selection over_sea(columns, [](Run at) { return at(in::sea_km) > 0.0; });
    if (over_sea.count > 0) find_sea_field(columns, over_sea, needs, cells, work);
    find_land_field(columns, needs, cells, work);

    for_all(columns,
            [&](Run at) BORDERFIELD_LAMBDA { at.put(work.curves_dbuvm, at(work.land_dbuvm)); });
    for_each(columns, over_sea, [&](Picked at) BORDERFIELD_LAMBDA {
        const Vec land_km = at(in::land_km);
        Vec field = at(work.sea_dbuvm);
        if (any(land_km > 0.0)) {
            const Vec land_share = land_km / (land_km + at(in::sea_km));
            field = select(land_km > 0.0, mixed_path_dbuvm(at(work.land_dbuvm), field, land_share),
                           field);
        }
        at.put(work.curves_dbuvm, field);
    });
}

}  // namespace
}  // namespace borderfield::p1546
