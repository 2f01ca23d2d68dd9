// The cache of tiles in memory, and the steps by which a tile is prepared.
#include "terrain/terrain.hpp"

#include <algorithm>

#include "terrain/gaps.hpp"
#include "terrain/stack.hpp"
#include "terrain/zeros.hpp"

namespace borderfield::terrain {
namespace {

// The blank tile is shared, so it takes no memory of its own.
std::size_t memory_of(const std::shared_ptr<const Tile>& tile) {
    return tile == Tile::blank() ? 0 : tile->bytes().size;
}

bool has_ground(const Sheet& sheet) {
    const std::vector<float>& heights_m = sheet.raster.heights_m;
    return std::any_of(heights_m.begin(), heights_m.end(), [](float m) { return !std::isnan(m); });
}

}  // namespace

Terrain::Terrain(Tiling tiling, std::vector<Source> sources, std::uint64_t salt, Reader reader,
                 const geo::Coast& coast, const CacheLimits& limits)
    : tiling_(tiling),
      sources_(std::move(sources)),
      salt_(salt),
      reader_(std::move(reader)),
      coast_(coast),
      folder_(limits.folder, limits.disk_bytes),
      memory_limit_bytes_(limits.memory_bytes) {}

std::shared_ptr<const Tile> Terrain::prepare(const Area& area, const TileKey& key) const {
    std::string doubts;
    std::vector<Sheet> read = reader_.sheets(area), sheets;
    for (std::size_t model = 0; model < read.size(); ++model) {
        Sheet& sheet = read[model];
        const auto read_surroundings = [&](const Area& wider, double spacing_m) {
            return reader_.surroundings(area, model, wider, spacing_m);
        };
        for (const auto& file : remove_doubtful_zeros(sheet, area, coast_, read_surroundings))
            doubts += "zeros\t" + file + "\n";
        if (!has_ground(sheet)) continue;
        fill_gaps(sheet, widest_filled_void_m);
        sheets.push_back(std::move(sheet));
    }
    if (sheets.empty()) return std::make_shared<Tile>(Tile::empty_sheet(), doubts, key);
    const Stack joined = stack(std::move(sheets), area, coast_);
    for (const auto& [first, second] : joined.disputes)
        doubts += "dispute\t" + first + "\t" + second + "\n";
    return std::make_shared<Tile>(joined.sheet, doubts, key);
}

std::shared_ptr<const Tile> Terrain::load(TileIndex index) {
    const Area area = tiling_.area(index), surroundings = surroundings_of(area);
    // The key depends on the files near the tile alone, so a new file leaves most tiles valid.
    std::vector<std::uint64_t> words{tile_format, salt_, std::uint64_t(tiling_.tiles_per_lat_deg),
                                     std::uint64_t(index.first), std::uint64_t(index.second)};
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
    if (auto mapped = folder_.keep(*tile, key) ? folder_.find(key) : nullptr) return mapped;
    const std::lock_guard lock(mutex_);
    failed_to_keep_ = true;
    return tile;
}

std::shared_ptr<const Tile> Terrain::tile(TileIndex index) {
    std::unique_lock lock(mutex_);
    tile_loaded_.wait(lock, [&] { return being_loaded_.count(index) == 0; });
    if (const auto found = entries_.find(index); found != entries_.end()) {
        by_last_use_.splice(by_last_use_.begin(), by_last_use_, found->second.use);
        return found->second.tile;
    }

    // The tile is loaded without the lock, so that only threads that want the same tile wait.
    being_loaded_.insert(index);
    lock.unlock();
    std::shared_ptr<const Tile> tile;
    std::exception_ptr failure;
    try {
        tile = load(index);
    } catch (...) {
        failure = std::current_exception();
    }
    lock.lock();
    being_loaded_.erase(index);
    tile_loaded_.notify_all();
    if (failure) std::rethrow_exception(failure);

    used_.emplace(index, tile->doubts());
    by_last_use_.push_front(index);
    entries_[index] = {tile, by_last_use_.begin()};
    memory_bytes_ += memory_of(tile);
    while (memory_bytes_ > memory_limit_bytes_ && entries_.size() > 1) {
        memory_bytes_ -= memory_of(entries_.extract(by_last_use_.back()).mapped().tile);
        by_last_use_.pop_back();
    }
    return tile;
}

std::map<TileIndex, std::string> Terrain::used_tiles() {
    const std::lock_guard lock(mutex_);
    return used_;
}

bool Terrain::failed_to_keep() {
    const std::lock_guard lock(mutex_);
    return failed_to_keep_;
}

}  // namespace borderfield::terrain
