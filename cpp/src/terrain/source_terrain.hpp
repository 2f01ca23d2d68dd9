// A terrain whose tiles are prepared from its sources when they are first needed.
//
// A tile is looked for on disk, and is else made from the terrain's files. Only that last step
// calls back to whoever can read them. Both give the same bytes, so no result depends on what was
// in a cache.
#pragma once

#include <atomic>
#include <functional>

#include "geo/coast.hpp"
#include "terrain/terrain.hpp"
#include "terrain/tile_folder.hpp"

namespace borderfield::terrain {

// One file, or a part of one: all that it bears on, and a hash that changes when it does.
struct Source {
    Area area;
    std::uint64_t digest;
};

// Reads the terrain's files. Several threads may call it at once.
struct Reader {
    // The sheet of each model around a tile, in order of precedence.
    std::function<std::vector<Sheet>(const Area& tile)> sheets;
    // One of those models again, around a wider area and thinned to about this spacing. It
    // serves to judge zeros, and without it all heights are believed.
    std::function<Sheet(const Area& tile, std::size_t model, const Area& area, double spacing_m)>
        surroundings;
};

// Where tiles are kept, and how many.
struct CacheLimits {
    std::filesystem::path folder;
    std::uintmax_t disk_bytes;
    std::size_t memory_bytes;
};

class SourceTerrain final : public Terrain {
public:
    // `sources` are in the order that they were given in. `salt` is a hash of all else that the
    // tiles depend on, such as the coast.
    SourceTerrain(Tiling tiling, std::vector<Source> sources, std::uint64_t salt, Reader reader,
                  const geo::Coast& coast, const CacheLimits& limits);

    // Whether a tile was prepared that the folder would not take.
    bool failed_to_keep() const { return failed_to_keep_; }

private:
    std::shared_ptr<const Tile> load(TileIndex index) override;
    std::shared_ptr<const Tile> prepare(const Area& area, const TileKey& key) const;

    std::vector<Source> sources_;
    std::uint64_t salt_;
    Reader reader_;
    const geo::Coast& coast_;
    TileFolder folder_;
    std::atomic<bool> failed_to_keep_{false};
};

}  // namespace borderfield::terrain
