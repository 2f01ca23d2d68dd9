// The prepared tiles on disk, one file for each, which many processes may share.
//
// It is only a cache, so nothing here fails: a tile that cannot be read is prepared again, and one
// that cannot be written is used from memory. A file is written under a name of its own and then
// renamed, and is never changed after that. So no process sees half a tile, none needs a lock, and
// a checksum catches what a power cut or a bad disk leaves behind.
#pragma once

#include <filesystem>

#include "terrain/tile.hpp"

namespace borderfield::terrain {

// A folder of tiles with a size limit. Past it, the tiles that were used longest ago are removed.
class TileFolder {
public:
    // With an empty path or a limit of 0, nothing is kept.
    TileFolder(std::filesystem::path path, std::uintmax_t limit_bytes)
        : path_(std::move(path)), limit_bytes_(limit_bytes) {}

    // The tile, which outlives its file. It is null if there is no sound one with this key.
    std::shared_ptr<const Tile> find(const TileKey& key) const;
    // Returns whether the folder now holds the tile.
    bool keep(const Tile& tile, const TileKey& key);

private:
    std::filesystem::path file_of(const TileKey& key) const;
    void make_room(std::uintmax_t bytes);  // The caller holds the folders' lock.

    std::filesystem::path path_;
    std::uintmax_t limit_bytes_;
    // How much more may be written before the folder is measured again.
    std::uintmax_t allowance_bytes_ = 0;
};

}  // namespace borderfield::terrain
