// The whole search across threads, with terrain caches too small for it. This is for the
// sanitizers; the search's answers are tested in depth from Python.
#include <cmath>
#include <stdexcept>

#include "expect.hpp"
#include "search/search.hpp"
#include "terrain/source_terrain.hpp"

using namespace borderfield;
using namespace borderfield::antenna;
using namespace borderfield::search;

namespace {

geo::Outline ellipse(geo::LatLon centre, double radius_deg, double ripple) {
    constexpr std::size_t corners = 200;
    std::vector<geo::LatLon> points;
    for (std::size_t i = 0; i <= corners; ++i) {
        const double angle = double(i % corners) * 360 / corners * radians_per_degree;
        const double reach_deg = radius_deg * (1 + ripple * std::sin(17 * angle));
        points.push_back({centre.lat_deg + reach_deg * std::cos(angle),
                          centre.lon_deg + 2 * reach_deg * std::sin(angle)});
    }
    return {points, {0, points.size()}};
}

// Two models on lattices that are turned against each other, with voids, zeros and a dispute.
std::vector<terrain::Sheet> hills_with_gaps(const terrain::Area& area) {
    if (area.west == 11.5 && area.south == 62.0625) return {};
    // The sites stand in the two rows of tiles around 62°N, and need their ground.
    const bool is_doubtful = area.south != 62 && area.north != 62;
    std::vector<terrain::Sheet> sheets;
    for (const int size : {90, 60}) {
        const double side = size - 30, turn = size == 90 ? 0 : 5;
        terrain::Sheet& sheet = sheets.emplace_back(
            size, size, terrain::PixelMap{{12, side, turn}, {15, -turn, side}}, area);
        std::vector<float> heights_m;
        for (int pixel = 0; pixel < size * size; ++pixel) {
            const double east = pixel % size, north = pixel / size;
            const bool is_void = pixel % 97 == 0 || (size == 90 && east > 60 && north > 60);
            const double wave_m =
                (is_doubtful && east < 30 ? 300 : 20) * std::sin(east / 9) * std::cos(north / 13);
            heights_m.push_back(is_void                     ? -9999
                                : is_doubtful && north < 20 ? 0
                                                            : float(400 + wave_m));
        }
        sheet.paste<float>({"a", "a", {0, 0, size, size}, 1, 0, {}, {}},
                           {heights_m.data(), 1, size});
    }
    return sheets;
}

}  // namespace

int main() {
    const geo::Coast coast(ellipse({62, 11.9}, 0.16, 0.3));
    const geo::Outline border = ellipse({62, 12.2}, 0.03, 0.1),
                       inland = ellipse({62, 12.2}, 0.01, 0);
    const auto folder = std::filesystem::current_path() / "test_search_tiles";
    std::filesystem::remove_all(folder);
    const auto surroundings = [](auto&, std::size_t, const terrain::Area& area, double) {
        return hills_with_gaps(area).front();
    };
    terrain::SourceTerrain terrain({16}, {{{11.3, 61.7, 12.3, 62.3}, 1}}, 0,
                                   {hills_with_gaps, surroundings}, coast,
                                   {folder, 2'000'000, 300'000});
    const Pattern pattern{Cut({0, 90, 200}, {0, 9, 25}, {0, 360}),
                          Cut({5, 300}, {1, 20}, {-90, 90})};
    const Array array({90, 65, 30, 30, 4, 8, 3, 2.1, 0.5, 0.7, 3, 60, {0, 10}, 0.01});

    std::vector<Task> tasks;
    for (int i = 0; i < 12; ++i) {
        const geo::LatLon place{61.99 + 0.01 * (i / 2 % 3), 12.16 - 0.11 * (i / 2)};
        Antenna antenna{i * 50.0, 65, 7, 3, 2};
        if (i % 3 == 0) antenna.pattern = &pattern;
        if (i % 6 == 1) antenna.array = &array;
        const Goal exact{-geo::infinity, geo::infinity};
        tasks.push_back({{place, 30, 30, 2350, 0, antenna}, {&border, &inland}, {exact, exact}});
    }

    for (const Ground ground : {Ground::none, Ground::terrain}) {
        const Scene scene{&coast, &terrain, ground, Lattice(1), 10, 50, 3, 500, Model::p1546, {}};
        const auto pruned = find_peaks(scene, tasks, {4, false, {}});
        const auto exhaustive = find_peaks(scene, tasks, {4, true, {}});
        int found = 0;
        for (std::size_t i = 0; i < tasks.size(); ++i) {
            if (exhaustive[i].lacks_site_height) continue;
            for (std::size_t zone = 0; zone < zone_count; ++zone, ++found) {
                const Peak& peak = pruned[i].peaks[zone];
                EXPECT(std::abs(peak.dbuvm - exhaustive[i].peaks[zone].dbuvm) < 1e-3);
                const Polar to{peak.azimuth_deg, peak.distance_km};
                EXPECT(std::abs(trace(scene, tasks[i].transmitter, to).point.dbuvm - peak.dbuvm) <
                       1e-6);
            }
        }
        EXPECT(found >= 16);

        // Two masts 30 m apart, with two cells each.
        std::vector<Task> site(tasks.begin() + 2, tasks.begin() + 6);
        for (std::size_t i = 0; i < site.size(); ++i)
            site[i].transmitter.place = {62 + 0.0003 * double(i % 2), 12.05};
        std::vector<Addend> cells;
        for (const Finding& own : find_peaks(scene, site, {2, false, {}}))
            cells.push_back({site[cells.size()].transmitter, own.peaks});
        const std::array floors{-geo::infinity, -geo::infinity};
        const std::vector<SumTask> sums{{0, 3, site[0].zones, floors},
                                        {3, 4, site[0].zones, floors}};
        const auto summed = find_sums(scene, cells, sums, {2, false, {}}).sums;
        const auto summed_in_full = find_sums(scene, cells, sums, {2, true, {}}).sums;
        for (std::size_t i = 0; i < sums.size(); ++i)
            EXPECT(std::abs(summed[i].peaks[0].dbuvm - summed_in_full[i].peaks[0].dbuvm) < 1e-3);

        for (Task& task : site) task.transmitter.between_points = true;
        const auto finer = find_peaks(scene, site, {2, false, {}});
        for (std::size_t i = 0; i < site.size(); ++i)
            EXPECT(finer[i].peaks[0].dbuvm > cells[i].own[0].dbuvm - 1e-3);

        // The pixels are over 100 m long.
        site[0].transmitter.on_summit = true;
        EXPECT(std::isfinite(find_peaks(scene, site, {2, false, {}})[0].peaks[0].dbuvm) ==
               (ground == Ground::terrain));

        // A ray of the full length, far past the terrain and the coast.
        EXPECT(std::isfinite(
            trace(scene, tasks.back().transmitter, {33, longest_path_km}).point.dbuvm));

        bool stopped = false;
        try {
            const std::vector<Task> many(100'000, tasks.back());
            find_peaks(scene, many,
                       {3, true, [](std::size_t) { throw std::runtime_error("stop"); }});
        } catch (const std::runtime_error&) {
            stopped = true;
        }
        EXPECT(stopped);
    }
    EXPECT(!terrain.failed_to_keep());
    return failures != 0;
}
