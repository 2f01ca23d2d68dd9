// The cache of tiles in memory.
#include "terrain/terrain.hpp"

namespace borderfield::terrain {
namespace {

// The blank tile is shared, so it takes no memory of its own.
std::size_t memory_of(const std::shared_ptr<const Tile>& tile) {
    return tile == Tile::blank() ? 0 : tile->bytes().size;
}

}  // namespace

std::shared_ptr<const Tile> Terrain::tile(TileIndex index) {
    index = tiling_.wrapped(index);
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

}  // namespace borderfield::terrain
