// How often does a base station disturb a receiver across a guard distance?
//
// Each trial puts a 2350 MHz station at random in a strip 30 km deep, behind the guard distance,
// and draws its height, its e.i.r.p. toward the receiver, and the percentages of time and
// locations.
#include <algorithm>
#include <borderfield/p1546.hpp>
#include <cstdio>
#include <random>
#include <vector>

namespace p1546 = borderfield::p1546;

constexpr std::size_t trials = 200'000;
constexpr double tolerated_dbm = -105;  // at an isotropic antenna

std::vector<double> draw(std::mt19937_64& random, double low, double high) {
    std::uniform_real_distribution<double> uniform(low, high);
    std::vector<double> values(trials);
    for (double& value : values) value = uniform(random);
    return values;
}

double risk_pct(double guard_km, std::mt19937_64& random) {
    const auto land_km = draw(random, guard_km, guard_km + 30);
    const auto heff_m = draw(random, 20, 200);
    const auto location_pct = draw(random, 1, 99);
    const auto eirp_dbm = draw(random, 35, 60);
    // P.1546 covers 1 to 50 % of time; the median stands in for the quieter half.
    auto time_pct = draw(random, 0, 100);
    for (double& time : time_pct) time = std::clamp(time, 1.0, 50.0);

    p1546::Paths paths;
    paths.f_mhz = 2350;
    paths.h2_m = 3;
    paths.land_km = land_km;
    paths.heff_m = heff_m;
    paths.time_pct = time_pct;
    paths.location_pct = location_pct;
    std::vector<double> loss_db(trials);
    p1546::basic_loss(paths, trials, loss_db.data());

    std::size_t disturbed = 0;
    for (std::size_t i = 0; i < trials; ++i) disturbed += eirp_dbm[i] - loss_db[i] > tolerated_dbm;
    return 100.0 * disturbed / trials;
}

int main() {
    std::mt19937_64 random(1);
    try {
        for (int guard_km : {1, 5, 10, 20, 50}) {
            std::printf("guard %2d km: disturbed in %5.2f %%\n", guard_km,
                        risk_pct(guard_km, random));
        }
    } catch (const p1546::InputError& error) {
        std::fprintf(stderr, "%s\n", error.what());
        return 1;
    }
}
