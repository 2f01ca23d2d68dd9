// The whole search across threads, with a terrain cache too small for it. This is for the
// sanitizers; the search's answers are tested in depth from Python.
#include <cmath>
#include <stdexcept>

#include "expect.hpp"
#include "search/search.hpp"

using namespace borderfield;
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

std::vector<float> hills_with_a_gap(long column, long row) {
    if (column == 256 && row == 128) return {};
    std::vector<float> heights_m;
    for (long north = row; north < row + geo::TerrainTile::nodes; ++north) {
        for (long east = column; east < column + geo::TerrainTile::nodes; ++east) {
            heights_m.push_back(float(400 + 300 * std::sin(east / 9.0) * std::cos(north / 13.0)));
        }
    }
    return heights_m;
}

}  // namespace

int main() {
    const geo::Coast coast(ellipse({62, 11.9}, 0.16, 0.3));
    const geo::Outline border = ellipse({62, 12.2}, 0.03, 0.1),
                       inland = ellipse({62, 12.2}, 0.01, 0);
    terrain::Terrain terrain({{61.7, 11.3}, 333, 666, 310, 400}, hills_with_a_gap,
                             2 * geo::TerrainTile::bytes());
    const Pattern pattern{Cut({0, 90, 200}, {0, 9, 25}, {0, 360}),
                          Cut({5, 300}, {1, 20}, {-90, 90})};

    std::vector<Task> tasks;
    for (int i = 0; i < 12; ++i) {
        const geo::LatLon place{61.99 + 0.01 * (i / 2 % 3), 12.16 - 0.11 * (i / 2)};
        const Antenna antenna{i * 50.0, 65, 7, 3, 2, i % 3 == 0 ? &pattern : nullptr};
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
    return failures != 0;
}
