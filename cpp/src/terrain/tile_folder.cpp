// Reads, writes and removes the files of prepared tiles.
#include "terrain/tile_folder.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <mutex>
#include <new>
#include <random>
#include <tuple>
#include <vector>

#include "parallel.hpp"

#ifndef _WIN32
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace borderfield::terrain {

namespace fs = std::filesystem;

namespace {

constexpr const char* tile_suffix = ".tile";
constexpr const char* draft_suffix = ".draft";
// A draft this old was left by a process that was killed.
constexpr std::chrono::minutes abandoned_after{10};
// A process may fill this share of the limit before it looks at what others have written.
constexpr std::uintmax_t allowances_in_limit = 20;

// Held while any folder is measured. A fork waits for it, or the child would find it held for good.
std::mutex folders_mutex;
[[maybe_unused]] const bool folders_survive_fork = around_forks(
    [] { folders_mutex.lock(); }, [] { folders_mutex.unlock(); }, [] { folders_mutex.unlock(); });

std::string in_hex(std::uint64_t number) {
    char digits[17];
    std::snprintf(digits, sizeof digits, "%016llx", static_cast<unsigned long long>(number));
    return digits;
}

#ifdef _WIN32
// Windows can neither remove nor replace a file while it is mapped, so one long run would block the
// size limit and the clearing of the cache. The checksum reads every page anyway.
Bytes bytes_of(const fs::path& path) {
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    const std::streamoff size = file.tellg();
    if (size <= 0) return {};
    const std::shared_ptr<char[]> memory(new (std::nothrow) char[std::size_t(size)]);
    if (!memory || !file.seekg(0).read(memory.get(), size)) return {};
    return {{memory, memory.get()}, std::size_t(size)};
}
#else
Bytes bytes_of(const fs::path& path) {
    const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) return {};
    struct stat status;
    const auto size = std::size_t(::fstat(file, &status) == 0 ? status.st_size : 0);
    int flags = MAP_PRIVATE;
#ifdef MAP_POPULATE
    flags |= MAP_POPULATE;  // The checksum reads every page, and they come quicker all at once.
#endif
    void* start = ::mmap(nullptr, size, PROT_READ, flags, file, 0);
    ::close(file);
    if (start == MAP_FAILED) return {};
    return {{start, [size](void* mapped) { ::munmap(mapped, size); }}, size};
}
#endif

}  // namespace

fs::path TileFolder::file_of(const TileKey& key) const {
    return path_ / (in_hex(key[0]) + in_hex(key[1]) + tile_suffix);
}

std::shared_ptr<const Tile> TileFolder::find(const TileKey& key) const {
    if (path_.empty()) return nullptr;
    auto tile = Tile::from_bytes(bytes_of(file_of(key)), key);
    // A file's time is that of its last use.
    std::error_code ignored;
    if (tile) fs::last_write_time(file_of(key), fs::file_time_type::clock::now(), ignored);
    return tile;
}

bool TileFolder::keep(const Tile& tile, const TileKey& key) {
    const Bytes& bytes = tile.bytes();
    if (path_.empty() || bytes.size > limit_bytes_) return false;
    std::error_code error;
    fs::create_directories(path_, error);

    std::random_device random;
    const fs::path draft =
        path_ / (in_hex(std::uint64_t(random()) << 32 | random()) + draft_suffix);
    std::ofstream file(draft, std::ios::binary);
    file.write(static_cast<const char*>(bytes.data.get()), std::streamsize(bytes.size));
    file.close();
    if (file) {
        // Both under one lock, or two threads could each count the folder without the other's tile.
        const std::lock_guard lock(folders_mutex);
        make_room(bytes.size);
        fs::rename(draft, file_of(key), error);
    }
    if (file && !error) return true;
    fs::remove(draft, error);
    // Windows refuses the name while another process reads the same tile, which it wrote first.
    return find(key) != nullptr;
}

void TileFolder::make_room(std::uintmax_t bytes) {
    if (allowance_bytes_ < bytes) {
        allowance_bytes_ = std::max(bytes, limit_bytes_ / allowances_in_limit);
        std::vector<std::tuple<fs::file_time_type, std::uintmax_t, fs::path>> tiles;
        std::uintmax_t used_bytes = 0;
        const auto now = fs::file_time_type::clock::now();
        std::error_code listing, error;
        for (fs::directory_iterator entry(path_, listing), end; !listing && entry != end;
             entry.increment(listing)) {
            // Another process may remove a file at any moment.
            const auto time = entry->last_write_time(error);
            const auto size = error ? 0 : entry->file_size(error);
            if (error) continue;
            if (entry->path().extension() == tile_suffix) {
                tiles.emplace_back(time, size, entry->path());
                used_bytes += size;
            } else if (entry->path().extension() == draft_suffix && now - time > abandoned_after) {
                fs::remove(entry->path(), error);
            }
        }
        std::sort(tiles.begin(), tiles.end());
        for (const auto& [time, size, file] : tiles) {
            if (used_bytes + allowance_bytes_ <= limit_bytes_) break;
            // A file that another process has open stays on Windows, so the next one must go.
            fs::remove(file, error);
            if (!error) used_bytes -= size;
        }
    }
    allowance_bytes_ -= bytes;
}

}  // namespace borderfield::terrain
