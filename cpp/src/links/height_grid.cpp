// Cuts the sheet of each tile out of the caller's grid, as the Python package does from files.
#include "links/height_grid.hpp"

#include "p1546/errors.hpp"

namespace borderfield::linking {
namespace {

using terrain::Area, terrain::Sheet;

// Finer pixels are thinned to at least this far apart. A profile has a sample only every 100 m.
constexpr double closest_pixels_m = 9.5;
// A sheet reaches this far past its tile, so that voids on the edge can be filled.
constexpr double margin_m = 350, margin_pixels = 4;
// Tiles are 28 km across, but 7 km where pixels are finer than this.
constexpr double fine_pixel_m = 15;

// The pixels of a sheet along one side: every `step`-th of the grid's, from `first` on.
struct Side {
    // `from` and `to` are the tile's edges, in pixels of the grid.
    Side(double from, double to, double pixel_m) : step(std::ceil(closest_pixels_m / pixel_m)) {
        const double margin = std::ceil(margin_m / (step * pixel_m)) + margin_pixels;
        first = (std::floor(std::min(from, to) / step) - margin) * step;
        count = int(std::ceil(std::max(from, to) / step) + margin + 1 - first / step);
    }
    // The first of these pixels that lies at or past one of the grid's.
    int from(double pixel) const {
        return int(std::clamp(std::ceil((pixel - first) / step), 0.0, double(count)));
    }

    double step, first = 0;
    int count = 0;
};

Sheet sheet_of(const HeightGrid& grid, const Area& tile) {
    const double columns_per_deg = double(grid.columns) / (grid.east_deg - grid.west_deg);
    const double rows_per_deg = double(grid.rows) / (grid.north_deg - grid.south_deg);
    const auto column_at = [&](double lon) {
        return (lon - grid.west_deg) * columns_per_deg - 0.5;
    };
    const auto row_at = [&](double lat) { return (grid.north_deg - lat) * rows_per_deg - 0.5; };
    // The grid's longitudes may differ from the tile's by a whole turn.
    const double turn_deg =
        360 * std::round((grid.west_deg + grid.east_deg - tile.west - tile.east) / 720);
    const double west = column_at(tile.west + turn_deg), east = column_at(tile.east + turn_deg);
    const double south = row_at(tile.south), north = row_at(tile.north);
    const Side across(west, east,
                      terrain::metres_per_degree * tile.parallel_scale() / columns_per_deg);
    const Side down(north, south, terrain::metres_per_degree / rows_per_deg);

    Sheet sheet(across.count, down.count,
                {{(west - across.first) / across.step, (east - west) / across.step},
                 {(south - down.first) / down.step, 0, (north - south) / down.step}},
                tile);
    // A grid that goes right round the earth continues with its own other edge.
    const bool is_round = std::abs(grid.east_deg - grid.west_deg - 360) * columns_per_deg < 0.01;
    for (int turn = -is_round; turn <= is_round; ++turn) {
        const double start = turn * double(grid.columns);
        const terrain::Window window{across.from(start), down.from(0),
                                     across.from(start + double(grid.columns)),
                                     down.from(double(grid.rows))};
        if (window.column == window.end_column || window.row == window.end_row) continue;
        const auto column = std::size_t(across.first + window.column * across.step - start);
        const auto row = std::size_t(down.first + window.row * down.step);
        sheet.paste<float>(
            {"heights_m", "heights_m", window, 1, 0, {}, {}},
            {grid.heights_m + row * grid.columns + column, std::ptrdiff_t(across.step),
             std::ptrdiff_t(down.step * double(grid.columns))});
    }
    return sheet;
}

void validate(const HeightGrid& grid) {
    const auto require = [](bool holds, const char* argument, const char* reason) {
        if (!holds) p1546::InvalidInput{argument, reason}.raise(std::nullopt);
    };
    require(grid.heights_m && grid.columns >= 2 && grid.rows >= 2, "heights_m",
            "must have at least two rows and two columns");
    require(grid.west_deg >= -360 && grid.east_deg <= 370 && grid.west_deg < grid.east_deg,
            "west_deg", "and east_deg must be longitudes, and west_deg the smaller");
    require(grid.south_deg >= -100 && grid.north_deg <= 100 && grid.south_deg < grid.north_deg,
            "south_deg", "and north_deg must be latitudes, and south_deg the smaller");
    constexpr double finest_pixel_deg = 1e-7;
    require(grid.east_deg - grid.west_deg >= finest_pixel_deg * double(grid.columns) &&
                grid.north_deg - grid.south_deg >= finest_pixel_deg * double(grid.rows),
            "heights_m", "has pixels of under a centimetre");
}

}  // namespace

std::unique_ptr<terrain::Terrain> terrain_of(const HeightGrid& grid, const geo::Coast& coast,
                                             std::size_t memory_bytes) {
    validate(grid);
    const double pixel_m =
        terrain::metres_per_degree * (grid.north_deg - grid.south_deg) / double(grid.rows);
    const terrain::Source source{{grid.west_deg, grid.south_deg, grid.east_deg, grid.north_deg}, 0};
    const auto sheets = [grid](const Area& tile) { return std::vector{sheet_of(grid, tile)}; };
    return std::make_unique<terrain::SourceTerrain>(
        terrain::Tiling{pixel_m < fine_pixel_m ? 16 : 4}, std::vector{source}, 0,
        terrain::Reader{sheets, {}}, coast, terrain::CacheLimits{{}, 0, memory_bytes});
}

}  // namespace borderfield::linking
