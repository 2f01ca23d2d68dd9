// Floods a sheet from each impossible height.
#include "terrain/impossible.hpp"

#include <algorithm>

namespace borderfield::terrain {
namespace {

// A step between two pixels is a cliff if it exceeds this, plus a share of their height. A spike
// ends at one, and so does a file in a wrong unit where it meets a sound one.
constexpr float cliff_m = 50, cliff_share = 0.25f;

// Gathers joined pixels of a sheet, and each of them only once.
class Flood {
public:
    struct Pixel {
        int column, row;
    };

    explicit Flood(Sheet& sheet) : sheet_(sheet) {}

    float height_m(Pixel pixel) const { return sheet_.raster.row(pixel.row)[pixel.column]; }

    // Calls `judge` with each group of pixels in turn. A group starts at a pixel of `window` whose
    // height `is_start`, and takes in each neighbour for which `joins(from_m, to_m)`.
    template <class IsStart, class Joins, class Judge>
    void groups(const Window& window, IsStart is_start, Joins joins, Judge judge) {
        for (int row = window.row; row < window.end_row; ++row) {
            for (int column = window.column; column < window.end_column; ++column) {
                const Pixel start{column, row};
                if (!is_start(height_m(start)) || !take(start)) continue;
                std::vector<Pixel> group{start};
                for (std::size_t next = 0; next < group.size(); ++next) {
                    const float from_m = height_m(group[next]);
                    around(group[next], [&](Pixel to) {
                        if (joins(from_m, height_m(to)) && take(to)) group.push_back(to);
                    });
                }
                judge(group);
            }
        }
    }

    void doubt(const std::vector<Pixel>& group) {
        doubted_.insert(doubted_.end(), group.begin(), group.end());
    }

    // The pixels beside a doubted one go too, as resampling may have blended it into them.
    void remove_doubted() {
        for (const Pixel pixel : doubted_)
            around(pixel, [&](Pixel at) { sheet_.raster.row(at.row)[at.column] = unknown_m; });
    }

private:
    bool take(Pixel pixel) {
        is_taken_.resize(sheet_.raster.heights_m.size());
        const auto index = std::size_t(pixel.row) * sheet_.raster.columns + pixel.column;
        return !is_taken_[index] && (is_taken_[index] = true);
    }

    template <class Visit>
    void around(Pixel pixel, Visit visit) const {
        const int end_row = std::min(pixel.row + 2, sheet_.raster.rows);
        const int end_column = std::min(pixel.column + 2, sheet_.raster.columns);
        for (int row = std::max(pixel.row - 1, 0); row < end_row; ++row) {
            for (int column = std::max(pixel.column - 1, 0); column < end_column; ++column)
                visit(Pixel{column, row});
        }
    }

    Sheet& sheet_;
    std::vector<bool> is_taken_;
    std::vector<Pixel> doubted_;
};

bool any_height(const Sheet& sheet, const Window& window, float above_m) {
    for (int row = window.row; row < window.end_row; ++row) {
        const float* heights_m = sheet.raster.row(row);
        if (std::any_of(heights_m + window.column, heights_m + window.end_column,
                        [above_m](float m) { return m > above_m; })) {
            return true;
        }
    }
    return false;
}

}  // namespace

std::set<std::string> remove_too_high(Sheet& sheet) {
    const auto is_gentle = [](float from_m, float to_m) {
        return std::abs(to_m - from_m) <= cliff_m + cliff_share * std::max(from_m, to_m);
    };
    Flood flood(sheet);
    std::set<std::string> files;
    for (const Sheet::Part& part : sheet.parts) {
        const auto highest_m = float(part.is_too_high ? -geo::infinity : sheet.possible_m.max);
        if (!any_height(sheet, part.window, highest_m)) continue;
        files.insert(part.name);
        flood.groups(
            part.window, [&](float m) { return m > highest_m; }, is_gentle,
            [&](const auto& group) { flood.doubt(group); });
    }
    flood.remove_doubted();
    return files;
}

std::set<std::string> remove_too_low(Sheet& sheet, const Area& tile, const geo::Coast& coast) {
    const auto is_too_low = [lowest_m = float(sheet.possible_m.min)](float m) {
        return m < lowest_m;
    };
    const auto place_of = [&](Flood::Pixel pixel) {
        const GridPoint shares = sheet.shares_at({double(pixel.column), double(pixel.row)}, {});
        return geo::LatLon{
            std::clamp(tile.south + shares.row * (tile.north - tile.south), -90., 90.),
            tile.west + shares.column * (tile.east - tile.west)};
    };
    Flood flood(sheet);
    const auto is_at_sea = [&](Flood::Pixel pixel) {
        return !coast.on_land(geo::Frame(place_of(pixel)));
    };
    // A pixel by the shore may have the depth of the sea beside it.
    const auto is_deep_inland = [&](Flood::Pixel pixel) {
        return is_too_low(flood.height_m(pixel)) &&
               1000 * coast.shore_distance_km(geo::earth_centred(place_of(pixel))) >
                   sheet.longer_side_m();
    };
    std::set<std::string> files;
    const auto judge = [&](const std::vector<Flood::Pixel>& hollow) {
        // A thousand pixels will do for a wide sea, as the shore may be costly to ask.
        const std::size_t step = hollow.size() / 1000 + 1;
        bool has_sea = false, reaches_inland = false;
        for (std::size_t i = 0; i < hollow.size() && !reaches_inland; i += step) {
            has_sea = has_sea || is_at_sea(hollow[i]);
            reaches_inland = is_deep_inland(hollow[i]);
        }
        if (has_sea && !reaches_inland) return;
        files.insert(sheet.file_at({double(hollow[0].column), double(hollow[0].row)}));
        flood.doubt(hollow);
    };
    flood.groups(
        {0, 0, sheet.raster.columns, sheet.raster.rows}, is_too_low,
        [](float, float to_m) { return to_m < 0; }, judge);
    flood.remove_doubted();
    return files;
}

}  // namespace borderfield::terrain
