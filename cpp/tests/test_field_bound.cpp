// The search's upper bounds, against the kernel, on random paths within random ranges.
#include <algorithm>
#include <cmath>
#include <random>

#include "borderfield/p1546.hpp"
#include "expect.hpp"
#include "search/field_bound.hpp"

using namespace borderfield;
using search::PathRange;

namespace {

constexpr double rounding_db = 1e-6;
std::mt19937_64 generator(1546);

double uniform(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(generator);
}
double log_uniform(double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
}
bool chance(double share) { return uniform(0, 1) < share; }

p1546::LinkSetup random_setup() {
    return {chance(0.3) ? 2350 : log_uniform(30, 4000),
            chance(0.3) ? 10 : log_uniform(1, 50),
            chance(0.6) ? 50 : uniform(1, 99),
            chance(0.5) ? 3 : log_uniform(3, 100),
            500,
            chance(0.7)};
}

// A range of one path.
PathRange random_path() {
    const double sea_share = chance(0.4) ? 0 : chance(0.3) ? 1 : uniform(0, 1);
    const bool at_sea = sea_share == 1 || (sea_share > 0 && chance(0.5));
    const double h1_m = chance(0.2) ? -log_uniform(0.1, 3000) : log_uniform(0.5, 4000);
    const double rise_m = uniform(-1, 1) * log_uniform(1, 3000);
    const auto angle_deg = [] { return chance(0.3) ? uniform(-5, 45) : uniform(-1.5, 1.5); };
    return {geo::Range::of(log_uniform(0.01, 1000)),
            h1_m,
            sea_share,
            at_sea,
            !at_sea,
            geo::Range::of(rise_m),
            angle_deg(),
            angle_deg()};
}

double predicted_dbuvm(const p1546::LinkSetup& setup, const PathRange& one) {
    p1546::Path path;
    path.f_mhz = setup.f_mhz;
    path.time_pct = setup.time_pct;
    path.location_pct = setup.location_pct;
    path.h2_m = setup.h2_m;
    path.wa_m = setup.wa_m;
    path.sea_km = one.distance_km.min * one.sea_share_max;
    path.land_km = one.distance_km.min - path.sea_km;
    path.rx_area = one.may_end_at_sea ? p1546::RxArea::sea : p1546::RxArea::rural;
    path.ha_m = setup.h2_m;
    path.heff_m = one.h1_max_m;
    path.tx_ground_m = one.rise_m.min;
    path.rx_ground_m = 0;
    path.terrain_known = true;  // so that h1 is heff at every distance
    if (setup.terrain_known) {
        if (!one.may_end_at_sea) path.tca_deg = one.theta_eff2_min_deg;
        path.theta_eff1_deg = one.theta_eff1_min_deg;
        path.theta_eff2_deg = one.theta_eff2_min_deg;
    } else {
        path.wa_m = std::pow(12 / (0.024 * setup.f_mhz / 1000 + 0.52), 1 / 0.28);  // σ is 12 dB
    }
    return p1546::field_strength(path);
}

PathRange widened(PathRange paths) {
    const auto more = [](double limit) { return chance(0.5) ? 0 : limit * log_uniform(1e-3, 1); };
    paths.distance_km = {std::max(paths.distance_km.min / (1 + more(5)), 0.01),
                         std::min(paths.distance_km.max * (1 + more(5)), 1000.0)};
    paths.h1_max_m += more(2000);
    paths.sea_share_max = std::min(paths.sea_share_max + more(1), 1.0);
    paths.may_end_at_sea |= chance(0.2);
    paths.may_end_on_land |= chance(0.2);
    paths.rise_m = {paths.rise_m.min - more(2000), paths.rise_m.max + more(2000)};
    paths.theta_eff1_min_deg -= more(10);
    paths.theta_eff2_min_deg -= more(10);
    return paths;
}

}  // namespace

int main() {
    long tight = 0, blocked = 0, paths = 0;
    for (int round = 0; round < 250; ++round) {
        const p1546::LinkSetup setup = random_setup();
        const search::FieldBound bound(setup);
        for (int i = 0; i < 120; ++i, ++paths) {
            const PathRange one = random_path(), range = widened(one);
            const double dbuvm = predicted_dbuvm(setup, one);
            const double of_one = bound.highest_dbuvm(one), of_range = bound.highest_dbuvm(range);
            EXPECT(dbuvm <= of_one + rounding_db);
            EXPECT(of_one <= of_range + rounding_db);
            tight += of_one < dbuvm + 0.01;

            const double drop_db = log_uniform(0.01, 30);
            if (one.may_end_on_land &&
                one.theta_eff2_min_deg > bound.blocking_horizon_deg(range, drop_db)) {
                EXPECT(of_one < of_range - drop_db + rounding_db);
                ++blocked;
            }
        }
    }
    // A bound that is merely huge would pass the checks above, so most must also be tight.
    EXPECT(tight > paths / 2);
    EXPECT(blocked > paths / 100);
    return failures != 0;
}
