// Prepared tiles in a folder of their own, for programs that cannot read the terrain's files.
//
// Beside the tiles lies the file `index`, of 64-bit little-endian words: a mark, the format, the
// tiles in a degree of latitude, and the area in which the land is known. Then come three lists,
// each after its length in words: the tiles (column, row and key), where the land's rings start,
// and their points. The last word is a checksum.
#pragma once

#include "terrain/terrain.hpp"
#include "terrain/tile_folder.hpp"

namespace borderfield::terrain {

// The land that a terrain was prepared for: rings as geo::Outline takes them, and where they hold.
struct LandMap {
    std::vector<geo::LatLon> points;
    std::vector<std::size_t> offsets;
    Area known;
};

// What the index of a saved terrain says.
struct SavedIndex {
    // Throws BadFile if the index is absent or damaged, or of a later format.
    static SavedIndex read(const std::filesystem::path& folder);

    Tiling tiling;
    std::map<TileIndex, TileKey> keys;
    LandMap land;
};

// Writes those of these tiles that have any source, and then the index. Throws BadFile if it
// cannot.
void save(Terrain& terrain, const std::vector<TileIndex>& tiles, const LandMap& land,
          const std::filesystem::path& folder);

// The ground outside the saved tiles is unknown. A tile that is lost or damaged throws BadFile.
class SavedTerrain final : public Terrain {
public:
    SavedTerrain(const std::filesystem::path& folder, const SavedIndex& index,
                 std::size_t memory_bytes);

private:
    std::shared_ptr<const Tile> load(TileIndex index) override;

    std::filesystem::path path_;
    TileFolder folder_;
    std::map<TileIndex, TileKey> keys_;
};

}  // namespace borderfield::terrain
