// The C interface gives what the C++ one does, and its errors are codes with a message.
#include <cmath>
#include <cstring>
#include <thread>

#include "borderfield/borderfield.h"
#include "borderfield/links.hpp"
#include "expect.hpp"

namespace {

namespace p1546 = borderfield::p1546;

bool is_refused(int status, const char* words, int expected = BORDERFIELD_INVALID_INPUT) {
    return status == expected && std::strstr(borderfield_error(), words);
}

borderfield_path usual_path() {
    borderfield_path path;
    borderfield_path_init(&path);
    path.f_mhz = 2350, path.time_pct = 10, path.land_km = 25, path.heff_m = 60, path.h2_m = 3;
    return path;
}

// Every input has a value of its own, so two that changed places would show.
void test_one_path() {
    const borderfield_path path{900, 7, 30, 2,  8,   3,   1,    1,   25,  80, 60,
                                20,  4, 4,  15, 400, 1.5, -0.3, 0.9, 300, 100};
    const p1546::Path same{900,  7,   30,  2,    8,   3,   p1546::SeaType::warm,
                           true, 25,  80,  60,   20,  4,   p1546::RxArea::urban,
                           15,   400, 1.5, -0.3, 0.9, 300, 100};
    double result;
    EXPECT(borderfield_predict(&path, 0, &result) == BORDERFIELD_OK &&
           result == p1546::field_strength(same));
    EXPECT(borderfield_predict(&path, BORDERFIELD_BASIC_LOSS, &result) == BORDERFIELD_OK &&
           result == p1546::basic_loss(same));

    borderfield_path usual = usual_path();
    p1546::Path defaults;
    defaults.f_mhz = 2350, defaults.time_pct = 10, defaults.land_km = 25, defaults.heff_m = 60,
    defaults.h2_m = 3;
    EXPECT(borderfield_predict(&usual, 0, &result) == BORDERFIELD_OK &&
           result == p1546::field_strength(defaults));
    usual.rx_area = 2.5;
    EXPECT(is_refused(borderfield_predict(&usual, 0, &result), "rx_area is 2.5"));
    std::thread([] { EXPECT(!*borderfield_error()); }).join();
    EXPECT(borderfield_predict(&usual, BORDERFIELD_NAN_ON_ERROR, &result) == BORDERFIELD_OK &&
           std::isnan(result));
    EXPECT(is_refused(borderfield_predict(nullptr, 0, &result), "path is null"));
    EXPECT(is_refused(borderfield_predict(&path, 0, nullptr), "result is null"));
    EXPECT(is_refused(borderfield_predict(&path, 64, &result), "flags"));
}

void test_batch() {
    borderfield_path path = usual_path();
    double columns[] = {5, 50, 500, 20, 200, 2000}, results[3], singles[3], one;
    const auto run = [&](const char* names, int flags, double* to) {
        return borderfield_predict_batch(&path, names, columns, 3, 0, flags, to);
    };
    EXPECT(run("land_km, heff_m", 0, results) == BORDERFIELD_OK);
    EXPECT(run("land_km,heff_m", BORDERFIELD_SINGLE_PRECISION, singles) == BORDERFIELD_OK);
    for (int i = 0; i < 3; ++i) {
        path.land_km = columns[i], path.heff_m = columns[3 + i];
        EXPECT(borderfield_predict(&path, 0, &one) == BORDERFIELD_OK &&
               std::abs(one - results[i]) < 1e-9);
        EXPECT(std::abs(one - singles[i]) < 0.01);
    }
    EXPECT(is_refused(run("heff_m,land_km", 0, results), "land_km at index 2 is 2000"));
    EXPECT(is_refused(run("land_km,height", 0, results), "'height', which is no input"));
    EXPECT(is_refused(run("land_km,land_km", 0, results), "twice"));
    EXPECT(is_refused(run(nullptr, 0, results), "names is null"));
}

void test_links() {
    const float heights_m[] = {100, 200, 350, 120, 260, 300, 90, 210, 400};
    const double edges_deg[] = {11, 61, 14, 64}, ring_lat[] = {61, 61, 62.6, 62.6},
                 ring_lon[] = {11, 14, 14, 11};
    const std::size_t corners = 4;
    borderfield_terrain* terrain;
    EXPECT(borderfield_terrain_from_grid(heights_m, 3, 3, edges_deg, 1, &corners, ring_lat,
                                         ring_lon, &terrain) == BORDERFIELD_OK);
    double tx_lat[] = {62.5, 62.4}, tx_lon[] = {12.5, 12.4}, rx_lat[] = {62.7, 62.45},
           rx_lon[] = {12.6, 12.3};
    double ha_m[] = {30, 45}, h2_m[] = {4, 1.5}, columns[2 * BORDERFIELD_LINK_COLUMNS], results[2];
    const auto run = [&](int flags) {
        return borderfield_links(terrain, tx_lat, tx_lon, rx_lat, rx_lon, ha_m, h2_m, 2, 1, flags,
                                 columns);
    };
    const borderfield_path common = usual_path();
    EXPECT(run(0) == BORDERFIELD_OK);
    EXPECT(borderfield_predict_batch(&common, borderfield_link_names(), columns, 2, 1, 0,
                                     results) == BORDERFIELD_OK);

    const borderfield::Terrain same({heights_m, 3, 3, 11, 61, 14, 64},
                                    {{{{61, 11}, {61, 14}, {62.6, 14}, {62.6, 11}}}});
    const auto expected = links(same, {tx_lat, tx_lon, rx_lat, rx_lon, ha_m, h2_m}, 2);
    EXPECT(expected[0].sea_km > 10 && expected[1].sea_km == 0);
    for (std::size_t i = 0; i < 2; ++i) {
        p1546::Path path = expected[i];
        path.f_mhz = 2350, path.time_pct = 10;
        EXPECT(std::abs(results[i] - p1546::field_strength(path)) < 1e-9);
    }
    rx_lat[1] = 61.2;
    EXPECT(is_refused(run(0), "link at index 1"));
    EXPECT(run(BORDERFIELD_NAN_ON_ERROR) == BORDERFIELD_OK && std::isnan(columns[1]));
    borderfield_terrain_close(terrain);

    EXPECT(is_refused(borderfield_terrain_open("no such f\xc3\xb6lder", &terrain),
                      "no such f\xc3\xb6lder", BORDERFIELD_BAD_TERRAIN));
    EXPECT(is_refused(run(0), "terrain is null"));
    borderfield_terrain_close(terrain);
}

}  // namespace

int main() {
    test_one_path();
    test_batch();
    test_links();
    return failures != 0;
}
