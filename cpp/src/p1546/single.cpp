// One path goes through the same kernel as a batch, and so gets the same result to the last bit.
#include "p1546/batch.hpp"
#include "p1546/faults.hpp"
#include "p1546/formulas.hpp"

namespace borderfield::p1546 {
namespace {

struct SinglePath {
    const Kernel& kernel;
    Plan plan;
    Block block;
    Workspace work;
    bool valid = true;

    SinglePath(const Values& path, const Options& options)
        : kernel(kernel_for(options.simd ? *options.simd : simd_level())) {
        make_plan(kernel, path.data(), 0, plan);
        block.count = 1;
        for (unsigned id = 0; id < in::count; ++id) valid &= !out_of_range(ranges[id], path[id]);
        std::uint8_t invalid[block_size];
        valid = valid && kernel.find_invalid(plan, block, invalid) == 0;
        if (!valid && options.errors == OnError::raise) path_fault(path.data()).raise(std::nullopt);
    }

    double predict(Quantity quantity) {
        if (!valid) return not_given;
        double results[max_lanes];
        kernel.predict(plan, block, work, quantity, results);
        return results[0];
    }
};

}  // namespace

double predict(const Values& path, Quantity quantity, const Options& options) {
    return SinglePath(path, options).predict(quantity);
}

Steps steps(const Values& path) {
    SinglePath run(path, {});
    const Workspace& work = run.work;
    const auto get = [&](unsigned id) { return run.plan.shared[id][0]; };
    const auto only_if = [](bool applies, const double& value) {
        return applies ? value : not_given;
    };

    Steps steps;
    steps.lb_db = run.predict(Quantity::basic_loss);
    steps.e_dbuvm = run.predict(Quantity::field_strength);
    steps.e_1kw_dbuvm = steps.e_dbuvm - get(term::power_db);
    steps.distance_km = path_length_km(get);
    steps.h1_m = work.h1_m[0];
    steps.max_dbuvm = work.max_dbuvm[0];
    steps.land_dbuvm = only_if(get(in::land_km) > 0, work.land_dbuvm[0]);
    steps.sea_dbuvm = only_if(get(in::sea_km) > 0, work.sea_dbuvm[0]);
    steps.curves_dbuvm = work.curves_dbuvm[0];
    steps.clearance_db = only_if(given(get(in::tca_deg)), get(term::clearance_db));

    const double horizons_deg = get(in::theta_eff1_deg) + get(in::theta_eff2_deg);
    steps.scatter_angle_deg =
        only_if(given(horizons_deg), scatter_angle_deg(work.distance_km[0], horizons_deg));
    steps.troposcatter_dbuvm = troposcatter_dbuvm(get(term::troposcatter_base_dbuvm),
                                                  work.log2_distance[0], steps.scatter_angle_deg);
    steps.rx_clutter_height_m =
        get(in::rx_area) > rural_area
            ? rx_clutter_height_m(work.distance_km[0], steps.h1_m, given_or(get(in::r2_m), 10.0))
            : 10.0;
    steps.rx_height_db = work.rx_height_db[0];
    steps.tx_clutter_db = only_if(given(get(in::r1_m) + get(in::ha_m)), get(term::tx_clutter_db));
    steps.slope_db = only_if(given(get(in::ha_m)), work.slope_db[0]);
    steps.short_path_dbuvm = only_if(steps.distance_km < 1, work.corrected_dbuvm[0]);
    steps.location_db = only_if(varies_with_location(get), get(term::location_db));
    return steps;
}

}  // namespace borderfield::p1546
