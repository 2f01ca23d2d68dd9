// Picks a tile's lattice, brings each model onto it, closes their seams and compares them.
#include "terrain/stack.hpp"

#include <algorithm>

#include "terrain/gaps.hpp"
#include "terrain/zeros.hpp"

namespace borderfield::terrain {
namespace {

// Every so many pixels along a row are placed exactly on another sheet, and the rest between them.
constexpr int pixels_per_stride = 16;
// Known ground ends at pixel centres, so a seam is wider than the gap between two models by up to
// a pixel. No more than this is allowed for it.
constexpr double widest_seam_pixel_m = 500;
// A lattice this fine loses nothing of another model that is brought onto it.
constexpr double fine_enough_m = 24;
// Models are compared in blocks about this wide. If this share of the blocks disagree, the rest
// are taken to agree by chance.
constexpr double block_m = 1500;
constexpr double disputed_share = 0.25;
// Models that differ by less than this on average are as good as the same.
constexpr double same_ground_m = 0.5;

// The mean difference that forest, a shift and the loss of detail can explain.
double tolerance_m(const Sheet& a, const Sheet& b) {
    const auto [fine_m, coarse_m] = std::minmax({a.longer_side_m(), b.longer_side_m()});
    return 40 + 0.1 * fine_m + 0.5 * (coarse_m - fine_m);
}

// A sheet that only touches the tile's edge, as one of Copernicus does, has none.
bool has_ground_inside(const Sheet& sheet) {
    const Window window = sheet.window({0, 1}, {0, 1}, -0.01);
    for (int row = window.row; row < window.end_row; ++row) {
        for (int column = window.column; column < window.end_column; ++column) {
            if (!std::isnan(sheet.raster.row(row)[column])) return true;
        }
    }
    return false;
}

GridPoint carried(GridPoint pixel, const Sheet& from, const Sheet& to) {
    const GridPoint shares = from.shares_at(pixel, {0.5, 0.5});
    return to.map.at(shares.column, shares.row);
}

// Whether `lattice` would round off the ridges of `other`, by being about as coarse and offset.
bool would_blur(const Sheet& lattice, const Sheet& other) {
    if (lattice.longer_side_m() < fine_enough_m) return false;
    if (other.longer_side_m() > 3 * lattice.longer_side_m()) return false;
    const auto is_off = [&](GridPoint pixel) {
        const GridPoint at = carried(pixel, other, lattice);
        return std::abs(std::remainder(at.column, 1.0)) + std::abs(std::remainder(at.row, 1.0)) >
               1e-3;
    };
    return is_off({0, 0}) || is_off({1, 1}) ||
           is_off({double(other.raster.columns), double(other.raster.rows)});
}

// An empty sheet on the same lattice, with each pixel divided into `parts` each way.
Sheet divided(const Sheet& sheet, int parts, const Area& tile) {
    PixelMap map = sheet.map;
    for (PixelMap::Cubic* cubic : {&map.column, &map.row}) {
        for (double& coefficient : *cubic) coefficient *= parts;
    }
    return {(sheet.raster.columns - 1) * parts + 1, (sheet.raster.rows - 1) * parts + 1, map, tile};
}

// A place that only rounding keeps off a pixel's centre goes onto it, so that 0 m stays exactly 0.
double snapped(double place) {
    const double whole = double(long(place + 0.5));
    return std::abs(place - whole) < 1e-4 ? whole : place;
}

// The heights of `from` at the pixels of `onto`. If their origins vary, it sets `origins` too.
Raster resampled(const Sheet& from, const Sheet& onto, std::vector<Origin>& origins) {
    Raster raster(onto.raster.columns, onto.raster.rows);
    if (!from.origins.empty()) origins.resize(raster.heights_m.size());
    const RasterView source = from.raster.view();
    for (int row = 0; row < raster.rows; ++row) {
        float* heights_m = raster.row(row);
        GridPoint start = carried({0, double(row)}, onto, from);
        for (int first = 0; first < raster.columns; first += pixels_per_stride) {
            const GridPoint end =
                carried({double(first + pixels_per_stride), double(row)}, onto, from);
            for (int step = 0; step < std::min(pixels_per_stride, raster.columns - first); ++step) {
                const double share = step * (1.0 / pixels_per_stride);
                const GridPoint at{snapped(start.column + share * (end.column - start.column)),
                                   snapped(start.row + share * (end.row - start.row))};
                heights_m[first + step] = source.at(at);
                if (origins.empty() || std::isnan(heights_m[first + step])) continue;
                const long nearest = long(at.row + 0.5) * source.columns + long(at.column + 0.5);
                origins[std::size_t(long(row) * raster.columns + first + step)] =
                    from.origins[std::size_t(nearest)];
            }
            start = end;
        }
    }
    return raster;
}

// The sheets so far, on one lattice.
class Stacker {
public:
    Stacker(Sheet empty, const std::vector<Sheet>& sheets, const Area& tile,
            const geo::Coast& coast)
        : result_{std::move(empty), {}, {}},
          sheets_(sheets),
          tile_(tile),
          coast_(coast),
          owners_(result_.sheet.raster.heights_m.size(), no_owner),
          is_disputed_(owners_.size()) {
        result_.sheet.origins.resize(owners_.size());
    }

