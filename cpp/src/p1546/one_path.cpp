// One path goes through the same kernel as a batch, and so gets the same result to the last bit.
#include "p1546/batch.hpp"
#include "p1546/errors.hpp"
#include "p1546/formulas.hpp"

namespace borderfield::p1546 {
namespace {

template <class Real>
struct OnePath {
    PlanOf<Real> plan;
    WorkspaceOf<Real> work;
    double result;  // NaN if the path is invalid

    OnePath(const Values& path, Quantity quantity, const Options& options) {
        const auto& kernel = kernel_for<Real>(options.simd ? *options.simd : simd_level(), 1);
        Real results[max_lanes<Real>];
        make_plan(kernel, path.data(), 0, plan);
        kernel.predict(plan, plan.block, work, quantity, results);

        PathIndex invalid[max_lanes<Real>];
        bool valid = kernel.find_invalid(plan.block, work, invalid) == 0;
        for (unsigned id = 0; id < in::count; ++id) valid &= is_within<Real>(id, path[id]);
        result = valid ? results[0] : not_given;
    }
};

}  // namespace

double predict(const Values& path, Quantity quantity, const Options& options) {
    double result = not_given;
    if (options.precision == Precision::single)
        result = OnePath<float>(path, quantity, options).result;
    if (!given(result)) result = OnePath<double>(path, quantity, options).result;
    if (!given(result) && options.errors == OnError::raise)
        path_error(path.data()).raise(std::nullopt);
    return result;
}

Steps steps(const Values& path) {
    const double loss_db = predict(path, Quantity::basic_loss, {});  // throws for an invalid path
    const OnePath<double> run(path, Quantity::field_strength, {});
    const auto& work = run.work;
    const auto get = [&](unsigned id) { return run.plan.block.values[id][0]; };
    const auto only_if = [](bool applies, const double& value) {
        return applies ? value : not_given;
    };

    Steps steps;
    steps.e_dbuvm = run.result;
    steps.e_1kw_dbuvm = steps.e_dbuvm - get(term::power_db);
    steps.lb_db = loss_db;
    steps.distance_km = path_length_km(get);
    steps.h1_m = work.h1_m[0];
    steps.max_dbuvm = work.max_dbuvm[0];
    steps.land_dbuvm = only_if(get(in::land_km) > 0,
                               get(in::sea_km) > 0 ? work.land_dbuvm[0] : work.curves_dbuvm[0]);
    steps.sea_dbuvm = only_if(get(in::sea_km) > 0, work.sea_dbuvm[0]);
    steps.curves_dbuvm = work.curves_dbuvm[0];
    steps.clearance_db = only_if(given(get(in::tca_deg)), get(term::clearance_db));

    const double distance_km = max(steps.distance_km, 1.0);
    const double horizons_deg = get(in::theta_eff1_deg) + get(in::theta_eff2_deg);
    steps.scatter_angle_deg =
        only_if(given(horizons_deg), scatter_angle_deg(distance_km, horizons_deg));
    steps.troposcatter_dbuvm = troposcatter_dbuvm(get(term::troposcatter_base_dbuvm),
                                                  work.log2_distance[0], steps.scatter_angle_deg);
    steps.rx_clutter_height_m =
        get(in::rx_area) > rural_area
            ? rx_clutter_height_m(distance_km, steps.h1_m, given_or(get(in::r2_m), default_r2_m))
            : 10.0;
    steps.rx_height_db = get(term::rx_height_db);
    steps.tx_clutter_db = only_if(given(get(in::r1_m) + get(in::ha_m)), get(term::tx_clutter_db));
    steps.slope_db = only_if(
        given(get(in::ha_m)),
        steps.distance_km < 1 ? slope_at_1_km_db(get(term::rise_squared_km2)) : work.slope_db[0]);
    steps.short_path_dbuvm = only_if(steps.distance_km < 1, work.short_dbuvm[0]);
    steps.location_db = only_if(varies_with_location(get), get(term::location_db));
    return steps;
}

}  // namespace borderfield::p1546
