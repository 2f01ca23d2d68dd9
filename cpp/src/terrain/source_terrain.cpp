// The steps by which a tile is prepared, and the key that it is kept under.
#include "terrain/source_terrain.hpp"

#include <algorithm>

#include "terrain/gaps.hpp"
#include "terrain/impossible.hpp"
#include "terrain/stack.hpp"
#include "terrain/zeros.hpp"

namespace borderfield::terrain {
namespace {

bool has_ground(const Sheet& sheet) {
    const std::vector<float>& heights_m = sheet.raster.heights_m;
    return std::any_of(heights_m.begin(), heights_m.end(), [](float m) { return !std::isnan(m); });
}

}  // namespace

SourceTerrain::SourceTerrain(Tiling tiling, std::vector<Source> sources, std::uint64_t salt,
                             Reader reader, const geo::Coast& coast, const CacheLimits& limits)
    : Terrain(tiling, limits.memory_bytes),
      sources_(std::move(sources)),
      salt_(salt),
      reader_(std::move(reader)),
      coast_(coast),
      folder_(limits.folder, limits.disk_bytes) {}

std::shared_ptr<const Tile> SourceTerrain::prepare(const Area& area, const TileKey& key) const {
    std::string doubts;
    const auto note = [&](const std::string& kind, const std::set<std::string>& files) {
        for (const std::string& file : files) doubts += kind + "\t" + file + "\n";
    };
    std::vector<Sheet> read = reader_.sheets(area), sheets;
    for (std::size_t model = 0; model < read.size(); ++model) {
        Sheet& sheet = read[model];
        const auto read_surroundings = [&](const Area& wider, double spacing_m) {
            return reader_.surroundings(area, model, wider, spacing_m);
        };
        if (reader_.surroundings) {
            note("high", remove_too_high(sheet));
            note("low", remove_too_low(sheet, area, coast_));
            note("zeros", remove_doubtful_zeros(sheet, area, coast_, read_surroundings));
        }
        if (!has_ground(sheet)) continue;
        fill_gaps(sheet, widest_filled_void_m);
        sheets.push_back(std::move(sheet));
    }
    if (sheets.empty()) return std::make_shared<Tile>(Tile::empty_sheet(), doubts, key);
    Stack joined = stack(std::move(sheets), area, coast_);
    fill_sea_by_the_shore(joined.sheet, area, coast_);
    for (const auto& [first, second] : joined.disputes)
        doubts += "dispute\t" + first + "\t" + second + "\n";
    for (const auto& [used, other] : joined.overlaps)
        doubts += "overlap\t" + used + "\t" + other + "\n";
    const std::vector<Origin>& origins = joined.sheet.origins;
    if (joined.sheet.origin().gap_m() > 0 ||
        std::any_of(origins.begin(), origins.end(), [](Origin one) { return one.gap_m() > 0; }))
        doubts += "gaps\n";
    return std::make_shared<Tile>(joined.sheet, doubts, key);
}

std::shared_ptr<const Tile> SourceTerrain::load(TileIndex index) {
    const Area area = tiling().area(index), surroundings = surroundings_of(area);
    // The key depends on the files near the tile alone, so a new file leaves most tiles valid.
    std::vector<std::uint64_t> words{tile_format,
                                     tile_preparation,
                                     salt_,
                                     std::uint64_t(tiling().tiles_per_lat_deg),
                                     std::uint64_t(index.first),
                                     std::uint64_t(index.second)};
    bool has_source = false;
    for (const Source& source : sources_) {
        if (source.area.overlaps(surroundings)) words.push_back(source.digest);
        has_source |= source.area.overlaps(area);
    }
    if (!has_source) return Tile::blank();
    const TileKey key{hash_words(words.data(), words.size(), 0),
                      hash_words(words.data(), words.size(), 1)};
    if (auto tile = folder_.find(key)) return tile;

    auto tile = prepare(area, key);
    // Mapped memory goes back to the system when it is dropped, which that of the heap may not.
    if (folder_.keep(*tile, key)) {
        auto mapped = folder_.find(key);
        return mapped ? mapped : tile;
    }
    failed_to_keep_ = true;
    return tile;
}

}  // namespace borderfield::terrain