    void add(std::size_t number) {
        const Sheet& sheet = sheets_[number];
        std::vector<Origin> origins;
        const Raster added = resampled(sheet, result_.sheet, origins);
        if (number > 0) compare(added, sheet);
        const Origin usual = sheet.origin();
        same_side_until_ = 0;
        std::vector<float>& heights_m = result_.sheet.raster.heights_m;
        for (std::size_t pixel = 0; pixel < heights_m.size(); ++pixel) {
            const float height_m = added.heights_m[pixel];
            if (std::isnan(height_m)) continue;
            if (std::isnan(heights_m[pixel]) ||
                (height_m != 0 &&
                 (heights_m[pixel] == 0 ? zero_yields(pixel, sheet) : is_at_home(pixel, sheet)))) {
                result_.sheet.origins[pixel] = origins.empty() ? usual : origins[pixel];
                heights_m[pixel] = height_m;
                owners_[pixel] = Owner(number);
            }
        }
        // This is done now, or a coarser model would show through the crack between two finer ones.
        if (number > 0) close_seams(sheet);
    }

    Stack finish() {
        for (std::size_t pixel = 0; pixel < is_disputed_.size(); ++pixel) {
            if (is_disputed_[pixel]) result_.sheet.raster.heights_m[pixel] = unknown_m;
        }
        return std::move(result_);
    }

private:
    using Owner = std::uint16_t;
    static constexpr Owner no_owner = UINT16_MAX;

    GridPoint place_of(std::size_t pixel) const {
        const auto columns = std::size_t(result_.sheet.raster.columns);
        return {double(pixel % columns), double(pixel / columns)};
    }

    // An exact zero may stand for no data, so another model's height is the better guess. Only by
    // the shore is it not, if that model is so coarse that it spills the land into the sea.
    bool zero_yields(std::size_t pixel, const Sheet& other) const {
        if (owners_[pixel] == no_owner) return true;
        if (other.longer_side_m() <= 3 * sheets_[owners_[pixel]].longer_side_m()) return true;
        return is_inland(coast_, on_earth(pixel));
    }

    geo::LatLon on_earth(std::size_t pixel) const {
        const GridPoint shares = result_.sheet.shares_at(place_of(pixel), {0.5, 0.5});
        return {tile_.south + shares.row * (tile_.north - tile_.south),
                tile_.west + shares.column * (tile_.east - tile_.west)};
    }

    static bool are_of_two_countries(const Sheet& a, const Sheet& b) {
        return a.home && b.home && a.home != b.home;
    }

    // Whether a pixel that another country's model has given lies in this model's own country. The
    // answer holds along the row for as far as the country's edge is away.
    bool is_at_home(std::size_t pixel, const Sheet& other) {
        if (owners_[pixel] == no_owner || !are_of_two_countries(sheets_[owners_[pixel]], other))
            return false;
        if (pixel < same_side_until_) return is_inside_;
        const geo::Frame frame(on_earth(pixel));
        const auto edge = other.home->nearest(frame);
        const auto columns = std::size_t(result_.sheet.raster.columns);
        const double clear_m = edge ? 0.9 * 1000 * edge->length() : 0;
        same_side_until_ = std::min(pixel + 1 + std::size_t(clear_m / result_.sheet.column_m),
                                    (pixel / columns + 1) * columns);
        return is_inside_ = other.home->contains(frame);
    }

    // The first pass closes the seams, and the second the places where they meet.
    void close_seams(const Sheet& coarsest) {
        const double widest_m =
            widest_filled_void_m + std::min(coarsest.longer_side_m(), widest_seam_pixel_m);
        const auto joins_models = [&](std::size_t before, std::size_t after) {
            return owners_[before] != owners_[after] || owners_[before] == no_owner;
        };
        if (fill_gaps(result_.sheet, widest_m, joins_models))
            fill_gaps(result_.sheet, widest_m, joins_models);
    }

