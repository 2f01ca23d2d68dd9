// Lays a tile out in bytes: a header, the pyramid from its finest level, the heights, the doubts,
// and the runs of the pixels' origins.
#include "terrain/tile.hpp"

#include <algorithm>
#include <cstring>

namespace borderfield::terrain {
namespace {

using Block = Tile::Block;

struct Header {
    std::uint64_t checksum;  // of all that follows it
    std::uint64_t format;
    TileKey key;
    std::int32_t columns, rows;
    std::uint64_t doubt_bytes;
    PixelMap map;
};

constexpr std::size_t pyramid_blocks = (4 * Tile::blocks_across * Tile::blocks_across - 1) / 3;
constexpr std::size_t heights_offset = sizeof(Header) + pyramid_blocks * sizeof(Block);
// A height is read from the pixels around its place. This is a little over 1, as places are
// rounded.
constexpr double reach_pixels = 1.001;

std::size_t doubts_offset(const Header& header) {
    return heights_offset + sizeof(float) * std::size_t(header.columns) * std::size_t(header.rows);
}

std::size_t runs_offset(const Header& header) {
    return (doubts_offset(header) + header.doubt_bytes + 7) / 8 * 8;
}

std::vector<Tile::Run> runs_of(const Sheet& sheet) {
    static_assert(sizeof(Tile::Run) == 8);
    std::vector<Tile::Run> runs;
    Origin last;
    for (std::uint32_t pixel = 0; pixel < std::max<std::size_t>(sheet.origins.size(), 1); ++pixel) {
        if (!(sheet.origin(pixel) == last)) runs.push_back({pixel, last = sheet.origin(pixel), {}});
    }
    return runs;
}

std::uint64_t checksum_of(const Bytes& bytes) {
    return hash_words(static_cast<const char*>(bytes.data.get()) + 8, bytes.size / 8 - 1, 0);
}

Block make_block(int min_m, int max_m, bool has_unknown) {
    return {std::int16_t(2 * min_m + !has_unknown), std::int16_t(max_m)};
}

Block summarise(const Raster& raster, const Window& window) {
    // Where nothing is known these stay as they are, and make an empty range.
    float min_m = float(possible_ground_m.max) + 1, max_m = float(possible_ground_m.min) - 1;
    float sum_m = window.column < window.end_column && window.row < window.end_row ? 0 : unknown_m;
    for (int row = window.row; row < window.end_row; ++row) {
        const float* heights_m = raster.row(row);
        for (int column = window.column; column < window.end_column; ++column) {
            min_m = heights_m[column] < min_m ? heights_m[column] : min_m;
            max_m = heights_m[column] > max_m ? heights_m[column] : max_m;
            sum_m += heights_m[column];
        }
    }
    return make_block(int(std::floor(min_m)), int(std::ceil(max_m)), std::isnan(sum_m));
}

void build_pyramid(const Sheet& sheet, Block* blocks) {
    constexpr int across = Tile::blocks_across;
    std::array<GridPoint, across + 1> south{}, north{};
    for (int line = 0; line <= across; ++line) {
        south = north;
        for (std::size_t corner = 0; corner <= across; ++corner)
            north[corner] = sheet.map.at(double(corner) / across, double(line) / across);
        for (std::size_t west = 0; line > 0 && west < across; ++west) {
            const std::array corners{south[west], south[west + 1], north[west], north[west + 1]};
            *blocks++ = summarise(sheet.raster, window_around(corners, reach_pixels, sheet.raster));
        }
    }
    for (int width = across; width > 1; width /= 2) {
        const Block* finer = blocks - width * width;
        for (int row = 0; row < width; row += 2) {
            for (int column = 0; column < width; column += 2) {
                Block joined = finer[row * width + column];
                for (const int step : {1, width, width + 1}) {
                    const Block& part = finer[row * width + column + step];
                    joined = make_block(std::min(joined.min_m(), part.min_m()),
                                        std::max(joined.max_m, part.max_m),
                                        joined.has_unknown() || part.has_unknown());
                }
                *blocks++ = joined;
            }
        }
    }
}

Bytes lay_out(const Sheet& sheet, std::string_view doubts, const TileKey& key) {
    const Raster& raster = sheet.raster;
    const Window needed = sheet.window({0, 1}, {0, 1}, 2);
    if (needed.column == 0 || needed.row == 0 || needed.end_column == raster.columns ||
        needed.end_row == raster.rows) {
        throw std::invalid_argument("a sheet of terrain must reach three pixels past its tile");
    }
    Header header{0, tile_format, key, raster.columns, raster.rows, doubts.size(), sheet.map};
    const std::vector<Tile::Run> runs = runs_of(sheet);
    const std::size_t size = runs_offset(header) + runs.size() * sizeof(Tile::Run);
    const std::shared_ptr<char[]> memory(new char[size]);
    std::memset(memory.get() + runs_offset(header) - 8, 0, 8);
    std::memcpy(memory.get(), &header, sizeof header);
    build_pyramid(sheet, reinterpret_cast<Block*>(memory.get() + sizeof header));
    std::memcpy(memory.get() + heights_offset, raster.heights_m.data(),
                raster.heights_m.size() * sizeof(float));
    doubts.copy(memory.get() + doubts_offset(header), doubts.size());
    if (!runs.empty())
        std::memcpy(memory.get() + runs_offset(header), runs.data(), size - runs_offset(header));

    Bytes bytes{{memory, memory.get()}, size};
    header.checksum = checksum_of(bytes);
    std::memcpy(memory.get(), &header, sizeof header);
    return bytes;
}

}  // namespace

std::uint64_t hash_words(const void* words, std::size_t count, std::uint64_t seed) {
    const auto mixed = [](std::uint64_t state, std::uint64_t word) {
        state = (state ^ word) * 0x9e3779b97f4a7c15;
        return state ^ (state >> 29);
    };
    const auto word = [&](std::size_t index) {
        std::uint64_t value;
        std::memcpy(&value, static_cast<const char*>(words) + 8 * index, 8);
        return value;
    };
    // Eight separate states let the processor work on eight words at once.
    constexpr std::size_t lanes = 8;
    std::uint64_t states[lanes] = {seed + 1, 2, 3, 4, 5, 6, 7, 8};
    std::size_t next = 0;
    for (; next + lanes <= count; next += lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
            states[lane] = mixed(states[lane], word(next + lane));
    }
    std::uint64_t hash = count;
    for (const std::uint64_t state : states) hash = mixed(hash, state);
    for (; next < count; ++next) hash = mixed(hash, word(next));
    return mixed(hash, 0);
}

Tile::Tile(const Sheet& sheet, std::string_view doubts, const TileKey& key)
    : Tile(lay_out(sheet, doubts, key)) {}

Tile::Tile(Bytes bytes) : bytes_(std::move(bytes)) {
    const char* start = static_cast<const char*>(bytes_.data.get());
    Header header;
    std::memcpy(&header, start, sizeof header);
    map = header.map;
    const auto is_linear = [](const PixelMap::Cubic& terms) {
        return std::all_of(terms.begin() + 3, terms.end(), [](double term) { return term == 0; });
    };
    is_map_linear = is_linear(map.column) && is_linear(map.row);
    raster = {reinterpret_cast<const float*>(start + heights_offset), header.columns, header.rows};
    doubts_ = {start + doubts_offset(header), std::size_t(header.doubt_bytes)};
    first_run_ = reinterpret_cast<const Run*>(start + runs_offset(header));
    end_of_runs_ = reinterpret_cast<const Run*>(start + bytes_.size);
    const Block* blocks = reinterpret_cast<const Block*>(start + sizeof header);
    for (std::size_t level = 0; level <= top_level; ++level) {
        levels_[level] = blocks;
        blocks += (blocks_across >> level) * (blocks_across >> level);
    }
}

Origin Tile::origin(GridPoint pixel) const {
    const auto is_before = [](long index, const Run& run) { return index < long(run.first_pixel); };
    const long corner = long(pixel.row) * raster.columns + long(pixel.column);
    Origin worst;
    for (const long step : {0, 1, raster.columns, raster.columns + 1}) {
        const Run* next = std::upper_bound(first_run_, end_of_runs_, corner + step, is_before);
        if (next != first_run_) worst = worst.worse(next[-1].origin);
    }
    return worst;
}

TileKey Tile::key() const {
    Header header;
    std::memcpy(&header, bytes_.data.get(), sizeof header);
    return header.key;
}

std::shared_ptr<const Tile> Tile::blank() {
    static const auto tile = std::make_shared<const Tile>(empty_sheet(), "", TileKey{});
    return tile;
}

std::shared_ptr<const Tile> Tile::from_bytes(Bytes bytes, const TileKey& key) {
    if (bytes.size < heights_offset) return nullptr;
    Header header;
    std::memcpy(&header, bytes.data.get(), sizeof header);
    if (header.format < 1 || header.format > tile_format || header.key != key ||
        bytes.size < runs_offset(header) || bytes.size % 8 != 0 ||
        header.checksum != checksum_of(bytes)) {
        return nullptr;
    }
    return std::shared_ptr<const Tile>(new Tile(std::move(bytes)));
}

}  // namespace borderfield::terrain
