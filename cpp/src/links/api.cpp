// The public classes and functions of borderfield/links.hpp.
#include "links/height_grid.hpp"
#include "links/links.hpp"
#include "links/terrain_access.hpp"
#include "p1546/errors.hpp"
#include "terrain/saved_terrain.hpp"

namespace borderfield {
namespace {

namespace out = linking::out;

constexpr std::size_t tile_memory_bytes = std::size_t(2000) << 20;
// An outline's edges are straight through the earth, so long ones are divided.
constexpr double longest_edge_deg = 0.01;

geo::Outline outline_of(const Land& land) {
    std::vector<geo::LatLon> points;
    std::vector<std::size_t> offsets{0};
    for (const auto& ring : land.rings) {
        const auto refuse = [&](const char* reason) {
            p1546::InvalidInput{"rings", reason}.raise(offsets.size() - 1);
        };
        if (ring.size() < 3) refuse("has fewer than three corners");
        for (const Land::Corner corner : ring) {
            if (!(corner.lat_deg >= -90 && corner.lat_deg <= 89 && std::abs(corner.lon_deg) <= 360))
                refuse("has a corner that is not a latitude of at most 89 and a longitude");
        }
        for (std::size_t i = 0; i < ring.size(); ++i) {
            const Land::Corner from = ring[i], to = ring[(i + 1) % ring.size()];
            const double north_deg = to.lat_deg - from.lat_deg,
                         east_deg = to.lon_deg - from.lon_deg;
            const double steps = std::ceil(std::hypot(north_deg, east_deg) / longest_edge_deg);
            for (double step = 0; step < steps; ++step)
                points.push_back({from.lat_deg + north_deg * (step / steps),
                                  from.lon_deg + east_deg * (step / steps)});
        }
        if (points.size() == offsets.back()) refuse("has no length");
        points.push_back({ring[0].lat_deg, ring[0].lon_deg});
        offsets.push_back(points.size());
    }
    return {points, offsets};
}

// Gives each member of a Path or Paths that a link has the value `of` its column.
template <class AnyPaths, class Of>
AnyPaths from_columns(const Of& of) {
    AnyPaths paths;
    paths.terrain_known = true;
    paths.land_km = of(out::land_km);
    paths.sea_km = of(out::sea_km);
    paths.ha_m = of(out::ha_m);
    paths.heff_m = of(out::heff_m);
    paths.hb_m = of(out::hb_m);
    paths.h2_m = of(out::h2_m);
    paths.tca_deg = of(out::tca_deg);
    paths.theta_eff1_deg = of(out::theta_eff1_deg);
    paths.theta_eff2_deg = of(out::theta_eff2_deg);
    paths.tx_ground_m = of(out::tx_ground_m);
    paths.rx_ground_m = of(out::rx_ground_m);
    return paths;
}

}  // namespace

struct Terrain::Parts {
    Parts(const HeightGrid& grid, const Land& land)
        : coast(outline_of(land)),
          tiles(linking::terrain_of(grid, coast, tile_memory_bytes)),
          linker(*tiles, coast, terrain::whole_earth) {}
    Parts(const std::filesystem::path& folder, const terrain::SavedIndex& index)
        : coast({index.land.points, index.land.offsets}),
          tiles(std::make_unique<terrain::SavedTerrain>(folder, index, tile_memory_bytes)),
          linker(*tiles, coast, index.land.known) {}

    geo::Coast coast;
    std::unique_ptr<terrain::Terrain> tiles;
    linking::Linker linker;
};

Terrain::Terrain(const HeightGrid& grid, const Land& land)
    : parts_(std::make_shared<Parts>(grid, land)) {}

Terrain Terrain::open(const std::filesystem::path& folder) {
    return Terrain(std::make_shared<Parts>(folder, terrain::SavedIndex::read(folder)));
}

void TerrainAccess::fill_links(const Terrain& terrain, const LinkEnds& given, std::size_t count,
                               double* columns, const p1546::Options& options) {
    const linking::Ends ends{Operand(given.tx_lat, count), Operand(given.tx_lon, count),
                             Operand(given.rx_lat, count), Operand(given.rx_lon, count),
                             Operand(given.ha_m, count),   Operand(given.h2_m, count)};
    for (std::size_t id = 0; id < ends.size(); ++id) {
        if (const std::size_t size = ends[id].known_size(); size < count) {
            p1546::InvalidInput{
                linking::end_names[id],
                "has " + std::to_string(size) + " values for " + std::to_string(count) + " links"}
                .raise(std::nullopt);
        }
    }
    const auto failure = terrain.parts_->linker.run(ends, count, columns, options, {});
    if (failure && options.errors == p1546::OnError::raise) failure->raise({count});
}

Links links(const Terrain& terrain, const LinkEnds& ends, std::size_t count,
            const p1546::Options& options) {
    Links found;
    if (count > found.columns_.max_size() / out::count) throw std::bad_alloc();
    found.count_ = count;
    found.columns_.resize(out::count * count);
    TerrainAccess::fill_links(terrain, ends, count, found.columns_.data(), options);
    return found;
}

p1546::Path Links::operator[](std::size_t index) const {
    const auto of = [&](out::Column id) { return columns_[id * count_ + index]; };
    auto path = from_columns<p1546::Path>(of);
    path.rx_area = p1546::RxArea(int(of(out::rx_area)));
    return path;
}

p1546::Paths Links::paths() const& {
    const auto of = [&](out::Column id) { return Column(columns_.data() + id * count_); };
    auto paths = from_columns<p1546::Paths>(of);
    paths.rx_area = of(out::rx_area);
    return paths;
}

}  // namespace borderfield
