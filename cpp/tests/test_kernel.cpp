// The public C++ interface, and the search's own entry to the kernel.
#include <cmath>
#include <random>
#include <string>
#include <thread>
#include <vector>

#include "borderfield/profile.hpp"
#include "expect.hpp"
#include "p1546/link_predictor.hpp"

using namespace borderfield;
using namespace borderfield::p1546;

namespace {

std::mt19937_64 generator(1);

double between(double low, double high) {
    return std::uniform_real_distribution<>(low, high)(generator);
}
double spread(double low, double high) { return std::exp(between(std::log(low), std::log(high))); }
bool chance(double share) { return between(0, 1) < share; }

Path random_path() {
    Path path;
    path.f_mhz = spread(30, 4000);
    path.time_pct = chance(0.5) ? 50 : between(1, 50);
    path.location_pct = chance(0.5) ? 50 : between(1, 99);
    path.land_km = chance(0.2) ? 0 : spread(0.01, 500);
    path.sea_km = path.land_km > 0 && chance(0.5) ? 0 : spread(0.01, 500);
    path.sea_type = chance(0.5) ? SeaType::warm : SeaType::cold;
    path.ha_m = spread(1, 200);
    path.heff_m = spread(1, 4000) - 5;
    path.r1_m = between(0, 30);
    path.h2_m = spread(3, 100);
    path.rx_area = static_cast<RxArea>(1 + generator() % 5);
    path.tca_deg = path.theta_eff2_deg = chance(0.5) ? between(-2, 50) : not_given;
    path.theta_eff1_deg = between(-3, 3);
    path.tx_ground_m = between(0, 900);
    path.rx_ground_m = between(0, 900);
    return path;
}

std::vector<Path> random_paths(std::size_t count) {
    std::vector<Path> paths(count);
    for (Path& path : paths) path = random_path();
    return paths;
}

Paths view(const std::vector<Path>& rows) {
    const auto column = [&](auto member) { return Column(&(rows[0].*member), sizeof(Path)); };
    return {column(&Path::f_mhz),
            column(&Path::time_pct),
            column(&Path::location_pct),
            1.0,
            column(&Path::land_km),
            column(&Path::sea_km),
            column(&Path::sea_type),
            false,
            column(&Path::ha_m),
            column(&Path::heff_m),
            not_given,
            column(&Path::r1_m),
            column(&Path::h2_m),
            column(&Path::rx_area),
            10.0,
            not_given,
            column(&Path::tca_deg),
            column(&Path::theta_eff1_deg),
            column(&Path::theta_eff2_deg),
            column(&Path::tx_ground_m),
            column(&Path::rx_ground_m)};
}

template <class Call>
InputError error_of(const Call& call) {
    try {
        call();
    } catch (const InputError& error) {
        return error;
    }
    return {"no error", "", std::nullopt};
}

void a_batch_equals_its_paths_one_by_one(SimdLevel level, Precision precision) {
    const Options options{1, OnError::raise, level, precision};
    for (std::size_t count : {1, 4, 7, 16, 33, 255, 256, 257, 512, 700}) {
        const auto rows = random_paths(count);
        std::vector<double> loss(count);
        basic_loss(view(rows), count, loss.data(), options);
        for (std::size_t i = 0; i < count; ++i) EXPECT(loss[i] == basic_loss(rows[i], options));
    }
}

void single_precision_stays_near_double(SimdLevel level) {
    auto rows = random_paths(5000);
    rows[700].ha_m = rows[1000].land_km = 1e-60;  // too small for a float
    rows[1000].sea_km = 0;
    std::vector<double> exact(rows.size());
    std::vector<float> near(rows.size());
    field_strength(view(rows), rows.size(), exact.data());
    field_strength(view(rows), rows.size(), near.data(),
                   {1, OnError::raise, level, Precision::single});
    std::size_t merely_rounded = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        EXPECT(std::fabs(near[i] - exact[i]) <= 0.01);
        merely_rounded += near[i] == static_cast<float>(exact[i]);
    }
    EXPECT(merely_rounded < rows.size() / 2);
}

// Each array is exactly as long as the batch, so that a sanitizer sees any read past its end.
template <class Real>
void garbage_is_safe(SimdLevel level, Precision precision) {
    using Limits = std::numeric_limits<Real>;
    const Real oddities[] = {Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity(),  0,   -1,
                             Limits::max(),       Limits::lowest(),   Limits::denorm_min(), 1000};
    for (std::size_t count : {3, 512, 992}) {
        const auto rows = random_paths(count);
        for (Column Paths::* input :
             {&Paths::f_mhz, &Paths::time_pct, &Paths::land_km, &Paths::sea_km, &Paths::sea_type,
              &Paths::ha_m, &Paths::heff_m, &Paths::rx_area}) {
            std::vector<Real> values(count), field(count);
            for (Real& value : values) value = oddities[generator() % std::size(oddities)];
            values[0] = Limits::infinity();
            Paths paths = view(rows);
            paths.*input = values;
            field_strength(paths, count, field.data(), {1, OnError::nan, level, precision});
            EXPECT(std::isnan(field[0]));
            for (double value : field) EXPECT(!std::isinf(value));
        }
    }
}

