// The cache of tiles in memory.
#include "terrain/terrain.hpp"

#include <condition_variable>
#include <mutex>
#include <set>

#include "parallel.hpp"

namespace borderfield::terrain {
namespace {

// What the threads are loading, of all terrains. It is never destroyed, as one may wait at exit.
struct Loading {
    std::mutex mutex;
    std::condition_variable one_ended;
    std::set<std::pair<const Terrain*, TileIndex>> tiles;
};
Loading& loading = *new Loading;

// A forked child has none of its parent's other threads, so it loads their tiles by itself.
[[maybe_unused]] const bool loading_survives_fork =
    around_forks([] { loading.mutex.lock(); }, [] { loading.mutex.unlock(); },
                 [] {
                     loading.tiles.clear();
                     new (&loading.one_ended) std::condition_variable;
                     loading.mutex.unlock();
                 });

// The blank tile is shared, so it takes no memory of its own.
std::size_t memory_of(const std::shared_ptr<const Tile>& tile) {
    return tile == Tile::blank() ? 0 : tile->bytes().size;
}

}  // namespace

std::shared_ptr<const Tile> Terrain::tile(TileIndex index) {
    index = tiling_.wrapped(index);
    std::unique_lock lock(loading.mutex);
    const auto is_free = [&] { return loading.tiles.count({this, index}) == 0; };
    while (!is_free() && !loading.one_ended.wait_for(lock, between_cancel_checks, is_free)) {
        lock.unlock();
        throw_if_cancelled();
        lock.lock();
    }
    if (const auto found = entries_.find(index); found != entries_.end()) {
        by_last_use_.splice(by_last_use_.begin(), by_last_use_, found->second.use);
        return found->second.tile;
    }

    // The tile is loaded without the lock, so that only threads that want the same tile wait.
    loading.tiles.insert({this, index});
    lock.unlock();
    std::shared_ptr<const Tile> tile;
    std::exception_ptr failure;
    try {
        tile = load(index);
    } catch (...) {
        failure = std::current_exception();
    }
    lock.lock();
    loading.tiles.erase({this, index});
    loading.one_ended.notify_all();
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
    const std::lock_guard lock(loading.mutex);
    return used_;
}

}  // namespace borderfield::terrain
