// The second step: from the path's length and heights to the field that the curves give (§2-§8).
#pragma once

#include "p1546/kernel/geometry.hpp"

namespace borderfield::p1546 {
namespace {

// The `lines_at` argument of `between_figures`, for the paths' own lengths and heights.
template <class Lanes>
auto own_lines(Lanes at, Patches patches, const PatchOffset<Real>* offsets, const Workspace& work) {
    return [=, log2_distance = at(work.log2_distance)](int time) {
        return look_up_lines(patches, time, at, offsets, log2_distance);
    };
}

// The field for h1 >= 10 m, §4.1
template <class Lanes, class LinesAt>
Vec ordinary_dbuvm(Lanes at, const LinesAt& lines_at, Vec log2_height, Vec max_dbuvm) {
    return between_figures(at, max_dbuvm, lines_at, [&](const HeightLine& line, int, int) {
        return min(line.at(log2_height), max_dbuvm);
    });
}

// The land rule for 0 <= h1 < 10 m (§4.2), with equation (9) rearranged.
Vec low_dbuvm(const HeightLine& line, Vec h1_m, Vec f_mhz, int frequency) {
    const Vec at_minus_10_m = for_figure(f_mhz, frequency, [](int index) {
        return low_height_db(low_height_factor[index], low_height_angle_deg(-10.0));
    });
    return mul_add(at_minus_10_m - line.per_doubling, mul_add(h1_m, -0.05, 0.5), line.at_10_m);
}

// The land field for h1 < 10 m, §4.2 and §4.3 b)
Vec low_land_dbuvm(Picked at, Patches patches, const Workspace& work) {
    const Vec h1 = at(work.h1_m);
    const Vec f = at(in::f_mhz);
    Vec negative_h1_db[2] = {0.0, 0.0};
    if (any(h1 < 0.0)) {
        const Vec angle = low_height_angle_deg(h1);
        for (int frequency = 0; frequency < 2; ++frequency) {
            const Vec factor =
                for_figure(f, frequency, [](int index) { return low_height_factor[index]; });
            negative_h1_db[frequency] = select(h1 < 0.0, low_height_db(factor, angle), 0.0);
        }
    }
    return between_figures(at, at(work.max_dbuvm), own_lines(at, patches, work.land_patch, work),
                           [&](const HeightLine& line, int, int frequency) {
                               return low_dbuvm(line, max(h1, 0.0), f, frequency) +
                                      negative_h1_db[frequency];
                           });
}

// Emax of a path that is all sea, §2
Vec sea_max_dbuvm(Vec distance_km, Vec log2_distance, Vec lg_50_over_t) {
    return free_space_dbuvm(log2_distance) + sea_enhancement_db(distance_km, lg_50_over_t);
}

// The sea field for 3 m <= h1 < 10 m, §4.2 (10) and (11)
BORDERFIELD_STAGE Vec low_sea_dbuvm(Picked at, Patches patches, const Workspace& work,
                                    const Vec& km, const Vec& log2_km) {
    const Vec h1 = max(at(work.h1_m), lowest_sea_h1_m);
    const Vec log2_height = at(work.log2_height);
    const Vec max_dbuvm = at(work.max_dbuvm);
    const Vec f = at(in::f_mhz);
    const Vec lg_50_over_t = at(term::lg_50_over_t);
    const Vec first_patch = at(term::first_patch);

    // Dh1 and D20, where 0.6 of the Fresnel zone is just clear from h1 and from 20 m.
    struct Fresnel {
        Vec near_km, near_dbuvm, far_km, weight;
        SeaPatches far_patches;
    };
    const auto fresnel = [&](int frequency) -> Fresnel {
        const auto nominal = [](int index) { return frequencies_mhz[index]; };
        const auto far = [&](int index) { return d06_km(nominal(index), 20.0, 10.0); };
        const Vec near_km = d06_km(for_figure(f, frequency, nominal), h1, 10.0);
        const Vec far_km = for_figure(f, frequency, far);
        const Vec log2_near = log2(near_km);
        const Vec log2_far = for_figure(f, frequency, [&](int index) { return log2(far(index)); });
        return {near_km,
                sea_max_dbuvm(near_km, log2_near, lg_50_over_t),
                far_km,
                (log2_km - log2_near) / (log2_far - log2_near),
                {at, first_patch, far_km, log2_far}};
    };
    const Fresnel zones[2] = {fresnel(0), fresnel(1)};
    const SeaPatches own_patches(at, first_patch, km, log2_km);
    const Vec per_km = 1.0 / km;

    return between_figures(
        at, max_dbuvm, [&](int time) { return own_patches.lines(patches, time); },
        [&](const HeightLine& line, int time, int frequency) {
            const Fresnel& zone = zones[frequency];
            const Vec at_far =
                zone.far_patches.lines(patches, time).at_frequency[frequency].at(log2_height);
            const Vec beyond =
                mix(low_dbuvm(line, h1, f, frequency), line.at(log2_height), zone.far_km * per_km);
            return select(
                km <= zone.near_km, max_dbuvm,
                select(km < zone.far_km, mix(zone.near_dbuvm, at_far, zone.weight), beyond));
        });
}

// It must equal `near_km` of the 600 MHz figure above to the last bit, as the field steps there.
Vec d600_km(Vec h1_m) { return d06_km(Vec(frequencies_mhz[1]), max(h1_m, lowest_sea_h1_m), 10.0); }

// The sea field under 100 MHz and nearer than D600, §6 (15)
Vec near_vhf_sea_dbuvm(Picked at, Patches patches, const Workspace& work) {
    const Vec h1 = at(work.h1_m);
    const Vec far_km = d600_km(h1);
    const Vec log2_far = log2(far_km);
    const Vec log2_height = at(work.log2_height);
    const SeaPatches far_patches(at, at(term::first_patch) + height_patch(log2_height), far_km,
                                 log2_far);
    Vec at_far = ordinary_dbuvm(
        at, [&](int time) { return far_patches.lines(patches, time); }, log2_height,
        at(work.max_dbuvm));
    if (any(h1 < 10.0)) {
        at_far = select(h1 < 10.0, low_sea_dbuvm(at, patches, work, far_km, log2_far), at_far);
    }
    // A path shorter than Df gets Emax at its own length, and a weight of 0.
    const Vec km = distance_km(at, work);
    const Vec near_km = min(d06_km(at(in::f_mhz), max(h1, lowest_sea_h1_m), 10.0), km);
    const Vec log2_near = log2(near_km);
    const Vec weight = (at(work.log2_distance) - log2_near) / max(log2_far - log2_near, tiny<Real>);
    return mix(sea_max_dbuvm(near_km, log2_near, at(term::lg_50_over_t)), at_far, weight);
}

// Raises `max_dbuvm` for the sea's share of each path, and fills `sea_dbuvm`.
BORDERFIELD_STAGE void find_sea_field(const Block& block, const Selection& over_sea,
                                      Patches patches, Workspace& work) {
    for_each(block, over_sea, [&](Picked at) {
        prefetch_patches(at, patches, work.sea_patch);
        const Vec length_km = at(work.length_km);
        const Vec sea_share = at(in::sea_km) / length_km;
        sea_share.store(work.sea_share + (at.paths - over_sea.paths));
        const Vec max_dbuvm = mul_add(
            sea_share, sea_enhancement_db(length_km, at(term::lg_50_over_t)), at(work.max_dbuvm));
        at.put(work.max_dbuvm, max_dbuvm);
        at.put(work.sea_dbuvm, ordinary_dbuvm(at, own_lines(at, patches, work.sea_patch, work),
                                              at(work.log2_height), max_dbuvm));
    });
    if (work.any_low) {
        for_each_where(
            block, [&](Run at) { return at(in::sea_km) > 0.0 && at(work.h1_m) < 10.0; },
            [&](Picked at) {
                at.put(work.sea_dbuvm, low_sea_dbuvm(at, patches, work, distance_km(at, work),
                                                     at(work.log2_distance)));
            });
    }
    if (may_hold(block, in::f_mhz, [](Real f) { return f < frequencies_mhz[0]; })) {
        for_each_where(
            block,
            [&](Run at) {
                const Mask vhf = at(in::sea_km) > 0.0 && at(in::f_mhz) < frequencies_mhz[0];
                return any(vhf) ? vhf && distance_km(at, work) < d600_km(at(work.h1_m)) : vhf;
            },
            [&](Picked at) { at.put(work.sea_dbuvm, near_vhf_sea_dbuvm(at, patches, work)); });
    }
}

BORDERFIELD_STAGE void find_land_field(const Block& block, Patches patches, Workspace& work) {
    for_all(block, [&](Run at) {
        const Run next{block, at.start + lanes};
        if (next.start < block.count) prefetch_patches(next, patches, work.land_patch);
        const Vec field = ordinary_dbuvm(at, own_lines(at, patches, work.land_patch, work),
                                         at(work.log2_height), at(work.max_dbuvm));
        at.put(work.curves_dbuvm, field);
    });
    if (work.any_low) {
        for_each_where(
            block, [&](Run at) { return at(in::land_km) > 0.0 && at(work.h1_m) < 10.0; },
            [&](Picked at) { at.put(work.curves_dbuvm, low_land_dbuvm(at, patches, work)); });
    }
}

// Fills `curves_dbuvm` with the land field, the sea field or their mix (§8).
BORDERFIELD_STAGE void find_curve_field(const Block& block, Patches patches, Workspace& work) {
    const Selection over_sea(block, [](Run at) { return at(in::sea_km) > 0.0; });
    if (over_sea.count > 0) find_sea_field(block, over_sea, patches, work);
    find_land_field(block, patches, work);

    for_each(block, over_sea, [&](Picked at) {
        const std::size_t packed = at.paths - over_sea.paths;
        const Vec land_share = 1.0 - Vec::load(work.sea_share + packed);
        const Vec land = at(work.curves_dbuvm);
        land.store(work.land_dbuvm + packed);
        Vec field = at(work.sea_dbuvm);
        if (any(land_share > 0.0)) {
            field = select(land_share > 0.0, mixed_path_dbuvm(land, field, land_share), field);
        }
        at.put(work.curves_dbuvm, field);
    });
}

}  // namespace
}  // namespace borderfield::p1546