void threads_change_nothing() {
    auto rows = random_paths(50'001);
    std::vector<double> alone(rows.size()), first(rows.size()), second(rows.size());
    field_strength(view(rows), rows.size(), alone.data(), {1});
    std::thread other([&] { field_strength(view(rows), rows.size(), second.data(), {2}); });
    field_strength(view(rows), rows.size(), first.data(), {3});
    other.join();
    EXPECT(first == alone && second == alone);

    rows[16'000].h2_m = rows[16'500].f_mhz = rows[25'000].f_mhz = 0;
    const auto error =
        error_of([&] { field_strength(view(rows), rows.size(), first.data(), {3}); });
    EXPECT(error.index() == 16'000u && std::string(error.argument()) == "h2_m");
}

void errors_can_be_handled() {
    Path path = random_path();
    path.time_pct = 51;
    const auto error = error_of([&] { field_strength(path); });
    EXPECT(std::string(error.what()) == "time_pct is 51, but must be from 1 to 50" &&
           !error.index());
    EXPECT(std::isnan(field_strength(path, {1, OnError::nan})));

    const auto rows = random_paths(3);
    const std::vector<float> two = {10, 20};
    Paths paths = view(rows);
    paths.land_km = two;
    double field[3];
    EXPECT(std::string(error_of([&] { field_strength(paths, 3, field); }).what()) ==
           "land_km has 2 values for 3 paths");
    EXPECT(std::string(error_of([&] { field_strength(paths, 2, nullptr); }).argument()) == "out");
    field_strength(paths, 0, nullptr);
}

void profiles_complete_paths() {
    const std::vector<double> km = {0, 3, 15, 20}, height_m = {100, 40, 0, 0};
    const std::vector<std::uint8_t> sea = {0, 0, 1, 1};
    const Profile profile{km.size(), km.data(), height_m.data(), sea.data()};
    auto paths = random_paths(1000);
    const Path one = with_profile(paths[999], profile);
    EXPECT(std::fabs(one.heff_m - one.ha_m - 80) < 1e-12 && one.land_km == 9 && one.sea_km == 11);

    std::vector<Profile> profiles(paths.size(), profile);
    profiles[1].count = 2;
    apply_profiles(paths.data(), profiles.data(), paths.size(), {3});
    EXPECT(paths[999].tca_deg == one.tca_deg && paths[1].land_km == 3);
    profiles[600].count = 1;
    EXPECT(error_of([&] { apply_profiles(paths.data(), profiles.data(), 1000, {3}); }).index() ==
           600u);
}

void links_equal_paths() {
    const LinkPredictor predictor({2350, 10, 50, 3, 500, true});
    for (std::size_t count = 1; count <= LinkBlock::capacity; ++count) {
        LinkBlock block;
        block.count = count;
        std::vector<double> expected;
        for (std::size_t i = 0; i < count; ++i) {
            Path path = random_path();
            path.f_mhz = 2350;
            path.time_pct = 10;
            path.location_pct = 50;
            path.h2_m = 3;
            path.terrain_known = true;
            path.sea_type = SeaType::cold;
            path.r1_m = not_given;
            path.rx_area = chance(0.3) ? RxArea::sea : RxArea::rural;
            expected.push_back(field_strength(path));
            block.land_km[i] = path.land_km;
            block.sea_km[i] = path.sea_km;
            block.ha_m[i] = path.ha_m;
            block.heff_m[i] = path.heff_m;
            block.rx_area[i] = static_cast<double>(path.rx_area);
            block.tca_deg[i] = path.tca_deg;
            block.theta_eff1_deg[i] = path.theta_eff1_deg;
            block.theta_eff2_deg[i] = path.theta_eff2_deg;
            block.tx_ground_m[i] = path.tx_ground_m;
            block.rx_ground_m[i] = path.rx_ground_m;
        }
        predictor.predict(block);
        EXPECT(std::vector<double>(block.field_dbuvm, block.field_dbuvm + count) == expected);
    }
}

}  // namespace

int main() {
    for (SimdLevel level : available_simd_levels()) {
        a_batch_equals_its_paths_one_by_one(level, Precision::double_);
        a_batch_equals_its_paths_one_by_one(level, Precision::single);
        single_precision_stays_near_double(level);
        garbage_is_safe<double>(level, Precision::double_);
        garbage_is_safe<float>(level, Precision::single);
    }
    threads_change_nothing();
    errors_can_be_handled();
    profiles_complete_paths();
    links_equal_paths();
    return failures != 0;
}
