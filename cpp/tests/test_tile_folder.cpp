// The folder of prepared tiles, while its files are in use. Systems differ in what they allow then.
#include <chrono>
#include <fstream>
#include <thread>
#include <vector>

#include "expect.hpp"
#include "terrain/tile_folder.hpp"

namespace {

namespace fs = std::filesystem;
using namespace borderfield::terrain;

constexpr std::uintmax_t ample_bytes = 1'000'000'000;

TileKey key_of(std::uint64_t number) { return {0, number}; }

// Tiles differ by their text alone, and all have one size.
std::string text_of(std::uint64_t number) { return "tile " + std::to_string(number); }
Tile tile_of(std::uint64_t number) {
    return {Tile::empty_sheet(), text_of(number), key_of(number)};
}

bool keep(TileFolder& folder, std::uint64_t number) {
    return folder.keep(tile_of(number), key_of(number));
}

bool holds(const TileFolder& folder, std::uint64_t number) {
    const auto tile = folder.find(key_of(number));
    return tile && tile->doubts() == text_of(number);
}

std::vector<fs::path> files_in(const fs::path& path) {
    return {fs::directory_iterator(path), fs::directory_iterator()};
}

void a_tile_outlives_its_folder(const fs::path& path) {
    TileFolder folder(path, ample_bytes);
    EXPECT(!holds(folder, 1) && keep(folder, 1));
    const auto in_use = folder.find(key_of(1));
    std::error_code error;
    fs::remove_all(path, error);
    EXPECT(!error && !fs::exists(path));
    EXPECT(in_use && Tile::from_bytes(in_use->bytes(), key_of(1)));
    EXPECT(keep(folder, 1) && holds(folder, 1));
}

void a_damaged_tile_is_replaced(const fs::path& path) {
    TileFolder folder(path, ample_bytes);
    keep(folder, 1);
    for (const std::uintmax_t size : {1000, 0}) {
        fs::resize_file(files_in(path).at(0), size);
        EXPECT(!holds(folder, 1));
        EXPECT(keep(folder, 1) && holds(folder, 1) && files_in(path).size() == 1);
    }
}

void a_tile_that_another_reads_counts_as_kept(const fs::path& path) {
    TileFolder first(path, ample_bytes), second(path, ample_bytes);
    keep(first, 1);
    const std::ifstream reader(files_in(path).at(0));
    EXPECT(keep(second, 1) && holds(second, 1) && files_in(path).size() == 1);
}

void the_limit_holds_while_the_oldest_tile_is_open(const fs::path& path) {
    TileFolder folder(path, tile_of(1).bytes().size * 7 / 2);
    keep(folder, 1);
    const fs::path oldest = files_in(path).at(0);
    fs::last_write_time(oldest, fs::last_write_time(oldest) - std::chrono::hours(1));
    const std::ifstream reader(oldest);
    for (std::uint64_t number = 2; number < 8; ++number) {
        EXPECT(keep(folder, number) && files_in(path).size() <= 3);
    }
}

void the_tile_used_longest_ago_goes_first(const fs::path& path) {
    TileFolder folder(path, tile_of(1).bytes().size * 5 / 2);
    keep(folder, 1);
    keep(folder, 2);
    for (const fs::path& file : files_in(path))
        fs::last_write_time(file, fs::last_write_time(file) - std::chrono::hours(1));
    EXPECT(holds(folder, 1) && keep(folder, 3));
    EXPECT(holds(folder, 1) && !holds(folder, 2) && holds(folder, 3));
}

void many_writers_share_a_folder(const fs::path& path) {
    std::vector<std::thread> writers;
    for (int writer = 0; writer < 4; ++writer) {
        writers.emplace_back([&] {
            TileFolder folder(path, ample_bytes);
            for (std::uint64_t number = 0; number < 9; ++number) keep(folder, number);
        });
    }
    for (std::thread& writer : writers) writer.join();
    EXPECT(files_in(path).size() == 9);
    for (std::uint64_t number = 0; number < 9; ++number) EXPECT(holds({path, ample_bytes}, number));
}

}  // namespace

int main() {
    // No single code page of Windows has all of these letters.
    const fs::path path = fs::current_path() / std::u16string(u"tiles of Åre, Čáhcesuolu and 東");
    for (const auto test :
         {a_tile_outlives_its_folder, a_damaged_tile_is_replaced,
          a_tile_that_another_reads_counts_as_kept, the_limit_holds_while_the_oldest_tile_is_open,
          the_tile_used_longest_ago_goes_first, many_writers_share_a_folder}) {
        fs::remove_all(path);
        test(path);
    }
    fs::remove_all(path);
    return failures != 0;
}
