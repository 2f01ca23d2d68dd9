// Writes and reads the index of a saved terrain.
#include "terrain/saved_terrain.hpp"

#include <cstring>
#include <fstream>

namespace borderfield::terrain {
namespace {

using Words = std::vector<std::uint64_t>;

constexpr const char* index_name = "index";
constexpr std::uint64_t index_mark = 0x6e69'6172'7265'7462;  // "bterrain"
// The index of format 2 is that of format 1. It tells an earlier version that the tiles are newer.
constexpr std::uint64_t index_format = 2;

// The words that hold these items' bytes, and the other way round.
template <class To, class From>
std::vector<To> same_bytes(const std::vector<From>& items) {
    std::vector<To> result(items.size() * sizeof(From) / sizeof(To));
    if (!result.empty()) std::memcpy(result.data(), items.data(), result.size() * sizeof(To));
    return result;
}

BadFile bad_folder(const std::filesystem::path& folder, const std::string& cause) {
    const auto name = folder.u8string();
    return BadFile("saved terrain " + std::string(name.begin(), name.end()) + ": " + cause);
}

Words read_words(const std::filesystem::path& folder) {
    std::error_code error;
    const auto bytes = std::filesystem::file_size(folder / index_name, error);
    if (error)
        throw bad_folder(folder, "it has no index; Terrain.save in Python writes such a folder");
    Words words(std::size_t(bytes / 8));
    std::ifstream file(folder / index_name, std::ios::binary);
    if (!file.read(reinterpret_cast<char*>(words.data()), std::streamsize(8 * words.size())))
        throw bad_folder(folder, "its index cannot be read");
    if (words.size() > 1 && words[0] == index_mark && words[1] > index_format)
        throw bad_folder(folder, "it was saved by a later version of borderfield");
    if (words.size() < 3 || words[0] != index_mark ||
        words.back() != hash_words(words.data(), words.size() - 1, 0))
        throw bad_folder(folder, "its index is damaged");
    return words;
}

}  // namespace

SavedIndex SavedIndex::read(const std::filesystem::path& folder) {
    const Words words = read_words(folder);
    auto next = words.begin() + 2;
    const auto take = [&](std::uint64_t count) {
        if (count > std::uint64_t(words.end() - next))
            throw bad_folder(folder, "its index is damaged");
        next += std::ptrdiff_t(count);
        return Words(next - std::ptrdiff_t(count), next);
    };
    const auto take_list = [&] { return take(take(1)[0]); };

    SavedIndex index{{int(take(1)[0])}, {}, {}};
    index.land.known = same_bytes<Area>(take(4))[0];
    for (const auto& tile : same_bytes<std::array<std::uint64_t, 4>>(take_list()))
        index.keys[{long(tile[0]), long(tile[1])}] = {tile[2], tile[3]};
    for (const std::uint64_t offset : take_list())
        index.land.offsets.push_back(std::size_t(offset));
    index.land.points = same_bytes<geo::LatLon>(take_list());
    return index;
}

void save(Terrain& terrain, const std::vector<TileIndex>& tiles, const LandMap& land,
          const std::filesystem::path& folder) {
    TileFolder tile_folder(folder, UINTMAX_MAX);
    Words keys;
    for (const TileIndex& given : tiles) {
        const auto [column, row] = terrain.tiling().wrapped(given);
        const auto tile = terrain.tile(given);
        if (tile == Tile::blank()) continue;
        const TileKey key = tile->key();
        if (!tile_folder.keep(*tile, key)) throw bad_folder(folder, "a tile cannot be written");
        keys.insert(keys.end(), {std::uint64_t(column), std::uint64_t(row), key[0], key[1]});
    }

    Words words{index_mark, index_format, std::uint64_t(terrain.tiling().tiles_per_lat_deg)};
    const auto append = [&](const Words& more) {
        words.insert(words.end(), more.begin(), more.end());
    };
    append(same_bytes<std::uint64_t>(std::vector{land.known}));
    for (const Words& list : {keys, Words(land.offsets.begin(), land.offsets.end()),
                              same_bytes<std::uint64_t>(land.points)}) {
        words.push_back(list.size());
        append(list);
    }
    words.push_back(hash_words(words.data(), words.size(), 0));
    std::ofstream file(folder / index_name, std::ios::binary);
    file.write(reinterpret_cast<const char*>(words.data()), std::streamsize(8 * words.size()));
    file.close();
    if (!file) throw bad_folder(folder, "its index cannot be written");
}

SavedTerrain::SavedTerrain(const std::filesystem::path& folder, const SavedIndex& index,
                           std::size_t memory_bytes)
    : Terrain(index.tiling, memory_bytes),
      path_(folder),
      folder_(std::filesystem::absolute(folder), 0),
      keys_(index.keys) {}

std::shared_ptr<const Tile> SavedTerrain::load(TileIndex index) {
    const auto key = keys_.find(index);
    if (key == keys_.end()) return Tile::blank();
    if (auto tile = folder_.find(key->second)) return tile;
    throw bad_folder(path_, "a tile is missing or damaged; save it again");
}

}  // namespace borderfield::terrain
