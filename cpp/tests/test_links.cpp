// The public links: against profiles sampled here, on a grid and on the same ground once saved.
#include <cmath>
#include <fstream>
#include <thread>

#include "borderfield/links.hpp"
#include "borderfield/profile.hpp"
#include "expect.hpp"
#include "links/height_grid.hpp"
#include "terrain/saved_terrain.hpp"

namespace {

using namespace borderfield;
namespace fs = std::filesystem;

constexpr std::size_t side = 300;
// A degree of the meridian is this long at 62°N.
constexpr double km_per_degree = 111.4455;

// The ground rises and falls only from south to north, so a meridian's profile is easily known.
double ground_m(double lat_deg) { return 400 + 150 * std::sin((lat_deg - 62) * 70); }

std::vector<float> heights(const HeightGrid& grid) {
    std::vector<float> heights_m;
    for (std::size_t row = 0; row < grid.rows; ++row) {
        const double share = (double(row) + 0.5) / double(grid.rows);
        heights_m.insert(
            heights_m.end(), grid.columns,
            float(ground_m(grid.north_deg + share * (grid.south_deg - grid.north_deg))));
    }
    return heights_m;
}

double field_of(p1546::Path path) {
    path.f_mhz = 2350;
    path.time_pct = 10;
    return p1546::field_strength(path);
}

// The path north from 61.9°N, with sea north of `shore_deg`.
p1546::Path by_profile(double length_km, double shore_deg) {
    std::vector<double> km, height_m;
    std::vector<std::uint8_t> sea;
    for (int sample = 0; km.empty() || km.back() < length_km; ++sample) {
        km.push_back(std::min(sample / 10.0, length_km));
        const double lat_deg = 61.9 + km.back() / km_per_degree;
        sea.push_back(lat_deg > shore_deg);
        height_m.push_back(sea.back() ? 0 : ground_m(lat_deg));
    }
    p1546::Path path;
    path.ha_m = 30;
    path.h2_m = 5;
    path = p1546::with_profile(path, {km.size(), km.data(), height_m.data(), sea.data()});
    if (sea.back()) {
        path.rx_area = p1546::RxArea::sea;
        path.tca_deg = p1546::not_given;
    }
    return path;
}

template <class Error, class Work>
std::string message_of(const Work& work) {
    try {
        work();
    } catch (const Error& error) {
        return error.what();
    }
    return "";
}

bool says(const std::string& message, const char* part) {
    return message.find(part) != std::string::npos;
}

void test_against_profiles(double west_deg) {
    HeightGrid grid{nullptr, 4, 20 * side, west_deg, 61.8, west_deg + 0.4, 62.2};
    const std::vector<float> heights_m = heights(grid);
    grid.heights_m = heights_m.data();
    const double lon_deg = std::remainder(west_deg + 0.21, 360), shore_deg = 62.0803;
    const Terrain terrain(
        grid,
        {{{{61, west_deg}, {61, west_deg + 1}, {shore_deg, west_deg + 1}, {shore_deg, west_deg}}}});
    std::vector<double> rx_lat;
    for (double km = 1.25; km < 30; km += 1.7) rx_lat.push_back(61.9 + km / km_per_degree);
    const Links found = links(terrain, {61.9, lon_deg, rx_lat, lon_deg, 30, 5}, rx_lat.size());

    p1546::Paths paths = found.paths();
    paths.f_mhz = 2350;
    paths.time_pct = 10;
    std::vector<double> dbuvm(found.size());
    p1546::field_strength(paths, found.size(), dbuvm.data());
    for (std::size_t i = 0; i < found.size(); ++i) {
        const p1546::Path expected = by_profile((rx_lat[i] - 61.9) * km_per_degree, shore_deg);
        EXPECT(found[i].rx_area == expected.rx_area);
        EXPECT(std::abs(found[i].sea_km - expected.sea_km) < 0.002);
        EXPECT(std::abs(dbuvm[i] - field_of(expected)) < 0.02);
        EXPECT(std::abs(dbuvm[i] - field_of(found[i])) < 1e-9);
    }
    EXPECT(found[found.size() - 1].rx_area == p1546::RxArea::sea);
}

void test_errors(const Terrain& terrain, const HeightGrid& grid) {
    const std::vector<double> rx_lat{62, 63, 62.1, 95};
    const LinkEnds ends{61.9, 12.2, rx_lat, 12.2, 30, 3};
    EXPECT(says(message_of<p1546::InputError>([&] { links(terrain, ends, 4); }),
                "link at index 1 (from 61.90000, 12.20000 to 63.00000, 12.20000) has no ground"));
    EXPECT(says(message_of<p1546::InputError>([&] { links(terrain, ends, 5); }), "rx_lat has 4"));
    const Links found = links(terrain, ends, 4, {1, p1546::OnError::nan});
    for (std::size_t i = 0; i < 4; ++i) EXPECT(std::isnan(found[i].land_km) == (i % 2 == 1));
    EXPECT(links(terrain, ends, 0).size() == 0);

    EXPECT(says(message_of<p1546::InputError>([] { Terrain({}, {}); }), "heights_m"));
    EXPECT(says(message_of<p1546::InputError>([&] { Terrain(grid, {{{{1, 2}, {3, 4}}}}); }),
                "rings at index 0"));
}

// Each thread of several starts threads of its own, on tiles that none has loaded yet.
void test_threads(const Terrain& one, const Terrain& other) {
    std::vector<double> lat, lon;
    for (int i = 0; i < 2500; ++i) {
        lat.push_back(62 + 0.19 * std::sin(i));
        lon.push_back(12.2 + 0.19 * std::cos(1.7 * i));
    }
    const LinkEnds ends{lat, lon, 62.01, 12.3, 30, 3};
    const Links expected = links(one, ends, lat.size(), {1});
    const auto work = [&] {
        const Links found = links(other, ends, lat.size(), {2});
        for (std::size_t i = 0; i < lat.size(); ++i)
            EXPECT(found[i].heff_m == expected[i].heff_m &&
                   found[i].tca_deg == expected[i].tca_deg);
    };
    std::thread second(work);
    work();
    second.join();
}

void test_saved(const Terrain& terrain, const HeightGrid& grid) {
    const fs::path folder = fs::current_path() / "test_links_saved";
    fs::remove_all(folder);
    EXPECT(says(message_of<std::runtime_error>([&] { Terrain::open(folder); }), "has no index"));
    const geo::Coast no_sea({});
    const auto tiles = linking::terrain_of(grid, no_sea, 1 << 30);
    // Tiles span 0.5° by 0.25°, from 720°W 180°S.
    terrain::save(*tiles, {{1464, 967}, {1464, 968}, {9, 9}}, {{}, {}, {10, 60, 14, 64}}, folder);
    test_threads(terrain, Terrain::open(folder));
    const auto link_to = [&](double lat_deg) {
        links(Terrain::open(folder), {62.1, 12.2, lat_deg, 12.2, 30, 3}, 1);
    };
    EXPECT(says(message_of<p1546::InputError>([&] { link_to(63); }), "no ground"));
    EXPECT(says(message_of<p1546::InputError>([&] { link_to(65); }), "outside the coast"));

    for (const auto& file : fs::directory_iterator(folder)) {
        if (file.path().extension() == ".tile") fs::resize_file(file, 100'000);
    }
    EXPECT(
        says(message_of<std::runtime_error>([&] { link_to(62); }), "tile is missing or damaged"));
    std::fstream(folder / "index", std::ios::in | std::ios::out | std::ios::binary)
        .seekp(17)
        .put(1);
    EXPECT(says(message_of<std::runtime_error>([&] { link_to(62); }), "index is damaged"));
    std::fstream(folder / "index", std::ios::in | std::ios::out | std::ios::binary).seekp(8).put(3);
    EXPECT(says(message_of<std::runtime_error>([&] { link_to(62); }), "later version"));
}

// A folder of format 1, which Python saved. tests/api/test_links.py expects the same figures there.
void test_saved_by_python(const fs::path& stored) {
    const fs::path folder = fs::current_path() / "test_links_format_1";
    fs::remove_all(folder);
    fs::copy(stored, folder);
    const p1546::Path path = links(Terrain::open(folder), {62.1, 12.1, 62.15, 12.25, 30, 3}, 1)[0];
    EXPECT(std::abs(path.heff_m - 63.1103990) < 1e-6 && std::abs(path.sea_km - 3.1584005) < 1e-6);
}

// The folder that a release saved gives the link that is stored beside it.
void test_released(const fs::path& folder) {
    const p1546::Path path =
        links(Terrain::open(folder), {62.03, 12.05, 62.07, 12.15, 30, 3}, 1)[0];
    EXPECT(std::abs(path.land_km - 6.8730111) < 1e-6 && std::abs(path.heff_m - 80.757259) < 1e-5);
    EXPECT(std::abs(path.tca_deg - 4.9098338) < 1e-6);
    EXPECT(std::abs(path.theta_eff1_deg - 0.4580392) < 1e-6);
}

// The ground on the two sides of the 180th meridian is joined.
void test_round_the_earth() {
    std::vector<float> heights_m(360 * 180, 100);
    const Terrain terrain({heights_m.data(), 360, 180, -180, -90, 180, 90}, {});
    const p1546::Path path = links(terrain, {-17, 179.9, -17, -179.9, 30, 3}, 1)[0];
    EXPECT(std::abs(path.land_km - 21.3) < 0.05 && path.heff_m == 30 && path.rx_ground_m == 100);
}

}  // namespace

int main(int, char** arguments) {
    test_saved_by_python(arguments[1]);
    test_released(fs::path(arguments[1]) / "../../../tests/released/716e186/saved_terrain");
    for (const double west_deg : {12.0, -70.3, 179.8}) test_against_profiles(west_deg);
    HeightGrid grid{nullptr, side, side, 12, 61.8, 12.4, 62.2};
    const std::vector<float> heights_m = heights(grid);
    grid.heights_m = heights_m.data();
    const Terrain terrain(grid, {});
    test_errors(terrain, grid);
    test_threads(terrain, Terrain(grid, {}));
    test_saved(terrain, grid);
    test_round_the_earth();
    return failures != 0;
}