    void compare(const Raster& added, const Sheet& other) {
        // How far the two differ in one block, beyond what can be explained.
        struct Block {
            double excess_m = 0;
            double difference_m = 0;
            int pixels = 0;
            std::size_t example = 0;
        };
        const Sheet& sheet = result_.sheet;
        const int width = std::max(int(block_m / sheet.column_m), 4);
        const int height = std::max(int(block_m / sheet.row_m), 4);
        // A thin line of pixels could be the blurred edge of a model's zeros.
        const int fewest = std::max(width * height / 4, 8);
        const auto is_disputed = [fewest](const Block& block) {
            return block.pixels >= fewest && block.excess_m > 0;
        };
        // There is a spare block all round, so that each has eight neighbours.
        const int across = added.columns / width + 3;
        std::vector<Block> blocks(std::size_t(across * (added.rows / height + 3)));
        const auto for_known_pixels = [&](auto visit) {
            std::size_t pixel = 0;
            for (int row = 0; row < added.rows; ++row) {
                Block* line = &blocks[std::size_t((row / height + 1) * across + 1)];
                for (int column = 0; column < added.columns; ++column, ++pixel) {
                    if (!std::isnan(added.heights_m[pixel])) visit(pixel, line + column / width);
                }
            }
        };

        std::vector<double> tolerances_m;
        for (const Sheet& each : sheets_) tolerances_m.push_back(tolerance_m(each, other));
        for_known_pixels([&](std::size_t pixel, Block* block) {
            const float ours_m = sheet.raster.heights_m[pixel], theirs_m = added.heights_m[pixel];
            if (owners_[pixel] == no_owner || ours_m == 0 || theirs_m == 0) return;
            block->excess_m += std::abs(ours_m - theirs_m) - tolerances_m[owners_[pixel]];
            block->difference_m += std::abs(ours_m - theirs_m);
            ++block->pixels;
            block->example = pixel;
        });

        int compared = 0, disputed = 0;
        for (const Block& block : blocks) {
            compared += block.pixels >= fewest;
            if (block.pixels < fewest || block.difference_m < same_ground_m * block.pixels)
                continue;
            const Sheet& owner = sheets_[owners_[block.example]];
            const bool is_by_order = owner.origin() == Origin() && other.origin() == Origin() &&
                                     !are_of_two_countries(owner, other);
            if (!is_disputed(block) && !is_by_order) continue;
            disputed += is_disputed(block);
            const GridPoint at = place_of(block.example);
            (is_disputed(block) ? result_.disputes : result_.overlaps)
                .emplace(owner.file_at(carried(at, sheet, owner)),
                         other.file_at(carried(at, sheet, other)));
        }
        if (disputed == 0) return;
        for_known_pixels([&](std::size_t pixel, const Block* block) {
            bool is_near = disputed > disputed_share * compared && block->pixels > 0;
            for (const int line : {-across, 0, across}) {
                for (const int step : {-1, 0, 1}) is_near |= is_disputed(block[line + step]);
            }
            if (is_near && !std::isnan(sheet.raster.heights_m[pixel])) is_disputed_[pixel] = true;
        });
    }

    Stack result_;
    const std::vector<Sheet>& sheets_;
    Area tile_;
    const geo::Coast& coast_;
    // Which sheet gave each pixel. A pixel in a seam has no owner.
    std::vector<Owner> owners_;
    std::vector<bool> is_disputed_;
    // The last answer of `is_at_home`, and the pixel at which it may change.
    bool is_inside_ = false;
    std::size_t same_side_until_ = 0;
};

}  // namespace

Stack stack(std::vector<Sheet> sheets, const Area& tile, const geo::Coast& coast) {
    if (sheets.size() == 1) return {std::move(sheets.front()), {}, {}};
    const Sheet* lattice = nullptr;
    int parts = 1;
    for (const Sheet& sheet : sheets) {
        if (!has_ground_inside(sheet)) continue;
        if (!lattice) lattice = &sheet;
        if (would_blur(*lattice, sheet)) parts = 2;
    }
    Stacker stacker(divided(lattice ? *lattice : sheets.front(), parts, tile), sheets, tile, coast);
    for (std::size_t number = 0; number < sheets.size(); ++number) stacker.add(number);
    return stacker.finish();
}

}  // namespace borderfield::terrain
